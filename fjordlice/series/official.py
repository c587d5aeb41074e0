"""Daily fish numbers from licensed capacity, with or without the official monthly stock."""

import numpy as np
import pandas as pd

from fjordlice.base.findings import counted, describe, listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.areas import natural_order
from fjordlice.series.cycles import shared_by_weight
from fjordlice.series.farm_places import production_areas
from fjordlice.series.settings import FarmSettings
from spatial.errors import InputError

SHARE_RULES = {
    "cycle": "by their licensed capacity and their stage in the production cycle",
    "capacity": "in proportion to their licensed capacity",
}
_NATION = "the whole country"
#: Whole years of reports list 58 to 95 % of each area's capacity in the register of 2022.
_USUAL_LISTED_SHARE = 0.65
_WHOLE_LISTED_SHARE = 0.95
_NOTABLE_ABSENT_SHARE = 0.05
_FEW_SITES = 4
#: Shared out over whole years of reports, the official stock gives about 200 fish per tonne.
_PLAUSIBLE_FISH_PER_TONNE = (80, 400)
#: Much more than this, and the table has been cut down to some of its areas.
_USUAL_SHARE_WITHOUT_AREA = 0.15
_MOST_UNREGISTERED_SHARE = 0.5
_REMEDY = (
    "Download the reports of the whole country and limit the run with `grid.areas`, or remove "
    "`inputs.biomass` to go by capacity alone. If the reports hold every farm that the stock "
    "counts, set `farms.min_listed_share = 0`."
)


def capacities_t(
    sites: pd.DataFrame,
    needed: np.ndarray,
    register: pd.DataFrame,
    settings: FarmSettings,
    notes: Notes,
) -> np.ndarray:
    """Each farm's capacity, with a stand-in where the register has none."""
    lacking = sites["capacity_t"].isna() & needed
    stand_in = settings.default_capacity_t
    if stand_in is None:
        if lacking.sum() > _MOST_UNREGISTERED_SHARE * needed.sum():
            raise InputError(
                f"The register has no capacity for {lacking.sum():,} of the "
                f"{counted(needed.sum(), 'farm')} with fish ({listing(sites.index[lacking])}). "
                "Check that both files use the same site numbers, or state "
                "`farms.default_capacity_t`."
            )
        stand_in = register["capacity_t"][~register["on_land"]].median()
    if lacking.any():
        notes.warn(
            f"A capacity of {stand_in:,.0f} t is assumed for {counted(lacking.sum(), 'farm')} "
            f"without one in the register ({listing(sites.index[lacking])})."
        )
    return sites["capacity_t"].fillna(stand_in).to_numpy(float)


