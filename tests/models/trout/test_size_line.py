import numpy as np
import pytest
from scipy.stats import linregress

from fjordlice.models.trout.tables import _against_size


def test_the_line_against_river_size_is_scipys():
    area_m2, first_pct = np.array([1e4, 3e5, 8e4, 2e6, np.nan]), np.array([9, 31, 12, 27, 50.0])
    line = linregress(np.log10(area_m2[:4]), first_pct[:4])
    wanted = line.slope, line.stderr, 100 * line.rvalue**2
    assert _against_size(first_pct, area_m2) == pytest.approx(wanted, rel=1e-12)
