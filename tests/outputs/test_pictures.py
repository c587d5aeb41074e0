import re
import shutil

import geopandas as gpd
import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from PIL import Image
from skimage.color import rgb2lab

from fjordlice.cli import main
from fjordlice.outputs.atlas import Atlas
from fjordlice.outputs.catalogue import CATEGORIES, LAND, QUANTITIES
from fjordlice.outputs.figures.map_sheet import print_map
from fjordlice.outputs.figures.panel import coast_panels
from fjordlice.outputs.figures.plots import plot_map, plot_results, plot_season
from rasters.styles import SignedScale
from spatial.errors import InputError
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
    for words in (
        "Week 21",
        "Synthetic",
        "calibrated",
        "OpenStreetMap",
        "10 km",
        "Not the official",
    ):
        assert words in texts(ax)


def test_no_name_covers_a_dot(fjord_run):
    ax = plot_map(fjord_run, ax=Figure((9, 9)).add_subplot())
    dots = ax.transData.transform(fjord.at((54, 20), (42, 21.5), (29, 33), (35, 20), (25, 10)))
    names = [text for text in ax.texts if text.get_text() in (*fjord.NAMES, "<b>Vik</b>", "Nes")]
    assert len(names) == 5
    assert not any(text.get_window_extent().count_contains(dots) for text in names)


@pytest.mark.parametrize("name", QUANTITIES)
def test_no_class_of_river_looks_like_a_class_of_cell(name):
    rgb = [
        to_rgba_array(c)[:, :3]
        for c in (QUANTITIES[name].scale.colours, [c.colour for c in CATEGORIES])
    ]
    cells, rivers = map(rgb2lab, rgb)
    assert np.linalg.norm(cells[:, None] - rivers, axis=2).min() > 40


def test_a_long_coast_is_cut_in_two_and_turned_upright():
    coast = np.linspace((0, 0), (1e6, 1e6), 101)
    south, north = coast_panels(Figure(figsize=(6, 6)).add_axes((0, 0, 1, 1)), coast)
    assert south.turn_deg == north.turn_deg == 45
    assert south.metres_per_pt == pytest.approx(north.metres_per_pt)
    assert south.outline.union(north.outline).contains(shapely.LineString(coast))
    assert np.ptp(south.to_pt(coast)[:, 0]) == pytest.approx(0, abs=1e-6)


def test_gaps_and_forecasts_are_on_every_picture(running_season):
    sheet = texts(plot_map(running_season, area="3", language="en", ax=axes()))
    for words in (
        "Smolt mortality: incomplete",
        fjord.REASON,
        "too low",
        "Week 22 (forecast)",
        fjord.CREDIT,
    ):
        assert words in sheet
    ax = plot_results(running_season, by="area", ax=axes())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["2 Sør", "3 Nord"]
    assert "Ufullstendig" in texts(ax) and "Foreløpig" in texts(ax)
    assert "prognose fra uke 22" in texts(plot_season(running_season, ax=axes()))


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


def test_all_areas_make_an_atlas_and_all_weeks_an_animation(running_season, tmp_path):
    print_map(running_season, tmp_path / "a.pdf", area="all", dpi=30)
    assert len(re.findall(rb"/MediaBox \[ 0 0 595", (tmp_path / "a.pdf").read_bytes())) == 2
    print_map(
        running_season, tmp_path / "a.gif", bounds=fjord.at((30, 15), (40, 25)).ravel(), dpi=30
    )
    with Image.open(tmp_path / "a.gif") as animation:
        assert animation.n_frames == 3


def test_a_cut_map_is_named(fjord_run, tmp_path):
    path = shutil.copytree(fjord_run, tmp_path / "run") / "maps" / "pressure_2021-W21.tif"
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=r"pressure_2021-W21\.tif is damaged"):
        print_map(tmp_path / "run", tmp_path / "a.png")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--week", "30"], "no week 30. Choose one from 2021-W20 to 2021-W22"),
        (["--area", "9"], "no area '9'. Choose one of 3"),
        (["--quantity", "lice"], "Choose one of pressure"),
        (["--area", "all"], "Name a .pdf file"),
        (["--bounds", "5", "60", "6", "61"], "within (0, 6700000, 60000, 6740000)"),
    ],
)
def test_a_wrong_choice_lists_the_right_ones(fjord_run, tmp_path, flags, message):
    result = CliRunner().invoke(
        main, ["map", str(fjord_run), "-o", str(tmp_path / "a.png"), *flags]
    )
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in result.stderr


def test_from_afar_no_label_of_an_area_lies_on_another(tmp_path):
    # Straight east of the first area, past a gap too narrow for a label, lies the second.
    shapes = [shapely.box(0, 0, 100e3, 100e3), shapely.box(160e3, 0, 260e3, 100e3)]
    areas = gpd.GeoDataFrame({"area": ["1", "2"]}, geometry=shapes, crs=25833)
    frame = (-1e5, -1e5, 4e5, 2e5)
    sea = gpd.GeoDataFrame(geometry=[shapely.box(*frame)], crs=25833)
    x, y = Atlas(tmp_path, None, {"areas": areas, "sea": sea}, frame).far_label_points.T
    labels = shapely.box(x, y - 15e3, x + 120e3, y + 15e3)
    assert not shapely.intersects(labels[:, None], shapes).any()
    assert labels[0].disjoint(labels[1])
