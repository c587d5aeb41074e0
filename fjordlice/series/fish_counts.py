"""How many fish each farm holds each day, from the best source that it has."""

import numpy as np
import pandas as pd

from fjordlice.base.findings import counted, listing
from fjordlice.base.notes import Notes
from fjordlice.series import official
from fjordlice.series.own_numbers import own_fish
from fjordlice.series.settings import FarmSettings
from spatial.errors import InputError

_MOST_UNNUMBERED_SHARE = 0.05


def daily_fish(
    lice: pd.DataFrame,
    sites: pd.DataFrame,
    days: pd.DatetimeIndex,
    stocked: np.ndarray,
    own: pd.DataFrame | None,
    register: pd.DataFrame | None,
    stock: pd.DataFrame | None,
    settings: FarmSettings,
    notes: Notes,
) -> np.ndarray:
    """Fish as (farm, day), from the best source for each."""
    fish = np.where(stocked, np.nan, 0.0)
    if own is not None:
        fish = own_fish(own, sites.index, days, stocked)
        in_season = own["date"].isna() | own["date"].between(days[0], days[-1])
        ids = own["farm_id"][in_season & (own["fish"] > 0)]
        if len(strangers := ids[~ids.isin(sites.index)].unique()):
            notes.warn(
                f"Left out {counted(len(strangers), 'farm')} with fish numbers but no lice reports "
                f"({listing(strangers)})."
            )
    unknown = np.isnan(fish)
    farms = sites.index[unknown.any(axis=1)]
    if register is None:
        text = (
            f"The fish numbers miss {counted(unknown.sum(), 'day')} on which the lice reports show "
            f"fish, at {counted(len(farms), 'farm')} ({listing(farms)})."
        )
        if unknown.sum() > _MOST_UNNUMBERED_SHARE * stocked.sum():
            raise InputError(
                f"{text} Add their numbers, 0 where there are none, or give `inputs.register` to "
                "have them estimated."
            )
        if len(farms):
            notes.warn(f"{text} Those days count as without fish.")
        return np.nan_to_num(fish)

    if stock is None or not len(farms):
        official.warn_of_unlisted_farms(register, sites, notes)
    if not len(farms):
        return fish
    if own is not None:
        notes.assume(
            f"Fish are estimated at {counted(len(farms), 'farm')} where `fish` has no number."
        )
    needed = np.asarray((unknown if stock is None else stocked).any(axis=1))
    tonnes = official.capacities_t(sites, needed, register, settings, notes)[:, None] * stocked
    if stock is not None:
        estimate = official.shared_stock(stock, sites, tonnes, days, register, settings, notes)
    else:
        estimate = tonnes * settings.fish_per_tonne
        notes.assume(
            f"Fish numbers are rough estimates: {settings.fish_per_tonne:g} fish per tonne of "
            "licensed capacity, whenever a farm holds fish."
        )
    return np.where(unknown, estimate, fish)
