import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from scipy import integrate, special

from fjordlice.models.biomass.annual_cycle import day_length_h
from fjordlice.models.biomass.classes import LOWER_KG, Stock, exchange, grow
from fjordlice.models.biomass.year_classes import spread_slaughter, spread_stock


def by_class(low, high):
    return arrays(float, 11, elements=st.floats(low, high, allow_subnormal=False))


def one_class(number, weight_kg, factor, gamma_squared):
    fish = 1000.0 * (number == LOWER_KG)
    return grow(Stock(fish, fish * weight_kg), np.full(11, factor), np.full(11, gamma_squared))


@pytest.mark.parametrize(
    ("number", "weight_kg", "factor", "gamma_squared"),
    [(0, 0.3, 1.5, 0.2), (1, 1.5, 1.2, 1 / 3), (4, 4.8, 1.02, 0.4), (9, 9.2, 1.08, 0.1)],
)
def test_b5_and_b6_agree_with_numerical_integration(number, weight_kg, factor, gamma_squared):
    size, cut = 1 / gamma_squared - 1, (number + 1) / factor - number
    p, q = (weight_kg - number) * size, (number + 1 - weight_kg) * size

    def integral(power, low, high):
        def density(x):
            return (x + number) ** power * x ** (p - 1) * (1 - x) ** (q - 1) / special.beta(p, q)

        return integrate.quad(density, low, high, epsabs=1e-11)[0]

    after = one_class(number, weight_kg, factor, gamma_squared)
    for target, ends in ((number, (0, cut)), (number + 1, (cut, 1))):
        assert after.fish[target] == pytest.approx(1000 * integral(0, *ends), rel=1e-7)
        mean_kg = factor * integral(1, *ends) / integral(0, *ends)
        assert after.weight_kg[target] == pytest.approx(mean_kg, rel=1e-7)


def test_a_uniform_class_by_hand():
    # 1-2 kg grows to 1.25-2.5 kg, of which two fifths lie over 2 kg.
    after = one_class(1, 1.5, 1.25, 1 / 3)
    assert after.fish[1:3] == pytest.approx([600, 400])
    assert after.weight_kg[1:3] == pytest.approx([1.625, 2.25])


def test_no_fish_skips_a_class_and_the_last_class_is_open():
    assert one_class(2, 2.5, 9.0, 0.3).fish[4] == 0
    assert one_class(2, 2.5, 9.0, 0.3).biomass_kg.sum() == pytest.approx(2500 * 4 / 3)
    assert one_class(10, 12.0, 1.05, 0.3).weight_kg[10] == pytest.approx(12.6)


@given(by_class(0, 1e8), by_class(0, 1), by_class(1, 3), by_class(0.01, 0.95), by_class(0, 1e8))
def test_a_month_conserves_fish_and_never_goes_negative(fish, place, factor, gamma_squared, taken):
    grown = grow(Stock(fish, fish * (LOWER_KG + place)), factor, gamma_squared)
    assert grown.fish.sum() == pytest.approx(fish.sum(), rel=1e-13)
    limited = np.minimum(factor, (LOWER_KG + 2) / (LOWER_KG + 1))
    assert grown.biomass_kg.sum() == pytest.approx((fish * (LOWER_KG + place) * limited).sum())
    after = exchange(grown, taken, np.array(500.0), np.array(0.2))
    assert (after.fish >= 0).all() and (after.biomass_kg >= 0).all()
    left = (grown.fish - np.minimum(taken, grown.fish)).sum()
    assert after.fish.sum() == pytest.approx(left + 500, rel=1e-13)


@given(st.floats(1, 1e8), st.floats(0.01, 40), st.floats(0.05, 2))
def test_spreading_conserves_number_and_biomass(fish, weight_kg, spread_kg):
    stock = spread_stock(np.array([fish]), np.array([fish * weight_kg]), spread_kg)
    assert stock.fish.sum() == pytest.approx(fish, rel=1e-12)
    assert stock.biomass_kg.sum() == pytest.approx(fish * weight_kg, rel=1e-12)
    above_kg = (stock.weight_kg - LOWER_KG)[stock.fish > 1e-6 * fish]
    assert (above_kg >= 0).all() and (above_kg[:-1] <= 1).all()


def test_slaughter_is_taken_at_its_weight_from_fish_that_exist():
    stock = spread_stock(np.full(3, 1000.0), np.array([3000.0, 4500.0, 1000.0]), 0.75)
    taken = spread_slaughter(stock, np.array([100.0, 400.0, 900.0]), np.array([5.0, 5.2, 9.0]))
    assert taken.sum(axis=1) == pytest.approx([100, 400, 900])
    assert (taken <= stock.fish * 1.001).all()
    mean_kg = (taken * stock.weight_kg).sum(axis=1) / taken.sum(axis=1)
    assert mean_kg[:2] == pytest.approx([5.0, 5.2], abs=0.01)


def test_day_length_matches_the_almanac():
    # Oslo has about 18 h 45 min of daylight on 16 June and 6 h on 16 December.
    assert day_length_h(59.9)[[5, 11]] == pytest.approx([18.75, 6.0], abs=0.15)
