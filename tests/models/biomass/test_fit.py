import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from fjordlice import InputError, Notes
from fjordlice.models.biomass.flows import Temperature, to_share
from fjordlice.models.biomass.growth import replay, residuals
from fjordlice.models.biomass.model import BiomassModel, fit_biomass
from fjordlice.models.biomass.stored import read_model
from tests.models.biomass import synthetic
from tests.models.biomass.synthetic import saved


def assert_growth_is_recovered(region, tolerance):
    history, growth = region.history, region.parameters.growth
    fitted = growth.gain(history.stock, history.calendar, history.temperature_c)
    true = [
        synthetic.true_gain(*pair)
        for pair in zip(history.calendar + 1, history.temperature_c, strict=True)
    ]
    held = np.s_[history.usable, :7]  # heavier classes hold under 1 % of the fish
    assert fitted[held] == pytest.approx(np.array(true)[held], rel=tolerance)


def test_the_fit_recovers_known_growth(region):
    assert_growth_is_recovered(region, 0.01)
    growth = region.parameters.growth
    assert growth.terms["temperature"][0] == pytest.approx(synthetic.WARMTH_EFFECT, rel=0.02)
    assert growth.gamma_squared(np.arange(12)) == pytest.approx(synthetic.GAMMA_SQUARED, rel=0.03)
    assert growth.stocked_weight_kg(np.arange(12)) == pytest.approx(synthetic.SMOLT_KG, rel=0.03)
    assert region.parameters.growth_residual.mean == pytest.approx([1] * 12, abs=0.01)


def test_growth_is_recovered_through_noise_and_a_missing_month(table, tmp_path):
    noise = np.random.default_rng(2).normal(1, 0.02, len(table))
    noisy = table.assign(fish=table["fish"] * noise, biomass_kg=table["biomass_kg"] * noise)
    noisy = noisy[(noisy["year"] != 2018) | (noisy["month"] != 6)].round(2)
    notes = Notes()
    model = fit_biomass(saved(noisy, tmp_path / "t.csv"), years=4, notes=notes)
    assert "lacks all or part of 2018-06" in notes.warnings[0]
    assert model.overview()["months_fitted"].item() == 46
    model.save(tmp_path / "model.json")
    assert_growth_is_recovered(read_model(tmp_path / "model.json").regions[0], 0.08)
    totals = model.forecast(months=2, simulations=20).totals
    assert totals["fish"].notna().all()
    assert totals.query("year == 2018")["month"].tolist() == [1, 2, 3, 4, 5, 7, 8, 9, 10, 11, 12]


def test_the_objective_is_equation_b13(region):
    history, growth = region.history, region.parameters.growth
    growth.terms["level"] += 0.1
    mean_fish, total = history.fish.sum(axis=1).mean(), 0
    for rows, stock in replay(growth, history, 12):
        fish = history.fish[rows]
        total += np.sqrt((((stock.fish - fish) / mean_fish) ** 2).mean())
        weight_error = stock.weight_kg - history.biomass_kg[rows] / fish
        total += np.sqrt((fish / fish.sum(axis=1, keepdims=True) * weight_error**2).mean())
    assert (residuals(growth, history) ** 2).sum() == pytest.approx(total, rel=1e-5)


def test_the_regressions_recover_the_flows(region):
    parameters = region.parameters
    assert parameters.stocking.mean == pytest.approx(synthetic.STOCKED, rel=0.2)
    assert parameters.stocking.dispersion == pytest.approx(1 / 50, rel=0.6)
    assert np.mean(parameters.losses.sigma) == pytest.approx(0.2, rel=0.15)
    assert parameters.losses.correlation < 0.15
    assert np.exp(parameters.slaughter_weight.offset[3:8]) == pytest.approx(0.9, rel=1e-3)


def test_the_temperature_model_is_recovered_and_starts_from_the_last_month(region):
    months, random = pd.period_range("1900-01", periods=2400, freq="M"), np.random.default_rng(0)
    anomaly = signal.lfilter([1], [1, -0.6], random.normal(0, 0.8, len(months)))
    anomaly[-1] = 3
    sea_c = 9 - 4 * np.cos(2 * np.pi * (months.month.to_numpy() - 2) / 12) + anomaly
    history = replace(region.history, months=months, temperature_c=sea_c)
    temperature = Temperature.fit(history)
    assert temperature.usual_c(np.array([1, 7])) == pytest.approx([5, 13], abs=0.15)
    assert (temperature.persistence, temperature.sigma_c) == pytest.approx((0.6, 1), abs=0.05)
    january = temperature.draw(history, 1, 5000, random)
    expected = (9 - 4 * np.cos(np.pi / 6) + 0.6 * 3, 0.8)
    assert (january.mean(), january.std()) == pytest.approx(expected, rel=0.04)


def test_drawn_shares_keep_their_historical_mean(region):
    history, random = region.history, np.random.default_rng(0)
    march = np.flatnonzero(history.calendar == 2)
    observed = history.slaughtered[march].sum(axis=0) / history.fish[march - 1].sum(axis=0)
    drawn = to_share(region.parameters.slaughter.draw_logits(np.array([2]), 20_000, random))
    assert drawn[0].mean(axis=0) == pytest.approx(observed, rel=0.01, abs=1e-9)


def test_a_saved_model_forecasts_the_same(model, model_file):
    first, second = (
        m.forecast(months=3, simulations=20) for m in (model, BiomassModel.load(model_file))
    )
    pd.testing.assert_frame_equal(first.classes, second.classes, check_exact=True)
    with pytest.raises(InputError, match="already exists"):
        model.save(model_file)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda m: m.update(format_version=3), "format version 3.*Upgrade"),
        (lambda m: m.pop("format"), "not a biomass model"),
        (lambda m: m["regions"][0]["parameters"]["losses"]["sigma"].pop(), "losses.sigma"),
        (lambda m: m["regions"][0]["parameters"]["growth_terms"].pop("season"), "term season"),
        (lambda m: m["regions"][0]["observed"]["lost"].pop(), "observed.lost"),
        (lambda m: m["regions"][0]["observed"]["fish"][-1].__setitem__(0, None), "no valid stock"),
    ],
)
def test_a_newer_or_damaged_model_is_refused(model_file, tmp_path, damage, message):
    content = json.loads(model_file.read_text(encoding="utf-8"))
    damage(content)
    (tmp_path / "m.json").write_text(json.dumps(content), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        BiomassModel.load(tmp_path / "m.json")


@pytest.mark.parametrize(
    ("keep", "choices", "message"),
    [
        ("year >= 2019", {}, "too short to fit. It needs 24 months .* has 12 from 2019-01"),
        ("month != 7", {}, "month 7 of the year, or the one before it, is missing in every"),
        ("year > 0", {"until": "2014-06"}, "starts in 2015-01"),
        ("year > 0", {"until": "2030-06"}, "last complete month is 2020-01"),
        ("year > 0", {"until": "June"}, "Write it as 2024-03"),
        ("year > 0", {"years": 1}, "years is 1"),
        ("year > 0", {"area": 3}, "no column for the area"),
        ("year > 0", {"area": 3, "county": "Nordland"}, "not both"),
        ("year > 0", {"species": "cod"}, "salmon, trout, both"),
    ],
)
def test_what_cannot_be_fitted_is_named(table, tmp_path, keep, choices, message):
    with pytest.raises(InputError, match=message):
        fit_biomass(saved(table.query(keep), tmp_path / "t.csv"), **choices)
