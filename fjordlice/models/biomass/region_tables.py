"""From a table to the history of each region that was asked for."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from fjordlice.base.findings import listing, quoted
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.columns import header_key
from fjordlice.inputs.parsing.source import PathOrSource
from fjordlice.inputs.stock import NO_AREA, read_biomass, read_temperatures, unreported
from fjordlice.models.biomass.history import History, from_weight_classes, from_year_classes
from fjordlice.models.biomass.regions import Names, Region, choose_regions, whole_county
from fjordlice.models.biomass.settings import ROUND_PER_LIVE_WEIGHT, BiomassSettings
from fjordlice.outputs.language import tr_later
from spatial.errors import InputError

SPECIES = {
    "salmon": tr_later("salmon"),
    "trout": tr_later("rainbow trout"),
    "both": tr_later("salmon and rainbow trout"),
}


@dataclass(frozen=True)
class Series:
    """One region's history, with a ``label`` for messages and titles."""

    name: str
    label: str
    latitude: float
    history: History
    from_year_classes: bool


def parse_month(text: str, option: str) -> pd.Period:
    """
    >>> parse_month("2024-03", "--until")
    Period('2024-03', 'M')
    """
    if not re.fullmatch(r"(19|20|21)\d\d-(0?[1-9]|1[0-2])", str(text)):
        raise InputError(f"{option} is {quoted(text)}, which is not a month. Write it as 2024-03.")
    return pd.Period(text, "M")


def region_kind(area: Names, county: Names) -> str | None:
    """The column that regions are chosen by; None for the whole table."""
    given = [kind for kind, names in (("area", area), ("county", county)) if names or names == 0]
    if len(given) > 1:
        raise InputError("Areas and counties overlap. Give --area or --county, not both.")
    return given[0] if given else None


def region_label(
    kind: str | None, name: str, species: str, words: Callable[..., str] = str.format
) -> str:
    """In English for messages; a chart passes `tr` as ``words``.

    >>> region_label("area", "3", "trout")
    'Area 3, rainbow trout'
    """
    area = tr_later("Outside the areas") if name == NO_AREA else tr_later("Area {area}")
    place = {None: words(tr_later("Total")), "area": words(area, area=name)}.get(kind, name)
    return f"{place}, {words(SPECIES[species])}"


def load_series(
    path: PathOrSource,
    area: Names,
    county: Names,
    species: str,
    temperatures: PathOrSource | None,
    settings: BiomassSettings,
    notes: Notes,
) -> list[Series]:
    """Read ``path``, and build the history of each chosen region."""
    kind = region_kind(area, county)
    if species not in SPECIES:
        raise InputError(f"The species is {quoted(species)}. Choose from {listing(SPECIES)}.")
    table = read_biomass(path, notes)
    column = next((name for name in (kind, "area", "county") if name in table), None)
    table["region"] = table[column].map(whole_county) if column else ""
    if "species" not in table:
        notes.assume(f"{path} names no species, and is taken to hold {SPECIES[species]}.")
        table["species"] = species
    if "weight_class" not in table:
        notes.assume(
            f"Each year class is spread over the weight classes as a gamma distribution with "
            f"variance {settings.spread_kg:g} kg x its mean weight, so results by class are "
            f"modelled. Round weight is {ROUND_PER_LIVE_WEIGHT} of live weight. Stocking is the "
            "number that balances stock, losses and slaughter."
        )
    elif (moved := table.loc[table["weight_class"] > 0, "stocked"].sum()) > 0:
        notes.warn(f"{path}: {moved:,.0f} fish stocked above class 0 are left out of stocking.")
    warmth = None if temperatures is None else read_temperatures(temperatures, notes)

    found = []
    for region in choose_regions(path, table, kind, area if kind == "area" else county, notes):
        label = region_label(kind, region.name, species)
        rows = region.rows(table, kind)
        history = _history(rows, table["month"], species, settings.spread_kg)
        if warmth is not None:
            by_month = _temperatures_of(temperatures, warmth, kind, region)
            history = replace(history, temperature_c=by_month.reindex(history.months).to_numpy())
        elif "temperature_c" in rows:
            by_month = rows.groupby("month")["temperature_c"].mean()
            history = replace(history, temperature_c=by_month.reindex(history.months).to_numpy())
        latitude = region.latitude if settings.latitude is None else settings.latitude
        notes.assume(f"{label}: day length is that of latitude {latitude:g}.")
        found.append(Series(region.name, label, latitude, history, "weight_class" not in table))
    return found


def warn_of_gaps(history: History, label: str, notes: Notes) -> None:
    if len(gaps := history.months[~history.reported]):
        notes.warn(
            f"{label}: the table lacks all or part of {listing(gaps)}. The fit goes around what "
            "is missing, and fills nothing in."
        )


def _history(rows: pd.DataFrame, reported: pd.Series, species: str, spread_kg: float) -> History:
    months = pd.period_range(rows["month"].min(), reported.max(), freq="M")
    complete = months[months.isin(reported) & ~unreported(rows, "region", months)]
    rows = rows[rows["month"].isin(complete) & ((rows["species"] == species) | (species == "both"))]
    if "weight_class" in rows:
        return from_weight_classes(rows, months, months.isin(complete))
    return from_year_classes(rows, months, months.isin(complete), spread_kg)


def _temperatures_of(
    path: object, table: pd.DataFrame, kind: str | None, region: Region
) -> pd.Series:
    """Several regions give their plain mean, as in the report.

    In a month without a row of its own, a county takes its parts' rows, or that of its whole.
    """
    if kind in table:
        table, whole = table.dropna(subset="temperature_c"), whole_county(region.name)
        names = table[kind].map(header_key)
        own = names == header_key(region.name)
        if header_key(whole) == header_key(region.name):
            related = table[kind].map(whole_county) == whole
        else:
            related = names == header_key(whole)
        table = table[own | (related & ~table["month"].isin(table.loc[own, "month"]))]
    elif kind is not None and ("area" in table or "county" in table):
        raise InputError(f"{path} is not by {kind}. Give it a column '{kind}', or one row a month.")
    if table["temperature_c"].isna().all():
        raise InputError(f"{path} has no temperatures for {region.name}. Add them.")
    return table.groupby("month")["temperature_c"].mean()
