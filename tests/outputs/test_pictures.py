import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from PIL import Image

from fjordlice.cli import main
from fjordlice.outputs.catalogue import LAND, QUANTITIES
from fjordlice.outputs.figures.map_sheet import print_map
from fjordlice.outputs.figures.plots import plot_map, plot_results, plot_season
from rasters.styles import SignedScale
from tests.outputs import fjord


def axes():
    return Figure().add_subplot()


def texts(ax):
    return " ".join(text.get_text().replace("\n", " ") for text in ax.texts)


def colour_at(ax, place_km, path):
    ax.figure.savefig(path)
    x, y = ax.transData.transform(fjord.at(*place_km))
    picture = Image.open(path).convert("RGB")
    return "#" + bytes(picture.getpixel((int(x), int(picture.height - y)))).hex()


@pytest.mark.parametrize("source", ["run", "cube"])
def test_a_map_shows_the_right_class_in_the_right_place(fjord_run, tmp_path, source):
    if source == "run":
        ax = plot_map(fjord_run, ax=axes())
    else:
        ax = plot_map(
            fjord.cube().sortby("y").drop_attrs(deep=False),
            week="2021-W21",
            over=fjord_run,
            ax=axes(),
        )
    scale = QUANTITIES["pressure"].scale
    # 11 km from the source: 1e6 * exp(-11 / 6) = 160,000.
    expected = scale.colours[scale.labels.index("100k – 300k")]
    assert colour_at(ax, (26, 26), tmp_path / "a.png") == expected
    assert colour_at(ax, (45, 10), tmp_path / "a.png") == LAND
    for words in ("Week 21", "Synthetic", "calibrated", "OpenStreetMap", "10 km"):
        assert words in texts(ax)


def test_a_fall_is_blue(tmp_path):
    cube = fjord.cube()
    ax = plot_map(cube[0] - cube[1], ax=axes())
    assert colour_at(ax, (33, 20), tmp_path / "a.png") == SignedScale(3, 5).colours[0]


def test_results_and_curves_plot_the_numbers_of_the_run(fjord_run):
    ax = plot_results(fjord_run, species="trout", ax=axes())
    assert [label.get_text() for label in ax.get_yticklabels()] == fjord.NAMES[::-1]
    assert ax.collections[-1].get_offsets()[:, 0].tolist() == [45, 12.5, 0.01]
    assert "approximated" in texts(ax)
    (tick,) = plot_results(fjord_run, by="area", ax=axes()).get_yticklabels()
    assert tick.get_text() == "3 Karmøy <br>"
    (curve,) = plot_season(fjord_run, ax=axes()).lines
    np.testing.assert_allclose(curve.get_xydata(), [[20, 5e-4], [21, 8e-4], [22, 8e-4]])


def test_print_maps_in_each_format(fjord_run, bare_run, tmp_path):
    print_map(fjord_run, tmp_path / "a.pdf", area="3", week=22, dpi=50)
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    print_map(bare_run, tmp_path / "a.png", dpi=50)
    with Image.open(tmp_path / "a.png") as picture:
        assert picture.width == pytest.approx(6.9 * 50, abs=5)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--week", "30"], "no week 30. Choose one from 2021-W20 to 2021-W22"),
        (["--area", "9"], "no area '9'. Choose one of 3"),
        (["--quantity", "lice"], "Choose one of pressure"),
    ],
)
def test_a_wrong_choice_lists_the_right_ones(fjord_run, tmp_path, flags, message):
    result = CliRunner().invoke(
        main, ["map", str(fjord_run), "-o", str(tmp_path / "a.png"), *flags]
    )
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in result.stderr
