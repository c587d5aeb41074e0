import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from odc.geo.geobox import GeoBox
from odc.geo.xr import xr_coords
from scipy import integrate, stats

from fjordlice.analyses.calibration.counts import mean_pressure, read_counts
from fjordlice.analyses.calibration.fitting import calibrate, fit_counts
from fjordlice.base.notes import Notes
from fjordlice.cli import main
from fjordlice.pressure.presets import PRESETS
from fjordlice.project.salmon_settings import SalmonSettings
from spatial.errors import InputError
from tests.analyses.calibration.counts import TRUTH, simulate


def fit(table):
    return fit_counts(
        table.assign(cage=table["method"] == "cage"), PRESETS["vi2022"], "own", "synthetic", Notes()
    )


def test_the_command_agrees_with_glmmtmb_and_writes_a_preset(tmp_path):
    # glmmTMB 1.1.5 in R 4.2.2, on the same counts (it uses the Laplace approximation):
    # glmmTMB(lice ~ log(pressure) + cage + offset(log(days)) + (1 | group), family = nbinom2)
    table = simulate(1)
    assert table["lice"].sum() == 6888
    table.to_csv(tmp_path / "counts.csv", index=False, sep=";", decimal=",")
    arguments = [
        "calibrate",
        tmp_path / "counts.csv",
        "--preset",
        "vi2022",
        "-o",
        tmp_path / "mine.toml",
    ]
    done = CliRunner().invoke(main, list(map(str, arguments)))
    assert done.exit_code == 0, done.output
    found = pd.read_csv(io.StringIO(done.stdout))
    assert list(found["term"]) == list(TRUTH)
    np.testing.assert_allclose(
        found["estimate"], [-5.79172, 0.44370, -2.22191, 0.96833, 0.87635], atol=3e-4
    )
    np.testing.assert_allclose(found["standard_error"][:3], [0.42586, 0.03834, 0.07808], atol=1e-4)

    preset = SalmonSettings(preset=tmp_path / "mine.toml").preset
    assert (preset.label, preset.larvae) == ("mine (calibrated)", "infective")
    assert preset.attachment(2e4, 10) == pytest.approx(
        10 * np.exp(-5.79172) * 2e4**0.4437, rel=1e-3
    )


def test_the_likelihood_equals_plain_integration():
    table = simulate(2, groups=4, places=4, fish=2)
    fitted = fit(table)
    intercept, slope, cage, theta, sd = fitted.coefficients["estimate"]
    effects, total = np.linspace(-8, 8, 2001) * sd, 0
    for _, fish in table.groupby("group"):
        mean = (
            fish["days"]
            * fish["pressure"] ** slope
            * np.exp(intercept + cage * (fish["method"] == "cage"))
        )
        chances = stats.nbinom.pmf(
            fish["lice"], theta, 1 / (1 + np.outer(np.exp(effects), mean) / theta)
        )
        total += np.log(
            integrate.trapezoid(chances.prod(axis=1) * stats.norm.pdf(effects, scale=sd), effects)
        )
    assert fitted.log_likelihood == pytest.approx(total, abs=1e-5)


def test_known_parameters_are_recovered_and_covered():
    # benchmarks/calibrate.py does this with many more samples.
    fits = pd.concat(
        fit(simulate(seed, places=4)).coefficients.assign(truth=TRUTH.values())
        for seed in range(20)
    )
    assert 0.89 <= fits["truth"].between(fits["lower_95"], fits["upper_95"]).mean() < 1
    means = fits.groupby("term").mean()
    assert ((means["estimate"] - means["truth"]).abs() < 0.75 * means["standard_error"]).all()


def test_counts_without_a_group_effect_or_overdispersion():
    found = fit(simulate(3, random_sd=0.0, theta=1e6)).coefficients.set_index("term")
    assert found.loc["random_sd", "lower_95"] == 0
    assert found.loc["theta", "estimate"] > 20
    assert found.loc["slope", "estimate"] == pytest.approx(0.425, abs=0.04)


def test_pressure_is_the_mean_over_a_fishs_days_at_its_place(tmp_path):
    geobox = GeoBox.from_bbox((0, 6_700_000, 1600, 6_700_800), "EPSG:25833", resolution=800)
    coords = {"time": pd.to_datetime(["2021-05-03", "2021-05-10"]), **xr_coords(geobox)}
    cube = xr.DataArray([[[10.0, 100.0]], [[40.0, 400.0]]], coords, ("time", "y", "x"))
    path = tmp_path / "counts.csv"
    rows = (
        "Lus;x;y;Utsett;Opptak;Metode;PO\n"
        "1;400;6700400;08.05.2021;11.05.2021;Bur;3\n"
        "0;1200;6700400;10.05.2021;17.05.2021;Trål;3\n"
    )
    path.write_text(rows, encoding="cp1252")
    counts = read_counts(path, crs="EPSG:25833", notes=Notes())
    assert counts[["days", "cage", "group"]].values.tolist() == [
        [3, True, "3 2021"],
        [7, False, "3 2021"],
    ]
    assert list(mean_pressure(counts, [cube[:1], cube[1:]], path, Notes())) == [20, 400]
    with pytest.raises(InputError, match="row 2: no cube holds this place"):
        mean_pressure(counts, [cube[1:]], path, Notes())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lice": 0}, "no trawl fish has a louse"),
        ({"lice": 0.5}, "not a whole number"),
        ({"group": "a"}, "needs at least 3"),
        ({"pressure": 5.0}, "does not vary"),
        ({"pressure": np.nan}, "there is no pressure"),
        ({"pressure": lambda table: 1e9 / table["pressure"]}, "do not rise with pressure"),
        ({"days": 0}, "exposure must be over 0"),
        ({"method": "net"}, "must be cage or trawl"),
    ],
)
def test_counts_that_cannot_be_fitted(change, message, tmp_path):
    simulate(1, groups=10).assign(**change).to_csv(tmp_path / "counts.csv", index=False)
    with pytest.raises(InputError, match=message):
        calibrate(tmp_path / "counts.csv", preset="vi2022")


def test_counts_drawn_from_a_runs_cube_give_back_its_preset(demo_run, tmp_path):
    random, week = np.random.default_rng(0), demo_run.cube.sel(time="2024-05-20").compute()
    rows, cols = random.permutation(np.argwhere(week.to_numpy() > 1e5))[:40].repeat(30, axis=0).T
    mean = demo_run.preset.attachment(week.to_numpy()[rows, cols], 7)
    counts = {"x": week["x"][cols], "y": week["y"][rows], "start": "2024-05-20", "days": 7}
    counts |= {"group": np.arange(1200) // 120, "method": "trawl"}
    counts["lice"] = random.negative_binomial(2.733, 1 / (1 + mean / 2.733))
    pd.DataFrame(counts).to_csv(tmp_path / "counts.csv", index=False)
    options = {"cubes": [demo_run.folder / "cube.zarr"], "crs": "EPSG:25833"}
    found = calibrate(tmp_path / "counts.csv", **options).coefficients
    assert pd.Series([-14.603, 0.843, 2.733, 0]).between(found["lower_95"], found["upper_95"]).all()
    with pytest.raises(InputError, match="another scale than that of vi2022"):
        calibrate(tmp_path / "counts.csv", preset="vi2022", **options)
