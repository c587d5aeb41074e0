"""Fiskeridirektoratet's aquaculture register: the licensed capacity of each site."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fjordlice.base.findings import counted, describe, listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.lice import FARM_ID, FARM_NAME, PRODUCTION_AREA
from fjordlice.inputs.parsing.source import PathOrSource, as_source
from fjordlice.inputs.parsing.table_reader import Column
from fjordlice.inputs.places import read_located
from spatial.errors import InputError

REGISTER_COLUMNS = (
    replace(FARM_ID, filled=False),  # a licence need not have a site
    Column("capacity", "count", ("LOK_KAP", "capacity_t", "Kapasitet", "MTB"), minimum=0),
    Column("unit", "text", ("LOK_ENHET", "Enhet"), False),
    Column("placement", "text", ("LOK_PLASS", "Plassering"), False),
    Column("species", "text", ("ART",), False),
    FARM_NAME,
    PRODUCTION_AREA,
)

_TONNES_PER_UNIT = {"kg": 0.001, **dict.fromkeys(("tn", "t", "tonn", "tonne", "tonnes"), 1.0)}
SALMONIDS = "laks|ørret|aure|salmon|trout"
#: The largest sites are licensed for about 10,000 tonnes.
_MOST_TONNES = 100_000


def read_register(path: PathOrSource, *, notes: Notes | None = None) -> pd.DataFrame:
    """One row per site for salmon or trout, however many licences it has.

    Parameters
    ----------
    path : path or Source
        Fiskeridirektoratet's aquaculture register, or a table of farms and capacities.
    notes : Notes, optional
        Collects the assumptions and warnings.

    Returns
    -------
    pandas.DataFrame
        ``farm_id``, ``capacity_t`` (tonnes; NaN where it is not a weight), ``on_land``, ``name``,
        ``production_area``, ``lon`` and ``lat``.
    """
    source, notes = as_source(path), notes or Notes()
    table = read_located(source, REGISTER_COLUMNS, notes, needs_positions=False)
    absent = [column.name for column in REGISTER_COLUMNS if column.name not in table]
    table[absent] = np.nan

    def words(name: str, default: str) -> pd.Series:
        return table[name].astype(object).fillna(default).astype(str).str.casefold()

    if "unit" in absent:
        notes.assume(f"{source} has no column of units. Capacities are taken as tonnes.")
    tonnes = table["capacity"] * words("unit", "tn").map(_TONNES_PER_UNIT)
    table["capacity_t"] = tonnes.where((tonnes > 0) & (tonnes <= _MOST_TONNES))
    table["on_land"] = words("placement", "").isin(["land", "på land", "onshore"])
    wanted = table["farm_id"].notna() & words("species", "laks").str.contains(SALMONIDS)
    if not wanted.all():
        notes.assume(
            f"{source}: left out {counted((~wanted).sum(), 'row')} without a site, or for other "
            "species than salmon and trout."
        )

    licences = table[wanted].groupby("farm_id")
    sites = licences[["name", "production_area", "lon", "lat"]].first()
    sites.insert(0, "capacity_t", licences["capacity_t"].max())
    sites.insert(1, "on_land", licences["on_land"].all())
    if sites["capacity_t"].isna().all():
        raise InputError(
            f"{source}: no site for salmon or trout has a capacity between 0 and "
            f"{_MOST_TONNES:,} tonnes. Give the unit as TN or KG in a column 'unit'."
        )
    if (differ := licences["capacity_t"].nunique() > 1).any():
        notes.warn(
            f"{source}: the largest is used where a site has different capacities "
            f"({listing(sites.index[differ])})."
        )
    describe(
        notes,
        f"{counted(len(sites), 'site')} in {counted(len(table), 'row')}: "
        f"{sites['on_land'].sum():,} on land, {sites['capacity_t'].isna().sum():,} without a "
        f"capacity in tonnes, median {sites['capacity_t'].median():,.0f} t",
    )
    return sites.reset_index()
