"""One position, name, capacity and production area for each farm."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fjordlice.base.findings import counted, listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.areas import natural_order
from fjordlice.inputs.parsing.positions import on_sphere_km
from spatial.errors import InputError

_NOTABLE_MOVE_KM = 1.0
_MOST_UNPLACED_SHARE = 0.05
_SAME_AREA_KM = 50.0


def farm_sites(
    reports: pd.DataFrame, season: pd.DataFrame, register: pd.DataFrame | None, notes: Notes
) -> pd.DataFrame:
    """The farms at sea that report in ``season``, a part of ``reports``, indexed by id.

    What the season's own reports lack comes from the other reports, and then from the register.
    """
    ids = pd.Index(sorted(season["farm_id"].unique(), key=natural_order), name="farm_id")
    counts = season[season["adult_females"].notna()]
    sites = _usual_positions(counts, notes).reindex(ids)
    sites = sites.join(season.groupby("farm_id")[["name", "production_area"]].last().astype(object))
    if sites["lon"].isna().any():
        others = reports[reports["farm_id"].isin(ids[sites["lon"].isna()])]
        sites = sites.fillna(others.groupby("farm_id")[["lon", "lat"]].last())
    sites["capacity_t"] = np.nan
    if register is not None:
        listed = register.set_index("farm_id").reindex(ids)
        for column in sites:
            sites[column] = sites[column].where(sites[column].notna(), listed[column])
        if (on_land := listed["on_land"].eq(True)).any():
            notes.warn(
                f"Left out {counted(on_land.sum(), 'farm')} that the register places on land "
                f"({listing(ids[on_land])})."
            )
        sites = sites[~on_land]
    sites["name"] = sites["name"].where(sites["name"].notna(), sites.index.to_series())

    unplaced = sites.index[sites["lon"].isna()]
    lost = counts["farm_id"][counts["farm_id"].isin(unplaced)]
    if len(lost) > _MOST_UNPLACED_SHARE * len(counts):
        raise InputError(
            f"There is no position for {counted(lost.nunique(), 'farm')} with lice counts "
            f"({listing(lost.unique())}). Add the columns Lat and Lon to the lice reports, or "
            "give an `inputs.register` that lists these farms."
        )
    if len(lost):
        notes.warn(
            f"Left out {counted(lost.nunique(), 'farm')} with lice counts but no position "
            f"({listing(lost.unique())}). Pressure near them is too low."
        )
    return sites.drop(unplaced)


def production_areas(places: pd.DataFrame, known: pd.DataFrame) -> pd.Series:
    """The production area of each place: its own, or else that of the nearest known site."""
    areas = places["production_area"].astype(object)
    known = known.dropna(subset=["production_area", "lon"])
    wanted = areas.isna() & places["lon"].notna()
    if wanted.any() and len(known):
        distance_km, nearest = KDTree(site_vectors_km(known)).query(site_vectors_km(places[wanted]))
        found = known["production_area"].to_numpy(object)[nearest]
        areas[wanted] = np.where(distance_km <= _SAME_AREA_KM, found, np.nan)
    return areas


def site_vectors_km(places: pd.DataFrame) -> np.ndarray:
    """Positions between which the straight distance is in kilometres."""
    return on_sphere_km(places["lon"].to_numpy(float), places["lat"].to_numpy(float))


def _usual_positions(counts: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Each farm's most often reported position, and of two as frequent, the later."""
    places = counts.groupby(["farm_id", "lon", "lat"])["monday"].agg(["size", "max"])
    places = places.reset_index().sort_values(["size", "max"], kind="stable")
    usual = places.groupby("farm_id")[["lon", "lat"]].last()
    offsets_km = site_vectors_km(places) - site_vectors_km(usual.loc[places["farm_id"]])
    moves_km = (
        pd.Series(np.linalg.norm(offsets_km, axis=1)).groupby(places["farm_id"].to_numpy()).max()
    )
    if (moves_km > 0).any():
        notes.assume(
            f"The most often reported position is used for {counted((moves_km > 0).sum(), 'farm')} "
            "with more than one."
        )
    if len(far := moves_km[moves_km > _NOTABLE_MOVE_KM].sort_values(ascending=False)):
        shown = listing(f"{farm} by {km:,.1f} km" for farm, km in far.items())
        notes.warn(f"Farms move during the season, but are kept at their usual position: {shown}.")
    return usual
