"""The searches on small made-up cases, against trying everything."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse

from fjordlice.analyses.plan.response import FarmResponse
from fjordlice.analyses.plan.search import fewest_closures, smallest_cuts
from fjordlice.models.salmon.mortality import smolt_mortality
from fjordlice.pressure.presets import PRESETS


def case(seed, farms):
    """Two areas of four journeys, and a function that gives the worse one for many cuts at once."""
    random, preset = np.random.default_rng(seed), PRESETS[("vi2018", "vi2022")[seed % 2]]
    removable = random.lognormal(0, 1.5, (8, farms)) * (random.random((8, farms)) < 0.6) * 4 / farms
    lice, weights = removable.sum(axis=1) + 0.1, np.kron(np.eye(2), np.full(4, 0.25))

    def highest_pct(cuts):
        return 100 * (smolt_mortality(lice - cuts @ removable.T, preset) @ weights.T).max(axis=-1)

    parts = lice, sparse.csc_array(removable), sparse.csr_array(weights), preset
    return FarmResponse(*parts), highest_pct, random


@pytest.mark.parametrize("seed", range(8))
def test_closures_equal_a_search_of_all_subsets(seed):
    response, highest_pct, random = case(seed, 11)
    subsets = np.array(list(product((0.0, 1.0), repeat=11)))
    mortality, sizes = highest_pct(subsets), subsets.sum(axis=1)
    limit_pct = mortality[0] * random.uniform(0.2, 0.7)
    order, count, is_proven = fewest_closures(response, limit_pct)
    assert is_proven and count == sizes[mortality <= limit_pct].min()
    best = subsets[sizes == count][mortality[sizes == count].argmin()]
    assert sorted(order[:count]) == np.flatnonzero(best).tolist()


@pytest.mark.parametrize("seed", range(6))
def test_no_cut_on_a_fine_grid_is_smaller(seed):
    response, highest_pct, random = case(seed, 3)
    costs, most = random.uniform(1, 3, 3), np.array([0.95, 0.9, 1])
    limit_pct = (highest_pct(0 * most) + highest_pct(most)) / 2
    grid = np.stack(np.meshgrid(*np.linspace(0, most, 25).T), axis=-1).reshape(-1, 3)
    cuts = smallest_cuts(response, costs, most, limit_pct)
    assert highest_pct(cuts) == pytest.approx(limit_pct, abs=1e-4) and (cuts <= most).all()
    assert cuts @ costs <= (grid @ costs)[highest_pct(grid) <= limit_pct].min() * 1.001
