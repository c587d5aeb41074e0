"""The smallest cut and the fewest closures. Arrays only.

Mortality is S-shaped in the lice, so neither problem is convex.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from fjordlice.analyses.plan.response import FarmResponse

#: How far a farm's cut may move in each round of linearising.
_MOVES = (1, 1, 1, *0.6 ** np.arange(1, 15))
_ROUGH_MOVES = (1, 0.5, 0.25)
#: Nobody is asked for a smaller cut than this.
_LEAST_CUT = 0.005
#: The search of all subsets is finished for so many farms, and else ends after so much work.
_ALWAYS_SEARCHED, _MOST_JOURNEYS_TRIED, _OVERHEAD_JOURNEYS = 24, 2e7, 1500


def highest_within(
    is_within: Callable[[float], bool], low: float, high: float, steps: int
) -> float:
    """By bisection, the highest value that is within a limit, as ``low`` is known to be.

    >>> round(highest_within(lambda x: x * x <= 2, 0, 2, 30), 6)
    1.414214
    """
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if is_within(middle) else (low, middle)
    return low


def smallest_cuts(
    response: FarmResponse, costs: np.ndarray, most: np.ndarray, limit_pct: float
) -> np.ndarray:
    """The share that each farm cuts, at least total cost. ``most`` must reach the limit."""
    found = []
    for start in (np.zeros_like(most), most):
        cuts = _linearised(response, costs, most, limit_pct, start, _MOVES)
        found.append(_onto_limit(response, np.where(cuts < _LEAST_CUT, 0, cuts), most, limit_pct))
    return min(found, key=lambda cuts: cuts @ costs)


def cuts_along(
    response: FarmResponse, costs: np.ndarray, most: np.ndarray, limits_pct: np.ndarray
) -> list[np.ndarray]:
    """Good cuts near each of some falling limits, for a curve."""
    found = [np.zeros_like(most)]
    for limit_pct in limits_pct:
        found.append(_linearised(response, costs, most, limit_pct, found[-1], _ROUGH_MOVES))
    return found


def _linearised(
    response: FarmResponse,
    costs: np.ndarray,
    most: np.ndarray,
    limit_pct: float,
    cuts: np.ndarray,
    moves: tuple[float, ...],
) -> np.ndarray:
    """Sequential linear programming. A target may exceed the limit, at a prohibitive price."""
    targets = response.weights.shape[0]
    prices = np.append(costs / costs.mean(), np.full(targets, 1e3 * len(costs)))
    for move in moves:
        mortality, saved = response.tangent(cuts)
        low, high = np.maximum(cuts - move, 0), np.minimum(cuts + move, most)
        solved = linprog(
            prices,
            -sparse.hstack([saved, sparse.eye_array(targets)]),
            limit_pct - mortality - saved @ cuts,
            bounds=np.vstack([np.column_stack([low, high]), np.tile([0, np.inf], (targets, 1))]),
            options={"presolve": False},
        )
        if not solved.success:
            break
        before, cuts = cuts, solved.x[: len(cuts)].clip(0, most)
        if np.abs(cuts - before).max() < 1e-6:
            break
    return cuts


def _onto_limit(
    response: FarmResponse, cuts: np.ndarray, most: np.ndarray, limit_pct: float
) -> np.ndarray:
    """Meet the limit exactly, if possible without drawing in other farms."""

    def at(ease: float) -> np.ndarray:
        # From everything at -1, by way of all that these farms can do at 0, to nothing at 1.
        own = np.where(cuts > 0, most, 0)
        if ease <= 0:
            return own - ease * (most - own)
        return np.minimum(cuts * (1 - ease) / ease, most)

    return at(highest_within(lambda ease: response.highest_pct(at(ease)) <= limit_pct, -1, 1, 34))


def fewest_closures(response: FarmResponse, limit_pct: float) -> tuple[np.ndarray, int, bool]:
    """The farms in order of closing, how many must close, and whether no fewer can be enough.

    Closing all must reach the limit. Among sets of that size the lowest mortality is sought.
    """
    ones = np.ones(response.farms)
    shares = min(
        (_linearised(response, ones, ones, limit_pct, s, _MOVES[:9]) for s in (0 * ones, ones)),
        key=np.sum,
    )
    gain = response.tangent(shares)[1].sum(axis=0)
    order = np.lexsort((-gain, -shares.round(3)))
    closed = np.zeros(response.farms)
    for farm in order:
        if response.highest_pct(closed) <= limit_pct:
            break
        closed[farm] = 1
    for farm in order[closed[order] > 0][::-1]:
        closed[farm] = 0
        closed[farm] = response.highest_pct(closed) > limit_pct

    order = order[np.argsort(-closed[order], kind="stable")]
    search, best = _Subsets(response, order), list(range(int(closed.sum())))
    while (fewer := search.best(len(best) - 1, np.nextafter(limit_pct, np.inf))) is not None:
        best = fewer
    is_proven = search.is_complete
    found_pct = response.highest_pct(np.isin(np.arange(response.farms), order[best]))
    best = search.best(len(best), found_pct) or best
    return np.append(order[best], np.delete(order, best)), len(best), is_proven


class _Subsets:
    """Branch and bound: no k farms take more from a journey than its own k largest sources."""

    def __init__(self, response: FarmResponse, order: np.ndarray) -> None:
        self.response, self.removable = response, response.removable[:, order]
        journeys = len(response.lice)
        small = response.farms <= _ALWAYS_SEARCHED
        self.work_left = np.inf if small else _MOST_JOURNEYS_TRIED
        self.work_per_try = journeys + _OVERHEAD_JOURNEYS
        self.column = cache(lambda farm: self.removable[:, [farm]].toarray()[:, 0])
        self.at_most = cache(self._at_most)

    @property
    def is_complete(self) -> bool:
        return self.work_left > 0

    def best(self, count: int, under_pct: float) -> list[int] | None:
        """The ``count`` farms with the lowest mortality that is found, if under ``under_pct``."""
        found = None
        stack: list[tuple[list[int], int, np.ndarray]] = [([], 0, self.response.lice)]
        while stack and self.is_complete:
            chosen, first, lice = stack.pop()
            wanted = count - len(chosen)
            if not 0 <= wanted <= self.response.farms - first:
                continue
            self.work_left -= self.work_per_try
            lowest_pct = self.response.mortality_pct(lice - self.at_most(first, wanted)).max()
            if lowest_pct >= under_pct:
                continue
            if wanted:
                stack.append((chosen, first + 1, lice))
                stack.append(([*chosen, first], first + 1, lice - self.column(first)))
            else:
                found, under_pct = chosen, lowest_pct
        return found

    def _at_most(self, first: int, count: int) -> np.ndarray | float:
        """The most that ``count`` of the farms from ``first`` on take from each journey."""
        if not count:
            return 0.0
        rest = self.removable[:, first:]
        self.work_left -= rest.shape[0] * rest.shape[1] / 4
        return np.partition(rest.toarray(), -count, axis=1)[:, -count:].sum(axis=1)
