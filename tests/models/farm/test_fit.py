import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tomli_w

from fjordlice import InputError, Notes, TreatmentPolicy, farm_parameters, simulate_farms
from fjordlice.models.farm.coefficients import coefficients_of, draw_coefficients
from fjordlice.models.farm.fit.projects import fit_farms
from fjordlice.models.farm.parameters import ADULT, CHALIMUS
from fjordlice.models.farm.presets import NORWAY_FILE, ROGALAND
from fjordlice.models.farm.rates import natural_survival
from tests.models.farm.known_coast import CHOICES, known_coast
from tests.models.farm.test_command import farm
from tests.models.farm.world import populate, reports, steady_sites, write, write_project


def test_the_fit_recovers_known_values(tmp_path):
    truth = np.array([0.4, -1.8, 0.03, -0.005, -3.6, 0.12])
    project, treatments = known_coast(tmp_path, truth, farms=60, weeks=24, seed=0)
    fit = fit_farms(project, preset="rogaland", treatments=treatments, members=4, **CHOICES)
    low, high = fit.estimates[["low", "high"]].to_numpy().T
    assert ((low < truth) & (truth < high)).all()
    # The intervals say something: they rule out the published power and mortality, its start.
    assert (high < coefficients_of(ROGALAND))[[0, 4]].all()
    assert fit.areas["simulated"].item() == pytest.approx(fit.areas["reported"].item(), rel=0.05)

    fit.write(tmp_path / "ours.toml")
    stored = farm_parameters(tmp_path / "ours.toml")
    assert (stored.name, stored.fitted_from) == ("ours", "rogaland")
    assert coefficients_of(stored).tolist() == fit.estimates["estimate"].tolist()
    assert stored.covariance == fit.parameters.covariance
    assert "synthetic" in stored.warnings[0]
    assert tmp_path.name not in (tmp_path / "ours.toml").read_text(encoding="utf-8")


def test_counts_in_a_cage_table_are_fitted_in_place_of_the_reports(farm_project, tmp_path):
    dates = pd.date_range("2021-01-04", periods=13, freq="3D")
    rows = [
        f"11,{cage},{date:%Y-%m-%d},400000,2,12,{lice},{3 * lice}"
        for date in dates
        for cage, lice in (("A", 0.7), ("B", 0.9))
    ]
    header = "farm_id,cage,date,fish,weight_kg,temperature_c,Voksne hunnlus,mobile_lice"
    cages, out = write(tmp_path / "cages.csv", header, *rows), tmp_path / "own.toml"
    result = farm("fit", farm_project, "--cage-table", cages, "--members", 10, "-o", out)
    assert "intervals assume that the model is true" in result.stderr
    simulated, reported = map(float, result.stdout.split()[-2:])
    assert reported == 0.8  # the reports have 0.15 to 0.45
    assert simulated == pytest.approx(0.8, rel=0.3)
    assert tomllib.loads(out.read_text(encoding="utf-8"))["fitted_to"]["counts"] == 20
    assert "already exists" in farm("fit", farm_project, "-o", out, code=2).stderr


def test_what_cannot_be_fitted_is_refused(farm_project, tmp_path):
    out = tmp_path / "x.toml"
    for flags, message in [
        (("-o", tmp_path / "x.json"), "End its name in .toml"),
        (("-o", farm_project, "--overwrite"), "is also an input"),
        (("-o", out, "--members", 2), "at least 4 members"),
        (("-o", out, "--farm", 11), "at least 20 counts"),
        ((farm_project, "-o", out, "--cage-table", "cages.csv"), "within one project"),
    ]:
        assert message in farm("fit", farm_project, *flags, code=2).stderr
    assert not out.exists()


def test_a_simulation_never_sees_a_count_after_the_first_week(farm_project, tmp_path):
    lice = reports()
    lice.loc[lice["week"] > 1, ["adult_females", "mobile_lice"]] *= 5
    first, second = (
        simulate_farms(project, members=1).ensemble["adult_females"]
        for project in (farm_project, write_project(tmp_path, lice))
    )
    assert first.equals(second)


def test_sixteen_times_the_larvae_give_four_times_the_lice_at_a_power_of_a_half():
    parameters = replace(ROGALAND, attachment=replace(ROGALAND.attachment, power=0.5))
    chalimi = []
    for females in (1e4, 16e4):
        sites = steady_sites(14, outside_females=females)
        population = populate(parameters, sites)
        for _ in sites.days:
            population.step(sites)
        chalimi.append(population.totals[CHALIMUS].item())
    assert chalimi[1] / chalimi[0] == pytest.approx(4, rel=1e-3)


def test_the_odds_of_an_adults_death_follow_the_temperature():
    norway = farm_parameters("norway")
    level, slope = coefficients_of(norway)[4:]
    survival = natural_survival(norway, ADULT, 0, 0, np.array([9.0, 4.0]))
    np.testing.assert_allclose((1 - survival) / survival, np.exp([level, level - 5 * slope]))


def test_members_draw_the_stored_intervals_and_correlations():
    stored = tomllib.loads(NORWAY_FILE.read_text(encoding="utf-8"))["coefficients"]["power"]
    drawn = draw_coefficients(farm_parameters("norway"), np.random.default_rng(0), 20_000)
    power, level = drawn.attachment.power, drawn.attachment.mean
    bounds = [stored["low"], stored["high"]]
    np.testing.assert_allclose(np.quantile(power, [0.025, 0.975]), bounds, atol=0.01)
    assert np.corrcoef(power, level)[0, 1] == pytest.approx(stored["correlations"][1], abs=0.02)


def test_a_comparison_pairs_the_members_and_their_powers(farm_project):
    strict, lax, notes = TreatmentPolicy(limit=0.1), TreatmentPolicy(limit=0.5), Notes()
    both = simulate_farms(farm_project, policy=strict, against=lax, members=6, notes=notes)
    alone = simulate_farms(farm_project, policy=lax, members=6)
    assert alone.comparison is None
    assert len(set(both.ensemble["power"].values)) == 6
    assert both.ensemble["power"].equals(alone.ensemble["power"])
    row, extra = both.comparison.iloc[0], both.summary["treatments"] - alone.summary["treatments"]
    assert row["extra_treatments"] == pytest.approx(extra.item())
    assert row["against_adult_females"] == pytest.approx(alone.summary["adult_females"].item())
    assert row["adult_females_change_pct_low"] < row["adult_females_change_pct_high"] < 0
    assert any("norway is not published" in text for text in notes.assumptions)


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        (("format_version",), 2, "Upgrade fjordlice"),
        (("model",), "smolt", "no preset of the farm model"),
        (("base",), "norway", "`base` is 'norway'"),
        (("coefficients", "power", "estimate"), 3.0, "between low and high"),
        (("coefficients", "power", "low"), float("nan"), "power.low"),
        (("coefficients", "power", "correlations"), [1.0] * 6, "contradict"),
    ],
)
def test_a_faulty_preset_file_is_refused(tmp_path, keys, value, message):
    place = content = tomllib.loads(NORWAY_FILE.read_text(encoding="utf-8"))
    for key in keys[:-1]:
        place = place[key]
    place[keys[-1]] = value
    with pytest.raises(InputError, match=message):
        farm_parameters(write(tmp_path / "bad.toml", tomli_w.dumps(content)))
