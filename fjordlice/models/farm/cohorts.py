"""The loops over stage ages, which are nearly all of the model's arithmetic."""

import numba
import numpy as np

from spatial.compiled import leaf


# Reordering the sums lets the compiler use vector instructions.
@numba.njit(nogil=True, cache=True, fastmath={"reassoc", "contract"})
def age_one_day(
    lice: np.ndarray, survival: np.ndarray, rate: np.ndarray, leaving: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Let a stage die, leave and grow a day older, in place. Age 0 is left empty.

    Of the survivors of an age, the share ``leaving * rate`` leaves. Returns the sum of survivors
    times ``rate``, and the number that remain. ``rate`` is (farm, 1 or member, age).
    """
    farms, cages, members, ages = lice.shape
    flow, remaining = np.empty((farms, cages, members)), np.empty((farms, cages, members))
    older = np.empty(ages)
    for farm in range(farms):
        for cage in range(cages):
            for member in range(members):
                cohorts = lice[farm, cage, member]
                rates = rate[farm, member if rate.shape[1] > 1 else 0]
                surviving, share = survival[farm, cage, member], leaving[farm, cage, member]
                weighted = 0.0
                for age in range(ages):
                    alive = cohorts[age] * surviving
                    weighted += alive * rates[age]
                    older[age] = alive * (1 - share * rates[age])
                total = 0.0
                cohorts[0] = 0
                for age in range(ages - 1):
                    cohorts[age + 1] = older[age]
                    total += older[age]
                flow[farm, cage, member], remaining[farm, cage, member] = weighted, total
    return flow, remaining


@leaf
def cull(lice: np.ndarray, rows: np.ndarray, youngest: np.ndarray, survival: np.ndarray) -> None:
    """Thin the ages from ``youngest`` up in ``rows`` of (row, age) lice. Rows may repeat."""
    for index in range(len(rows)):
        cohorts = lice[rows[index], youngest[index] :]
        for age in range(len(cohorts)):
            cohorts[age] *= survival[index]


@leaf
def blend(lice: np.ndarray, kept: np.ndarray, added: np.ndarray, pattern: np.ndarray) -> None:
    """Keep a share of each (farm, member)'s lice, and add others by a (farm, cage, age) pattern."""
    farms, cages, members, ages = lice.shape
    for farm in range(farms):
        for cage in range(cages):
            for member in range(members):
                cohorts, shares = lice[farm, cage, member], pattern[farm, cage]
                old, new = kept[farm, member], added[farm, member]
                for age in range(ages):
                    cohorts[age] = old * cohorts[age] + new * shares[age]
