"""The trout's attachment rate, on synthetic counts whose expectation is worked out by hand."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import fjordlice
from fjordlice.base.notes import Notes
from fjordlice.cli import main
from tests.coasts import CORNER
from tests.run import fjord

PER_M3, RATE, THETA = 0.004, 6.5, 0.9
#: Two moults at the farms' 10 °C.
DAYS = 2 / (0.0485 + 0.08667 + 0.00375)
TROUT = '[trout]\nconcentration = "lice.nc"\nresolution = 3200\ndraws = 10\nsensitivity = false\n'


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The concentration is the same everywhere, and doubles on 1 August."""
    project = fjord.write_project(tmp_path_factory.mktemp("trout"))
    fjord.edit(project, '[salmon]\npreset = "vi2018"\n', TROUT)
    x, y = (start + np.arange(-200e3, 260e3, 20e3) for start in CORNER)
    days = pd.date_range("2021-04-01", "2021-10-31")
    values = np.where(days.month < 8, PER_M3, 2 * PER_M3)[:, None, None] * np.ones((len(y), len(x)))
    cube = {"lice": (("time", "y", "x"), values, {"units": "m-3"})}
    xr.Dataset(cube, {"time": days, "y": y, "x": x}, {"crs": "EPSG:25833"}).to_netcdf(
        project.parent / "lice.nc"
    )
    return fjordlice.run_project(project, project.parent / "out", maps=False)


def counts(fish=900):
    random = np.random.default_rng(0)
    places = fjord.positions({"a": (40_000, 10_000), "b": (30_000, 59_700)}).drop(columns="id")
    table = places.iloc[np.arange(fish) % 2].reset_index(drop=True)
    late, group = np.arange(fish) % 3 == 0, np.arange(fish) // 30
    weight_g, length_mm = 100 + 100 * random.random(fish), 240
    side_m2 = 2 * np.sqrt(np.pi * weight_g / 1e6 * length_mm / 1e3)
    effects = 0.3 * np.tile([-1, 1], 15)[group]
    mean = np.exp(RATE + effects) * side_m2 * 24 * DAYS * PER_M3 * (1 + late)
    return table.assign(
        date=np.where(late, "2021-08-25", "2021-07-01"),
        weight_g=weight_g,
        length_mm=length_mm,
        group=group,
        mobile=1,
        chalimus=random.negative_binomial(THETA, THETA / (THETA + mean)),
    )


def test_the_rate_is_found_and_a_project_uses_it(run, tmp_path):
    table = counts()
    pd.concat([table, table.assign(mobile=0, chalimus=0)]).to_csv(tmp_path / "c.csv", index=False)
    folder = run.folder.parent
    words = ["calibrate", tmp_path / "c.csv", "--trout", "--cube", run.folder]
    done = CliRunner().invoke(main, [*map(str, words), "-o", str(folder / "own.toml")])
    assert done.exit_code == 0, done.output
    found = pd.read_csv(io.StringIO(done.stdout), index_col="term")
    for term, truth in {"ln_attachment": RATE, "theta": THETA, "random_sd": 0.3}.items():
        assert found["lower_95"][term] < truth < found["upper_95"][term]
    assert found["estimate"]["ln_attachment"] == pytest.approx(RATE, abs=0.1)

    text = (folder / "project.toml").read_text(encoding="utf-8")
    (folder / "own_project.toml").write_text(text + 'constants = "own.toml"', encoding="utf-8")
    again = fjordlice.run_project(folder / "own_project.toml", tmp_path / "out", maps=False)
    ratio = again.table("trout_rivers")["first_lice"] / run.table("trout_rivers")["first_lice"]
    np.testing.assert_allclose(ratio, np.exp(found["estimate"]["ln_attachment"] - 5.95), rtol=1e-3)
    assert "fitted to 900 fish in 30 groups" in str(again.record["assumptions"])
    (folder / "own.toml").unlink()
    assert fjordlice.open_run(tmp_path / "out").project.trout.constants.theta > 0.74


def test_the_days_and_concentration_of_a_catch(run, tmp_path):
    table, notes = counts(), Notes()
    # Chalimi attached 3.6 to 18 days ago: here 5.4 days of them in August.
    table.loc[0, "date"] = "2021-08-10"
    table.loc[1, "date"], table.loc[2, "lon"] = "2021-04-05", table["lon"][2] + 3
    table.to_csv(tmp_path / "c.csv", index=False)
    catches = fjordlice.calibrate_trout(tmp_path / "c.csv", [run], notes=notes).catches
    np.testing.assert_allclose(catches["days"], DAYS, rtol=1e-4)
    met = catches.groupby(catches["date"].astype(str))["concentration_per_m3"].mean() / PER_M3
    expected = {"2021-07-01": 1, "2021-08-10": 1 + (9 - DAYS / 4) / DAYS, "2021-08-25": 2}
    assert met.to_dict() == pytest.approx(expected, rel=1e-3)
    assert catches["fish"].sum() == 898 and "left out" in str(notes.warnings)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"date": "2020-07-01"}, "no run is of this year"),
        ({"weight_g": 5}, "grams and millimetres"),
        ({"weight_g": None, "length_mm": None}, "needs a weight_g"),
        ({"mobile": 0}, "needs at least 3"),
        ({"chalimus": 0}, "no fish has a chalimus"),
    ],
)
def test_bad_counts_are_refused(run, tmp_path, change, words):
    counts().assign(**change).to_csv(tmp_path / "c.csv", index=False)
    with pytest.raises(fjordlice.InputError, match=words):
        fjordlice.calibrate_trout(tmp_path / "c.csv", [run])
