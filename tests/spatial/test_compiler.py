import itertools

import numpy as np
import pytest

from spatial.compiled import kernel


def extremes(first, second):
    return min(first, second), max(first, second), max(first, 2, second), int(first), int(first > 0)


@pytest.mark.parametrize(
    ("firsts", "seconds"),
    [
        (np.float32([-1.75, 3.5]), np.float32([np.nan, -np.inf, 1.5])),
        (np.int16([-3, 7]), np.float64([np.nan, 2.5])),
        (np.uint32([1, 2**32 - 1]), np.int8([-1, 5])),
    ],
)
def test_min_max_and_int_give_what_python_gives(firsts, seconds):
    compiled = kernel(extremes)
    for first, second in itertools.product(firsts, seconds):
        assert compiled(first, second) == extremes(first.item(), second.item())
