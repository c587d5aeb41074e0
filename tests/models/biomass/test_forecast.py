import numpy as np
import pandas as pd
import pytest

from fjordlice import InputError, Notes
from fjordlice.models.biomass.simulation import Course, simulate
from tests.models.biomass.synthetic import class_table, saved


def ahead(model, **choices):
    totals = model.forecast(**{"months": 6, "simulations": 50, **choices}).totals
    return totals[totals["kind"] == "forecast"].reset_index(drop=True)


def plan(tmp_path, text):
    (tmp_path / "plan.csv").write_text(text, encoding="utf-8")
    return tmp_path / "plan.csv"


@pytest.mark.parametrize(
    "scenario",
    [Course(), Course(0, 5), Course(slaughtered_kg=np.tile([1e12, 0, np.nan], 8))],
    ids=["plain", "no stocking in a hot sea", "more slaughter than fish"],
)
def test_numbers_balance_each_month_and_never_go_negative(region, scenario):
    fish = region.history.fish[-1].sum()
    for month in simulate(region.parameters, region.history, 24, 50, 0, scenario):
        change = month.stocked - month.lost - month.slaughtered - month.discarded
        assert (
            np.abs(month.fish.sum(axis=1) - fish - change.sum(axis=1)).max() < 1e-7
        )  # one fish: 1
        assert all((values >= 0).all() for values in month)
        fish = month.fish.sum(axis=1)


def test_given_stocking_and_temperature_the_forecast_finds_the_true_future(model, tmp_path):
    future = class_table(years=7).tail(24 * 11)
    given = future.query("weight_class == 0")[["year", "month", "stocked", "temperature_c"]]
    forecast = ahead(model, months=24, simulations=200, plan=saved(given, tmp_path / "plan.csv"))
    truth = future.groupby(["year", "month"]).sum()
    assert list(zip(forecast["year"], forecast["month"], strict=True)) == truth.index.tolist()
    for name, true in (("fish", truth["fish"]), ("biomass_t", truth["biomass_kg"] / 1000)):
        assert forecast[name].to_numpy() == pytest.approx(true.to_numpy(), rel=0.03)
        inside = (forecast[f"{name}_low"] < true.values) & (true.values < forecast[f"{name}_high"])
        assert inside.mean() >= 0.75


def test_classes_add_up_to_the_totals(model):
    result = model.forecast(months=3, simulations=20)
    columns = ["fish", "biomass_t", "stocked", "slaughtered_t", "lost", "discarded"]
    sums = result.classes.groupby(["year", "month"])[columns].sum()
    assert sums.to_numpy() == pytest.approx(result.totals[columns].to_numpy())


def test_a_seed_gives_one_result_whatever_the_length(model):
    pd.testing.assert_frame_equal(ahead(model, seed=4), ahead(model, seed=4, months=9)[:6])
    assert (ahead(model, seed=4)["fish"] != ahead(model, seed=5)["fish"]).all()


def test_a_plan_is_followed_and_its_gaps_are_simulated(model, tmp_path):
    text = "year,month,stocked,slaughtered_t\n2020,2,123456,\n2020,3,,900\n2020,4,0,0\n"
    planned, plain = ahead(model, plan=plan(tmp_path, text)), ahead(model)
    assert planned.loc[0, ["stocked_low", "stocked_high"]].tolist() == [123456] * 2
    assert planned.loc[1, ["slaughtered_t_low", "slaughtered_t_high"]].tolist() == pytest.approx(
        [900] * 2
    )
    assert planned.loc[2, ["stocked", "slaughtered"]].tolist() == [0, 0]
    assert planned.loc[1, "stocked"] == plain.loc[1, "stocked"]


def test_an_impossible_slaughter_plan_is_warned_of(model, tmp_path):
    notes = Notes()
    ahead(model, plan=plan(tmp_path, "year,month,slaughtered_t\n2020,3,9000000\n"), notes=notes)
    assert "too few fish for the slaughter plan in 2020-03" in notes.warnings[0]


def test_stocking_and_temperature_scenarios(model, tmp_path):
    plain = ahead(model)
    more = ahead(model, stocking_factor=1.5)
    assert more["stocked"].to_numpy() == pytest.approx(1.5 * plain["stocked"].to_numpy())

    def growth_t(**choices):
        totals = model.forecast(months=1, simulations=50, **choices).totals
        last = totals.iloc[-1]
        removed_t = last["lost_t"] + last["slaughtered_t"] / 0.9 * 1.02
        return totals["biomass_t"].diff().iloc[-1] + removed_t - last["stocked"] * 0.0002

    # The synthetic fish grow exp(0.09) times as fast for each degree.
    assert growth_t(warming_c=2) / growth_t() == pytest.approx(np.exp(0.18), rel=0.02)
    cold, warm = (
        growth_t(plan=plan(tmp_path, f"year,month,temperature_c\n2020,2,{c}\n")) for c in (4, 7)
    )
    assert warm / cold == pytest.approx(np.exp(0.27), rel=0.02)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,month,stocked\n2019,3,5\n", "row 2: outside the forecast.*2020-02 to 2020-07"),
        ("year,month,smolts\n2020,3,5\n", "plans nothing"),
        ("year,month,stocked\n2020,3,-5\n", "less than 0"),
        ("year,month,stocked\n2020,3,5\n2020,3,6\n", "row 3: an earlier row"),
        ("year,month,area,stocked\n2020,3,4,5\n", "by area, but the model is not"),
    ],
)
def test_a_bad_plan_is_named(model, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        ahead(model, plan=plan(tmp_path, text))


@pytest.mark.parametrize(
    "choice",
    [{"months": 0}, {"simulations": 1}, {"seed": -1}, {"stocking_factor": -1}, {"warming_c": 40}],
)
def test_options_out_of_range_are_refused(model, choice):
    with pytest.raises(InputError, match="Give"):
        ahead(model, **choice)
