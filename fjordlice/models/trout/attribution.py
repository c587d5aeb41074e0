"""Which farms the lice on each river's trout come from.

The lice that a fish picks up are linear in the farms, so they are shared out exactly. The loss of
fitness is not, and is shared in the same proportions.
"""

from collections.abc import Sequence
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.models.trout.concentration import FarmField
from fjordlice.models.trout.indicator import RiverResult
from fjordlice.models.trout.tiles import TileKey, each_tile
from fjordlice.models.trout.whereabouts import Sums, Whereabouts

#: Smaller shares are counted in the ranking, and not listed: there are a hundred for each river.
_LEAST_LISTED_SHARE = 0.001


def lice_by_farm(
    whereabouts: Whereabouts,
    sums: Sequence[Sums],
    field: FarmField,
    results: Sequence[RiverResult | None],
) -> np.ndarray:
    """The lice (river, farm) that the mean first-time fish picks up. ``sums`` are by size class."""
    contact = np.zeros((len(sums), len(results), len(field.per_m3)))
    mixes = [(total.kernel, total.kernel.scaled_mix(total.totals(0))) for total in sums]
    in_tile = partial(_contact, whereabouts, mixes, field)
    for rivers, farms, part in each_tile(
        in_tile, whereabouts.keys, "Farms behind the trout's lice"
    ):
        contact[np.ix_(range(len(sums)), rivers, farms)] += part
    rates = np.zeros((*contact.shape[:2], sums[0].days))
    for river, result in enumerate(results):
        rates[:, river] = result.outcomes["first"].daily_rates if result else 0
    return (contact * (rates @ field.per_m3.T)).sum(axis=0)


def _contact(
    whereabouts: Whereabouts, mixes: Sequence[tuple], field: FarmField, key: TileKey
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    tile = whereabouts.tiled.tile(key)
    rivers, distance_m, shore_m = whereabouts.distances(tile)
    farms, risk = field.risk(tile)
    part = np.zeros((len(mixes), rivers.size, farms.size))
    for size, (kernel, mix) in enumerate(mixes if part.size else ()):
        part[size] = kernel.weights(distance_m, shore_m, tile.water, mix[rivers]) @ risk.T
    return rivers, farms, part


def attribution_tables(
    lice: np.ndarray, rivers: pd.DataFrame, sites: gpd.GeoDataFrame, series: xr.Dataset
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each river and farm, and the ranking of the farms. ``lice`` is (river, site)."""
    known = series["farm"].to_dataframe().rename(index=str)
    farms = known.reindex(index=list(sites["id"]), columns=["name", "area", "lon", "lat"])
    farms = farms.rename_axis("farm_id").reset_index()
    total = lice.sum(axis=1, keepdims=True)
    shares = lice / np.where(total > 0, total, 1)
    points = shares * rivers[["first_pct"]].fillna(0).to_numpy()

    river, farm = np.nonzero(shares >= _LEAST_LISTED_SHARE)
    order = np.lexsort((-shares[river, farm], river))
    river, farm = river[order], farm[order]
    links = rivers[["river_id", "name", "area"]].iloc[river].reset_index(drop=True)
    links = links.assign(
        farm_id=farms["farm_id"].to_numpy()[farm],
        farm_name=farms["name"].to_numpy()[farm],
        farm_area=farms["area"].to_numpy()[farm],
        share=shares[river, farm],
        lice=lice[river, farm],
        attributed_points=points[river, farm],
    )
    ranking = farms.assign(
        attributed_points=points.sum(axis=0),
        lice=lice.sum(axis=0),
        rivers=(shares >= _LEAST_LISTED_SHARE).sum(axis=0),
        top_river_id=rivers["river_id"].to_numpy()[lice.argmax(axis=0)],
    )[lice.any(axis=0)]
    ranking = ranking.sort_values("attributed_points", ascending=False, ignore_index=True)
    ranking.insert(0, "rank", ranking.index + 1)
    return links, ranking
