"""How much of the farming within reach of each river the lice counts cover."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from scipy.spatial import KDTree

from fjordlice.base.findings import counted, listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.frames import as_points
from fjordlice.inputs.production_areas import in_order
from fjordlice.models.salmon.status import INCOMPLETE
from fjordlice.pressure.presets import Preset
from fjordlice.seaway.extent import projected

#: Nearly all infective larvae were released within this many days.
_LARVAL_DAYS = 28
#: The way by sea between real farms is typically this much longer than the straight line.
_DETOUR = 1.2
#: A final figure with less than this covered gets a warning.
_NOTABLE_PCT = 90


def straight_weights(
    farms: xr.DataArray, x: np.ndarray, y: np.ndarray, crs: str, preset: Preset
) -> sparse.csr_array:
    """The kernel (farm, point) for farms whose distances by sea have not been computed."""
    if not farms.sizes["farm"]:
        return sparse.csr_array((0, len(x)))
    places = KDTree(np.column_stack(projected(as_points(farms), crs)))
    points, reach_m = KDTree(np.column_stack([x, y])), preset.radius_m / _DETOUR
    pairs = places.sparse_distance_matrix(points, reach_m, output_type="ndarray")
    weights = preset.kernel(_DETOUR * pairs["v"])
    return sparse.csr_array((weights, (pairs["i"], pairs["j"])), (places.n, points.n))


def fish_within_reach(
    series: xr.Dataset,
    unreported: xr.DataArray,
    weights: sparse.sparray,
    mondays: pd.DatetimeIndex,
) -> tuple[np.ndarray, np.ndarray]:
    """All farmed fish, and those without a count, as (week, point) in the weeks before each week.

    ``weights`` is (farm, point) for the farms of ``unreported``. All is missing before the
    reports, and after them what was missing stays so.
    """
    days = pd.date_range(
        end=mondays[-1] + pd.Timedelta(days=6), start=mondays[0] - pd.Timedelta(days=_LARVAL_DAYS)
    )
    fish, missing = (
        a.reindex(day=days, method="nearest").to_numpy() for a in (series["fish"], unreported)
    )
    fish = np.vstack([np.maximum(fish, missing[: len(fish)]), missing[len(fish) :]])
    missing = np.where(days < series.indexes["day"][0], fish, missing)
    age = (mondays.to_numpy()[:, None] - days.to_numpy()) / np.timedelta64(1, "D") + 3
    recent = ((age >= 0) & (age < _LARVAL_DAYS)).astype(float)
    return recent @ fish.T @ weights, recent @ missing.T @ weights


def counted_pct(everything: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """Where there is no farming, none is missing.

    >>> counted_pct(np.array([8.0, 0.0]), np.array([2.0, 0.0])).tolist()
    [75.0, 100.0]
    """
    return 100 * (1 - missing / np.where(everything == 0, 1, everything))


def warn_of_coverage(rivers: pd.DataFrame, fish: str, least_pct: float, notes: Notes) -> None:
    """Say which rivers get no figure, and which get one that rests in part on filled gaps."""
    few = rivers["counted_pct"] < least_pct
    if few.any():
        notes.warn(
            f"{fish}: incomplete, with no figure or class, are {_named(rivers[few])}. Lice counts "
            f"cover as little as {rivers['counted_pct'].min():.0f} % of the farming within their "
            f"reach, and `farms.min_coverage` asks for {least_pct:g} %. Add the missing reports."
        )
    some = (rivers["status"] != INCOMPLETE) & (rivers["counted_pct"] < _NOTABLE_PCT)
    if some.any():
        notes.warn(
            f"{fish}: lice counts cover under {_NOTABLE_PCT} % of the farming within reach of "
            f"{_named(rivers[some])}. Their figures may be too low; see `counted_pct`."
        )


def _named(rivers: pd.DataFrame) -> str:
    areas = listing(in_order(rivers["area"].dropna()), 13)
    names = listing(rivers["name"].fillna(rivers["river_id"]), 3)
    return f"{counted(len(rivers), 'river')} ({names}){areas and f' of area {areas}'}"
