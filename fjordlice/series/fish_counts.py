"""How many fish each farm holds each day, from the best source that it has."""

import numpy as np
import pandas as pd

from fjordlice.base.findings import counted, listing
from fjordlice.base.notes import Notes
from fjordlice.outputs.language import tr_later
from fjordlice.series import gaps, official
from fjordlice.series.cycle_stages import cycle_stages
from fjordlice.series.cycles import cycle_weights, shared_by_weight
from fjordlice.series.own_numbers import own_fish
from fjordlice.series.settings import FarmSettings
from spatial.errors import InputError

_MOST_UNNUMBERED_SHARE = 0.05
# From benchmarks/fish_numbers.py.
_ERRORS = {
    "cycle": tr_later(
        "Where fish numbers are estimated, one farm's figure and rank are uncertain. Against "
        "Havforskningsinstituttet's larvae for spring 2019, 15 to 20 % of farms were off by more "
        "than a factor 2, and 11 to 15 of the 20 largest emitters were the same. The worse figures "
        "hold for a season in progress."
    ),
    "capacity": tr_later(
        "Where fish numbers are estimated from capacity alone, one farm's figure and rank are "
        "uncertain. Against Havforskningsinstituttet's larvae for spring 2019, 26 to 28 % of farms "
        "were off by more than a factor 2, and 12 of the 20 largest emitters were the same."
    ),
}


def fish_attrs(
    own: object | None, register: object | None, stock: object | None, settings: FarmSettings
) -> dict[str, str]:
    """How fish numbers are got from these tables or files, of which only the presence counts.

    ``fish_error`` is the sentence to show wherever farms are ranked; empty if nothing is estimated.

    >>> fish_attrs("fish.csv", "register.csv", None, FarmSettings())["fish_source"]
    'own numbers, else fish per tonne shared by cycle'
    """
    sources = [] if own is None else ["own numbers"]
    if register is not None:
        total = "fish per tonne" if stock is None else "official stock"
        sources.append(f"{total} shared by {settings.fish_share}")
    error = "" if register is None else _ERRORS[settings.fish_share]
    return {"fish_source": ", else ".join(sources), "fish_error": error}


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
    weights = _daily_weights(lice, sites.index, days, stocked, settings, notes)
    if stock is not None:
        estimate = official.shared_stock(
            stock, sites, tonnes, weights, days, register, settings, notes
        )
    else:
        estimate = shared_by_weight(tonnes * unknown * settings.fish_per_tonne, weights)
        notes.assume(
            f"Fish numbers are rough estimates: {settings.fish_per_tonne:g} fish per tonne of "
            "licensed capacity, shared among the farms that hold fish "
            f"{official.SHARE_RULES[settings.fish_share]}."
        )
    return np.where(unknown, estimate, fish)


def _daily_weights(
    lice: pd.DataFrame,
    farms: pd.Index,
    days: pd.DatetimeIndex,
    stocked: np.ndarray,
    settings: FarmSettings,
    notes: Notes,
) -> np.ndarray:
    """How full each farm is beside the others, as (farm, day)."""
    if settings.fish_share == "capacity":
        return np.ones(stocked.shape)
    weekly = stocked[:, ::7]
    stages = cycle_stages(lice, farms, days[::7], weekly, settings.max_gap_weeks)
    unseen = [(~seen[weekly]).mean() for seen in (stages.start_seen, stages.end_seen)]
    if any(unseen):
        notes.assume(
            f"The lice reports miss the start of the production cycle for {unseen[0]:.0%} of the "
            f"farm-weeks with fish, and its end for {unseen[1]:.0%}. The usual lengths of cycles "
            "stand in."
        )
    return np.nan_to_num(gaps.to_days(np.where(weekly, cycle_weights(stages), np.nan)))