def stock_days(stock: pd.DataFrame, settings: FarmSettings) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last day that the official stock can speak for."""
    held = pd.Timedelta(days=settings.max_held_days)
    return stock["month"].min() - held, stock["month"].max() + held


def shared_stock(
    stock: pd.DataFrame,
    sites: pd.DataFrame,
    tonnes: np.ndarray,
    weights: np.ndarray,
    days: pd.DatetimeIndex,
    register: pd.DataFrame,
    settings: FarmSettings,
    notes: Notes,
) -> np.ndarray:
    """The official stock shared by ``weights`` times the ``tonnes`` with fish, as (farm, day)."""
    official = _daily_stock(stock, days, notes)
    known = pd.concat([sites, register])
    groups, registered = production_areas(sites, known), production_areas(register, known)
    regional = _is_regional(register, registered, groups)
    if list(official.columns) == [_NATION]:
        if regional and settings.min_listed_share > 0:
            raise InputError(
                "The lice reports lack whole production areas, but the official stock is for the "
                f"whole country, so their farms would get the fish of the others. {_REMEDY}"
            )
        groups, registered = pd.Series(_NATION, sites.index), pd.Series(_NATION, register.index)
    elif groups.isna().all():
        raise InputError(
            "The official stock is per production area, but no farm has one. Add the column "
            "ProduksjonsområdeId to the lice reports or PROD_OMR to the register, or use the "
            "stock per county."
        )
    shares = _listed_shares(register, registered, sites.index, set(groups) & set(official))
    _check_listed_shares(shares, regional, settings, notes)

    fish = np.full(tonnes.shape, np.nan)
    for group in sorted(official.columns, key=natural_order):
        total = official[group]
        members = (groups == group).to_numpy()
        capacity = tonnes[members].sum(axis=0)
        usable = (capacity > 0) & (total.to_numpy() > 0)
        if not usable.any():
            continue
        per_tonne = np.divide(total.to_numpy(), capacity, np.full(len(days), np.nan), where=usable)
        fish[members] = shared_by_weight(tonnes[members] * per_tonne, weights[members])
        _check_density(str(group), per_tonne, notes)
    fish[tonnes == 0] = 0
    if (unshared := np.isnan(fish)).any():
        farms = sites.index[unshared.any(axis=1)]
        notes.warn(
            f"At times the official stock has none for the area of {counted(len(farms), 'farm')} "
            f"with fish ({listing(farms)}). Then {settings.fish_per_tonne:g} fish per tonne of "
            "capacity are assumed."
        )
    notes.assume(
        "Fish numbers are estimates: the official stock of "
        f"{_NATION if _NATION in official else 'each production area'} is shared among the farms "
        f"that hold fish, {SHARE_RULES[settings.fish_share]}."
    )
    return np.where(unshared, tonnes * settings.fish_per_tonne, fish)


def warn_of_unlisted_farms(register: pd.DataFrame, sites: pd.DataFrame, notes: Notes) -> None:
    """Without official stock, farms that the reports lack give too little pressure."""
    known = pd.concat([sites, register])
    groups = set(production_areas(sites, known).dropna())
    shares = _listed_shares(register, production_areas(register, known), sites.index, groups)
    if len(low := shares[shares < _USUAL_LISTED_SHARE]):
        notes.warn(f"{_share_text(low)}. Lice from farms that are left out are not counted.")


def _daily_stock(stock: pd.DataFrame, days: pd.DatetimeIndex, notes: Notes) -> pd.DataFrame:
    """Fish as (day, area), with the stock that has no area spread pro rata. NaN if unknown."""
    reach = pd.Timedelta(days=31)
    reported = pd.DatetimeIndex(stock["month"].unique()).sort_values()
    first, last = reported[0], reported[-1]
    months = pd.date_range(first, last, freq="ME")
    months = months[(months > min(days[0], last) - reach) & (months < max(days[-1], first) + reach)]
    if len(missing := months.difference(reported)):
        raise InputError(
            f"The official stock lacks {listing(missing.strftime('%Y-%m'))}. Download the whole "
            "table again."
        )
    if days[0] < first - reach or days[-1] > last:
        notes.assume(
            f"The official stock runs from {first:%Y-%m} to {last:%Y-%m}, and is held level "
            "beyond those months."
        )
    stock = stock[stock["month"].isin(months)]
    total = stock.groupby("month")["fish"].sum()
    monthly = total.to_frame(_NATION)
    if stock["area"].notna().any():
        monthly = stock.pivot_table("fish", "month", "area", "sum").reindex(total.index)
        if share := stock["fish"][stock["area"].isna()].sum() / max(total.sum(), 1):
            tell = notes.warn if share > _USUAL_SHARE_WITHOUT_AREA else notes.assume
            tell(f"The {share:.1%} of the official stock that has no area is spread pro rata.")
        monthly = monthly.mul(total / monthly.sum(axis=1), axis=0)
    elapsed, knots = (days - first).days, (monthly.index - first).days
    return pd.DataFrame({area: np.interp(elapsed, knots, monthly[area]) for area in monthly}, days)


def _listed_shares(
    register: pd.DataFrame, registered: pd.Series, farms: pd.Index, groups: set[str]
) -> pd.Series:
    """Per group, the share of its capacity that is in ``farms``, where many sites are not."""
    at_sea = register[~register["on_land"] & registered.isin(groups)].dropna(subset="capacity_t")
    listed, by = at_sea["farm_id"].isin(farms), registered[at_sea.index]
    shares = (at_sea["capacity_t"] * listed).groupby(by).sum() / at_sea["capacity_t"].groupby(
        by
    ).sum()
    return shares[(~listed).groupby(by).sum() > _FEW_SITES]


def _is_regional(register: pd.DataFrame, registered: pd.Series, groups: pd.Series) -> bool:
    """Whether production areas that matter have no farm at all in the reports."""
    absent = registered.notna() & ~registered.isin(groups.dropna())
    share = register["capacity_t"][absent].sum() / register["capacity_t"].sum()
    return bool(absent.sum() > _FEW_SITES and share > _NOTABLE_ABSENT_SHARE)


def _check_listed_shares(
    shares: pd.Series, regional: bool, settings: FarmSettings, notes: Notes
) -> None:
    """Sharing an area's stock over only some of its farms would give them the others' fish."""
    if len(low := shares[shares < settings.min_listed_share]):
        raise InputError(
            f"{_share_text(low)}. These farms would get the fish of all the others. {_REMEDY}"
        )
    # The edge of a regional download may cut through an area, so there any real gap is suspect.
    if len(low := shares[shares < (_WHOLE_LISTED_SHARE if regional else _USUAL_LISTED_SHARE)]):
        notes.warn(f"{_share_text(low)}. If farms with fish are left out, the rest get too many.")


def _share_text(shares: pd.Series) -> str:
    parts = (
        f"{shares[group]:.0%} in {_named(group)}"
        for group in sorted(shares.index, key=natural_order)
    )
    return f"The lice reports list only a part of the capacity in the register: {listing(parts)}"


def _check_density(group: str, per_tonne: np.ndarray, notes: Notes) -> None:
    low, high = _PLAUSIBLE_FISH_PER_TONNE
    usual = np.nanmedian(per_tonne)
    describe(notes, f"Fish per tonne of capacity in {_named(group)}: {usual:,.0f} (median day)")
    text = (
        f"The official stock gives {np.nanmin(per_tonne):,.0f} to {np.nanmax(per_tonne):,.0f} "
        f"fish per tonne of capacity in {_named(group)}, where about 200 is usual. Check that "
        "the lice reports and the stock cover the same farms"
    )
    if usual > 2 * high:
        raise InputError(f"{text}, or remove `inputs.biomass` to go by capacity alone.")
    # A small area swings widely as single farms are stocked, so a few odd weeks are no alarm.
    if not low <= usual <= high or np.nanquantile(per_tonne, 0.95) > 2 * high:
        notes.warn(f"{text}.")


def _named(group: str) -> str:
    return group if group == _NATION else f"production area {group}"
