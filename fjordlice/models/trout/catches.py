"""What the wild trout that are caught at a place have met (NINA Rapport 2635, section 6.9)."""

import numpy as np
from odc.geo.geobox import GeoBox

from fjordlice.models.trout.biology import TroutModel
from fjordlice.models.trout.exposure import Exposure
from fjordlice.models.trout.virtual_fish import AGES, River, Sampling, draw_fish
from fjordlice.models.trout.whereabouts import Sums, Whereabouts
from spatial.grid import origin
from spatial.snapping import SeaPoints

#: A louse is a chalimus from this many moults after it attached, until it is mobile.
_MOULTS_TO_CHALIMUS = 0.5


def chalimus_days(temperature_c: np.ndarray, model: TroutModel) -> np.ndarray | None:
    """The share of each day's lice that are chalimi once the last of these days is over.

    None if the days are too few for any louse to have passed that stage.

    >>> print(chalimus_days(np.full(30, 10.0), TroutModel()).sum().round(1))
    14.4
    """
    daily = np.polyval(model.moulting, np.maximum(temperature_c, 0.0))
    moults = np.append(np.cumsum(daily[::-1])[::-1], 0.0)
    if moults[0] < model.moults_to_mobile:
        return None
    return -np.diff(np.clip(moults, _MOULTS_TO_CHALIMUS, model.moults_to_mobile)) / daily


def chalimus_exposure(
    exposure: Exposure,
    sums: list[Sums],
    stocks: list[River | None],
    sampling: Sampling,
    places: SeaPoints,
    days: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """For a catch at each place and day of the season: the days in which its chalimi attached,
    and the mean copepodids per m³ then. NaN where no modelled fish come, or early in the season.

    A caught fish may be from any river. Each river's modelled fish count by their chance of being
    in the catch's cell on that day. ``stocks`` is None for a river without a result.
    """
    at_sea = np.zeros((len(sums), len(stocks), sampling.days))
    met = np.zeros_like(at_sea)
    occupancy = _occupancy(exposure.whereabouts, sums, places)
    model = None
    for row in np.flatnonzero(occupancy.any(axis=(0, 2))).tolist():
        if (river := stocks[row]) is not None:
            model = river.model
            cohorts = (draw_fish(river, age, model, sampling) for age in AGES)
            at_sea[:, row] = np.sum([fish.at_sea(model, sampling) for fish in cohorts], axis=0)
            met[:, row] = [total.means(row, 0).mean(axis=0) for total in sums]

    exposed_days, concentration = np.full((2, len(days)), np.nan)
    for catch, day in enumerate(days):
        chance = occupancy[..., catch] * at_sea[..., day]
        if model is None or not chance.any():
            continue
        chance /= chance.sum()
        temperature_c = chance.sum(axis=0) @ np.nan_to_num(exposure.temperature_c[:, :day])
        if (shares := chalimus_days(temperature_c, model)) is not None:
            exposed_days[catch] = shares.sum()
            concentration[catch] = np.average(np.tensordot(chance, met[..., :day]), weights=shares)
    return exposed_days, concentration


def _occupancy(whereabouts: Whereabouts, sums: list[Sums], places: SeaPoints) -> np.ndarray:
    """The share of their time (size, river, place) that fish spend in the cell of each place."""
    tiled = whereabouts.tiled
    cells = _cells(tiled.sea.geobox, places)
    keys, within = np.divmod(cells, tiled.side)
    found = np.zeros((len(sums), len(whereabouts.reach), len(cells)))
    for key in set(map(tuple, keys.tolist())) & set(whereabouts.keys):
        tile, here = tiled.tile(key), np.flatnonzero((keys == key).all(axis=1))
        columns = np.searchsorted(tile.cells, within[here] @ (tiled.side, 1))
        rivers, distance_m, shore_m = whereabouts.distances(tile)
        around = distance_m[:, columns], shore_m[columns], tile.water[columns]
        for size, total in enumerate(sums if rivers.size else ()):
            mix = total.kernel.scaled_mix(total.totals())[rivers]
            found[size][np.ix_(rivers, here)] = total.kernel.weights(*around, mix)
    return found


def _cells(grid: GeoBox, places: SeaPoints) -> np.ndarray:
    """Row and column of each place, counted from the origin of the CRS."""
    cell = grid.transform
    rows, cols = (places.y - cell.f) / cell.e, (places.x - cell.c) / cell.a
    return np.floor(np.column_stack([rows, cols])).astype(np.int64) + origin(grid)
