"""Monthly stock: Fiskeridirektoratet's statistics, tables by weight class, and our forecasts.

All give the month as two numbers, ``year`` and ``month``, which no spreadsheet takes for a date.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fjordlice.base.findings import Problems, describe, listing, quoted
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.columns import header_key
from fjordlice.inputs.parsing.source import Readable, Source, as_source
from fjordlice.inputs.parsing.table_reader import Column, read_table
from fjordlice.inputs.parsing.totals import without_subtotals
from spatial.errors import InputError

#: The name of the stock that lies in no production area: broodstock, research and teaching.
NO_AREA = "none"

_SPECIES = {
    **dict.fromkeys(("laks", "salmon", "atlanticsalmon"), "salmon"),
    **dict.fromkeys(("regnbueorret", "orret", "trout", "rainbowtrout"), "trout"),
}
_HEAVIEST_MEAN_KG = 30
_MATERIAL_SHARE = 0.02  # of the fish; smaller regions come and go in the statistics
_LOSSES = ("lost", "dead", "escaped", "other")

_WHEN_AND_WHERE = (
    Column("year", "integer", ("År",), filled=True, minimum=1970, maximum=2200),
    Column("month", "integer", ("Måned_kode", "Måned"), filled=True, minimum=1, maximum=12),
    Column("area", "id", ("PO_kode", "production_area", "Produksjonsområde"), required=False),
    Column("county", "text", ("Fylke",), required=False),
)
_STOCK = (
    *_WHEN_AND_WHERE,
    Column("species", "text", ("ArtsID", "Art"), required=False, filled=True),
    Column("year_class", "integer", ("Utsettsår", "Årsklasse"), required=False),
    Column("weight_class", "integer", ("Vektklasse",), False, filled=True, minimum=0, maximum=10),
    Column("fish", "count", ("Behfisk_stk", "Beholdning", "Antall"), filled=True, minimum=0),
)
_FLOWS = (
    Column("biomass_kg", "count", ("Biomasse_kg",), filled=True, minimum=0),
    Column("stocked", "count", ("Utsett_stk",), required=False, filled=True, minimum=0),
    Column("slaughtered", "count", ("Uttak_stk",), filled=True, minimum=0),
    Column("slaughtered_kg", "count", ("Uttak_kg",), filled=True, minimum=0),
    Column("discarded", "count", ("Utkast_stk",), required=False, filled=True, minimum=0),
    Column("lost", "count", ("Tap_stk",), required=False, filled=True),
    Column("dead", "count", ("Dødfisk_stk",), required=False, filled=True),
    Column("escaped", "count", ("Rømming_stk",), required=False, filled=True),
    Column("other", "count", ("Andre_stk",), required=False, filled=True),
)


def _temperature(required: bool) -> Column:
    aliases = ("Sjøtemperatur", "Temperatur")
    return Column("temperature_c", "number", aliases, required, minimum=-2, maximum=30)


def read_stock(path: Readable, notes: Notes | None = None) -> pd.DataFrame:
    """Farmed fish at the end of each month, salmon and rainbow trout together.

    Parameters
    ----------
    path : path, Source or DataFrame
        Fiskeridirektoratet's statistics, or ``forecast.csv`` of ``fjordlice biomass forecast``.
    notes : Notes, optional
        Collects the assumptions and warnings.

    Returns
    -------
    pandas.DataFrame
        ``month`` (its last day), ``area`` and ``fish`` (a number). ``area`` is missing where the
        table is by county, or the stock lies in no production area.
    """
    source, notes = as_source(path), notes or Notes()
    table = read_table(source, (*_STOCK, Column("kind", "text", required=False)), notes=notes)
    table = _tidy(source, table, notes, {"both": "both"})
    if "kind" in table and (ahead := table.loc[table["kind"] == "forecast", "month"]).size:
        if "county" in table:
            raise InputError(
                f"{source} is a forecast by county, which cannot be shared among farms. "
                "Forecast by production area or for the whole country."
            )
        notes.warn(f"{source}: fish numbers from {ahead.min()} on are a forecast, not reports.")
        if "species" in table and len(only := set(table["species"]) - {"both"}) == 1:
            notes.warn(
                f"{source} counts only {only.pop()}, but lice live on both salmon and rainbow "
                "trout. Fit the forecast with --species both."
            )
    if "county" in table and "area" not in table:
        months = pd.PeriodIndex(table["month"].unique()).sort_values()
        if len(partial := months[unreported(table, "county", months)]):
            notes.warn(
                f"{source}: left out {listing(partial)}, where a county with fish is missing."
            )
            table = table[~table["month"].isin(partial)]
    area = table["area"].where(table["area"] != NO_AREA) if "area" in table else None
    table = table.assign(area=area, month=table["month"].dt.end_time.dt.normalize())
    stock = table.groupby(["month", "area"], dropna=False, as_index=False)["fish"].sum()
    return stock.astype({"month": "datetime64[ns]", "area": object})


def read_biomass(path: Readable, notes: Notes | None = None) -> pd.DataFrame:
    """Stock and flows by year class or weight class, with ``month`` as a period.

    Always there: fish, biomass_kg, lost, slaughtered, slaughtered_kg and discarded. Where the file
    has them: area or county, species, year_class or weight_class, stocked and temperature_c.
    """
    source, notes = as_source(path), notes or Notes()
    table = read_table(source, (*_STOCK, *_FLOWS, _temperature(False)), notes=notes)
    problems = Problems(source)
    if "year_class" not in table and "weight_class" not in table:
        problems.add("there is no column 'weight_class' (0 to 10) or 'UTSETTSÅR'. Add one.")
    if "weight_class" in table and "stocked" not in table:
        problems.add("a table by weight class needs the column 'stocked'. Add it.")
    if not (losses := [name for name in _LOSSES if name in table]):
        problems.add("there is no column 'lost' or 'DØDFISK_STK'. Add the number of fish lost.")
    problems.raise_any()

    table["lost"] = table["lost"] if "lost" in table else table[losses].sum(axis=1)
    if "discarded" not in table:
        notes.assume(f"{source} has no column 'discarded', so discards are taken to be 0.")
        table["discarded"] = 0.0
    table = _tidy(source, table.drop(columns=list(_LOSSES[1:]), errors="ignore"), notes, {})
    _check_weights(source, table)
    return table


def read_temperatures(path: Readable, notes: Notes | None = None) -> pd.DataFrame:
    """Mean sea temperature by month, and by area or county if the file says."""
    source, notes = as_source(path), notes or Notes()
    columns = (*_WHEN_AND_WHERE, _temperature(True))
    return _tidy(source, read_table(source, columns, notes=notes), notes, {})


def read_plan(path: Readable, notes: Notes | None = None) -> pd.DataFrame:
    """A scenario by month: any of stocked, slaughtered_t and temperature_c. Cells may be empty."""
    source, notes = as_source(path), notes or Notes()
    planned = (
        Column("stocked", "count", ("Utsett_stk",), required=False, minimum=0),
        Column("slaughtered_t", "count", ("Uttak_tonn",), required=False, minimum=0),
        _temperature(False),
    )
    table = read_table(source, (*_WHEN_AND_WHERE, *planned), notes=notes)
    if not any(column.name in table and table[column.name].notna().any() for column in planned):
        raise InputError(
            f"{source} plans nothing. Fill in a column 'stocked', 'slaughtered_t' or "
            "'temperature_c'."
        )
    return _tidy(source, table, notes, {})


def unreported(rows: pd.DataFrame, region: str, months: pd.PeriodIndex) -> np.ndarray:
    """Months in which a region with fish has no row, so that a sum would silently be too low.

    A region that was empty stays so until it has rows again. One that ends just as another begins
    has been renamed.
    """
    fish = rows.pivot_table("fish", "month", region, "sum").reindex(months)
    absent, last_known = fish.isna(), fish.ffill()
    begins = (last_known.notna() & last_known.shift().isna()).any(axis=1)
    ends = absent & fish.shift().notna()
    last_known = fish.mask(ends.mul(begins, axis=0), 0).ffill()
    unseen = last_known.where(absent).sum(axis=1)
    return (unseen > _MATERIAL_SHARE * last_known.sum(axis=1)).to_numpy()


def _tidy(
    source: Source, table: pd.DataFrame, notes: Notes, more_species: dict[str, str]
) -> pd.DataFrame:
    """One period for the month, one name per species and area, and no row twice."""
    # In the official statistics, fish without an area are no sum, even where they equal one.
    if "fish" in table and header_key(table.attrs["headers"]["fish"]) != "behfiskstk":
        table = without_subtotals(table, source, notes)
    problems = Problems(source)
    table["month"] = pd.PeriodIndex.from_fields(
        year=table.pop("year").to_numpy(), month=table["month"].to_numpy(), freq="M"
    )
    if "area" in table:
        table["area"] = table["area"].fillna(NO_AREA).str.replace(r"^0+(?=\d+$)", "", regex=True)
    if "county" in table:
        table["county"] = table["county"].fillna("Uoppgitt")
    if "species" in table:
        names = {name: header_key(name) for name in table["species"].unique()}
        species = table["species"].map(names).map(_SPECIES | more_species)
        unknown = listing(map(quoted, table["species"][species.isna()].unique()))
        problems.add(
            f"the species {unknown} is not salmon (LAKS) or rainbow trout (REGNBUEØRRET). "
            "Correct or delete the rows.",
            table.index[species.isna()],
        )
        problems.raise_any()
        table["species"] = species
    keys = _present(table, ("month", "area", "county", "species", "year_class", "weight_class"))
    problems.add(
        f"an earlier row has the same {', '.join(keys)}. Delete the repeat, or add the rows up.",
        table.index[table.duplicated(keys)],
    )
    problems.raise_any()
    describe(notes, f"Months from {table['month'].min()} to {table['month'].max()}.")
    return table


def _present(table: pd.DataFrame, names: Sequence[str]) -> list[str]:
    return [name for name in names if name in table]


def _check_weights(source: Source, table: pd.DataFrame) -> None:
    problems = Problems(source)
    if "weight_class" in table:
        above_kg = table["biomass_kg"] / table["fish"] - table["weight_class"]
        outside = (above_kg < -0.05) | ((above_kg > 1.05) & (table["weight_class"] < 10))
        problems.add(
            "biomass_kg / fish lies outside the weight class. Class 0 is 0-1 kg, class 1 is 1-2 kg "
            "and so on, and biomass is in kilograms.",
            table.index[outside & (table["fish"] > 0)],
        )
    # Single rows of the statistics hold absurd weights, so units are judged on the totals.
    for number, mass in (("fish", "biomass_kg"), ("slaughtered", "slaughtered_kg")):
        fish, mass_kg = table[number].sum(), table[mass].sum()
        if fish > 0 and not 0.05 < mass_kg / fish < _HEAVIEST_MEAN_KG:
            problems.add(
                f"{mass} / {number} gives a mean weight of {mass_kg / fish:.3g} kg. Give weights "
                "in kilograms and numbers in single fish."
            )
    problems.raise_any()
