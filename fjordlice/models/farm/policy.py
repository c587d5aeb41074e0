"""A rule for when to treat and to stock cleaner fish."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from fjordlice.models.farm.parameters import CLEANER_FISH
from spatial.errors import InputError


@dataclass(frozen=True, kw_only=True)
class TreatmentPolicy:
    """Treat ``delay_days`` after a weekly count of adult females per fish reaches the limit.

    Parameters
    ----------
    limit : float, optional
        Adult females per fish. None never treats.
    weekly_limits : mapping of int to float
        Replaces ``limit`` in the ISO weeks that it names.
    method : str
        The agent to treat with, such as ``"thermal"`` or ``"emamectin"``.
    delay_days : int
        Days from the count to the treatment.
    rest_days : int
        Least days between two treatments.
    by_cage : bool
        Judge and treat each cage alone.
    cleaner_fish : mapping of str to float
        ``"wrasse"`` or ``"lumpsucker"`` per salmon, topped up at stocking.
    restock_days : int
        Days between later top-ups.

    Examples
    --------
    >>> policy = TreatmentPolicy(limit=0.5, weekly_limits=dict.fromkeys(range(16, 22), 0.2))
    >>> policy.limit_in(15), policy.limit_in(16)
    (0.5, 0.2)
    """

    limit: float | None = None
    weekly_limits: Mapping[int, float] = field(default_factory=dict)
    method: str = "thermal"
    delay_days: int = 4
    rest_days: int = 14
    by_cage: bool = False
    cleaner_fish: Mapping[str, float] = field(default_factory=dict)
    restock_days: int = 28

    def __post_init__(self) -> None:
        for limit in (self.limit, *self.weekly_limits.values()):
            if limit is not None and not limit > 0:
                raise InputError(
                    f"The limit {limit} is not above zero. Give adult females per fish, like 0.5."
                )
        for week in self.weekly_limits:
            if week not in range(1, 54):
                raise InputError(f"A limit is given for week {week}. Use ISO weeks, 1 to 53.")
        for name, least in (("delay_days", 0), ("rest_days", 0), ("restock_days", 1)):
            value = getattr(self, name)
            if value not in range(least, 1000):
                raise InputError(f"{name} is {value}. Give a whole number from {least} to 999.")
        for kind, share in self.cleaner_fish.items():
            if kind not in CLEANER_FISH:
                raise InputError(f"{kind!r} is no cleaner fish. Use {' or '.join(CLEANER_FISH)}.")
            if not 0 <= share <= 1:
                raise InputError(
                    f"{share} {kind} per salmon is not between 0 and 1. Write 5 % as 0.05."
                )

    def limit_in(self, week: int) -> float:
        """The limit in an ISO week; infinite if there is none.

        Parameters
        ----------
        week : int
            ISO week number, 1 to 53.

        Returns
        -------
        float
            Adult females per fish.
        """
        return self.weekly_limits.get(week, math.inf if self.limit is None else self.limit)
