"""Smolt mortality as a function of what each farm keeps of its lice. Arrays only.

Lice on a smolt follow the pressure of its journey one to one, and pressure is a sum over farms.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fjordlice.models.salmon.mortality import smolt_mortality
from fjordlice.pressure.presets import Preset

_STEP = 1e-5


@dataclass(frozen=True)
class FarmResponse:
    """A journey is one river's smolts that leave on one day, and a target an area or a river.

    ``lice`` is what attaches on each journey, and ``removable`` (journey, farm) the part of it that
    goes if a farm cuts all that it can be asked to. ``weights`` (target, journey) sum to 1.
    """

    lice: np.ndarray
    removable: sparse.csc_array
    weights: sparse.csr_array
    preset: Preset

    @classmethod
    def joined(cls, years: Sequence["FarmResponse"]) -> "FarmResponse":
        """The targets of all years, for the same farms."""
        return cls(
            np.concatenate([year.lice for year in years]),
            sparse.csc_array(sparse.vstack([year.removable for year in years])),
            sparse.csr_array(sparse.block_diag([year.weights for year in years])),
            years[0].preset,
        )

    @cached_property
    def farms(self) -> int:
        return self.removable.shape[1]

    def mortality_pct(self, lice: np.ndarray) -> np.ndarray:
        """Of each target, with these lice on the journeys."""
        return self.weights @ self._dying_pct(lice)

    def highest_pct(self, cuts: np.ndarray) -> float:
        """Of the target that fares worst, when each farm cuts a share of its lice."""
        return float(self.mortality_pct(self.lice - self.removable @ cuts).max())

    def tangent(self, cuts: np.ndarray) -> tuple[np.ndarray, sparse.csr_array]:
        """Each target's mortality at ``cuts``, and the points (target, farm) that a cut saves."""
        lice = np.maximum(self.lice - self.removable @ cuts, 0)
        dying = self._dying_pct(lice)
        slopes = (self._dying_pct(lice + _STEP) - dying) / _STEP
        saved = self.removable.T @ sparse.csr_array((self.weights * slopes).T)
        return self.weights @ dying, sparse.csr_array(saved.T)

    def _dying_pct(self, lice: np.ndarray) -> np.ndarray:
        return 100 * smolt_mortality(np.maximum(lice, 0), self.preset)
