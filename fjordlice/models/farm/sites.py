"""What the model is given: the fish, the water and the neighbours of each farm, day by day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

#: Monday is 0. Reports give no day, so counts are put in the middle of the week.
COUNT_WEEKDAY = 3
_DAILY = ("fish", "weight_kg", "temperature_c", "salinity_psu", "outside")


def day_number(dates: object) -> np.ndarray:
    """Days since 1970-01-01."""
    return np.asarray(dates, dtype="datetime64[D]").astype(np.int64)


def weekday(day: int | np.ndarray) -> int | np.ndarray:
    """Monday is 0."""
    return (day + 3) % 7


def iso_week(day: int) -> int:
    """The ISO week number of a day."""
    return np.datetime64(int(day), "D").item().isocalendar().week


class Move(NamedTuple):
    """The ``share`` of the fish in one cage goes to another at the end of a day."""

    farm: int
    from_cage: int
    to_cage: int
    share: float


@dataclass(frozen=True)
class Sites:
    """Daily conditions from ``first_day`` on.

    ``fish`` and ``weight_kg`` are (day, farm, cage), and ``temperature_c`` and ``salinity_psu``
    (day, farm). ``outside`` is (day, 3, farm): :func:`neighbour_sums` over the farms that are not
    simulated. ``coupling`` holds the weights by which the simulated farms infect each other.
    """

    ids: Sequence[str]
    cages: Sequence[Sequence[str]]
    first_day: int
    fish: np.ndarray
    weight_kg: np.ndarray
    temperature_c: np.ndarray
    salinity_psu: np.ndarray
    outside: np.ndarray
    coupling: np.ndarray | None = None
    moves: Mapping[int, Sequence[Move]] = field(default_factory=dict)

    @property
    def days(self) -> range:
        return range(self.first_day, self.first_day + len(self.fish))

    def mixing_farms(self) -> list[str]:
        """The farms that move fish into a cage that already holds some."""
        found = set()
        for day in set(self.moves).intersection(self.days):
            stocked = self.fish[day - self.first_day] > 0
            for move in self.moves[day]:
                if stocked[move.farm, move.to_cage]:
                    found.add(move.farm)
                stocked[move.farm, [move.from_cage, move.to_cage]] = move.share < 1, True
        return [self.ids[farm] for farm in sorted(found)]

    def from_day(self, day: int) -> "Sites":
        """The days from ``day`` on."""
        rest = {name: getattr(self, name)[day - self.first_day :] for name in _DAILY}
        return replace(self, first_day=day, **rest)

    def first(self, days: int) -> "Sites":
        """The first ``days`` days."""
        return replace(self, **{name: getattr(self, name)[:days] for name in _DAILY})

    def followed_by(self, later: "Sites") -> "Sites":
        """These days and then those of ``later``."""
        both: dict[str, Any] = {
            n: np.concatenate([getattr(self, n), getattr(later, n)]) for n in _DAILY
        }
        return replace(self, moves={**self.moves, **later.moves}, **both)

    def select(self, kept: range) -> "Sites":
        """A run of the farms, which must not be coupled."""
        if self.coupling is not None:
            raise ValueError("Coupled farms cannot be taken apart.")
        farms = slice(kept.start, kept.stop)
        moves = {
            day: [m._replace(farm=kept.index(m.farm)) for m in moves if m.farm in kept]
            for day, moves in self.moves.items()
        }
        return replace(
            self,
            ids=self.ids[farms],
            cages=self.cages[farms],
            fish=self.fish[:, farms],
            weight_kg=self.weight_kg[:, farms],
            temperature_c=self.temperature_c[:, farms],
            salinity_psu=self.salinity_psu[:, farms],
            outside=self.outside[..., farms],
            moves=moves,
        )


def per_fish(lice: np.ndarray, fish: np.ndarray) -> np.ndarray:
    """Lice per fish, or zero where there are no fish."""
    return lice * np.divide(1, fish, out=np.zeros(np.shape(fish)), where=fish > 0)


def neighbour_sums(weights: np.ndarray, females: np.ndarray, fish: np.ndarray) -> np.ndarray:
    """Weighted sums of the neighbours' females, of their females per fish, and of stocked farms.

    ``weights`` is (farm, neighbour), the others (neighbour, n) or (neighbour, 1).
    The result is (3, farm, n).
    """
    terms = (females, per_fish(females, fish), (fish > 0).astype(float))
    return np.stack(np.broadcast_arrays(*(weights @ term for term in terms)))
