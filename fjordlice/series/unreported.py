"""The farming that no lice count covers: silent farms, and sites that the reports lack."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from fjordlice.base.findings import counted, listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.production_areas import in_order
from fjordlice.series.farm_places import production_areas, site_vectors_km
from fjordlice.series.settings import FarmSettings

#: In a real week, about this share of the registered capacity holds fish.
_IN_USE = 0.6
_FEW_SITES = 4
#: In real years, no site's 25 nearest have so little of their capacity in the reports.
_NEIGHBOURS, _LEAST_LISTED_NEARBY = 25, 0.1


def absent_sites(
    register: pd.DataFrame,
    sites: pd.DataFrame,
    official: pd.Series,
    settings: FarmSettings,
    notes: Notes,
) -> pd.DataFrame:
    """``lon``, ``lat`` and likely ``fish`` of the registered sites where the reports do not reach.

    Unused sites are normal. They count only where the reports lack most of a production area or
    of a neighbourhood. ``official`` is the mean stock by area, where that is known.
    """
    at_sea = register[~register["on_land"]].dropna(subset=["capacity_t", "lon"])
    tonnes, listed = at_sea["capacity_t"], at_sea["farm_id"].isin(sites.index)
    area = production_areas(at_sea, pd.concat([sites, register])).fillna("")

    def total(values: pd.Series) -> pd.Series:
        return values.groupby(area).transform("sum")

    share = total(tonnes * listed) / total(tonnes)
    many = (total(~listed) > _FEW_SITES) | ((share == 0) & (area != ""))
    lacking = many & (share < settings.min_listed_share)
    if len(at_sea) >= _NEIGHBOURS:
        xyz_km = site_vectors_km(at_sea)
        near = KDTree(xyz_km).query(xyz_km, _NEIGHBOURS)[1]
        nearby = (tonnes * listed).to_numpy()[near].sum(axis=1) / tonnes.to_numpy()[near].sum(
            axis=1
        )
        void = nearby < min(_LEAST_LISTED_NEARBY, settings.min_listed_share)
        lacking |= np.isin(np.arange(len(near)), near[void])
    stated = (area.map(official).astype(float) * tonnes / total(tonnes)).where(share == 0)
    fish = stated.fillna(tonnes * settings.fish_per_tonne * _IN_USE)
    absent = at_sea.assign(fish=fish)[lacking & ~listed & (fish > 0)]
    if len(absent):
        where = listing(in_order(area[absent.index]), 13)
        notes.warn(
            f"The lice reports lack {counted(len(absent), 'site')} of the register"
            f"{where and f', in production area {where}'}. Their lice are not counted, so pressure "
            "near them is too low. Use the reports of the whole country, or if those sites are "
            "empty, set `farms.min_listed_share = 0`."
        )
    return absent[["farm_id", "lon", "lat", "fish"]]


def unreported_fish(
    series: xr.Dataset, missing_shares: np.ndarray, absent: pd.DataFrame | None
) -> xr.DataArray:
    """Fish (farm, day) without a count: at the series' farms in their order, then at ``absent``."""
    own = (series["fish"] * np.repeat(missing_shares, 7, axis=1)).drop_vars(["name", "area"])
    if absent is None or absent.empty:
        return own
    places = absent.rename(columns={"farm_id": "farm"}).astype({"farm": object}).set_index("farm")
    others = (
        places.to_xarray().set_coords(["lon", "lat"])["fish"].expand_dims(day=own["day"], axis=1)
    )
    return xr.concat([own, others], "farm")
