"""Fiskeridirektoratet's aquaculture register: the licensed capacity of each site."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fjordlice.base.findings import counted, describe, listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.filed_reports import JUNK_SHARE
from fjordlice.inputs.lice import FARM_ID, FARM_NAME, PRODUCTION_AREA, each_source
from fjordlice.inputs.parsing.containers import first_bytes
from fjordlice.inputs.parsing.source import Readable, Source
from fjordlice.inputs.parsing.table_reader import Column
from fjordlice.inputs.places import read_located
from fjordlice.inputs.withdrawn_sites import is_site_list, read_withdrawn_sites
from spatial.errors import InputError

REGISTER_COLUMNS: tuple[Column, ...] = (
    replace(FARM_ID, filled=False),  # a licence need not have a site
    Column("capacity", "count", ("LOK_KAP", "capacity_t", "Kapasitet", "MTB"), minimum=0),
    Column("unit", "text", ("LOK_ENHET", "Enhet"), False),
    Column("placement", "text", ("LOK_PLASS", "Plassering"), False),
    Column("species", "text", ("ART",), False),
    Column("on_land", "boolean", required=False),
    FARM_NAME,
    PRODUCTION_AREA,
)

_TONNES_PER_UNIT = {"kg": 0.001, **dict.fromkeys(("tn", "t", "tonn", "tonne", "tonnes"), 1.0)}
SALMONIDS = "laks|ørret|aure|salmon|trout"
#: The largest sites are licensed for about 10,000 tonnes.
_MOST_TONNES = 100_000


def read_register(
    path: Readable | Sequence[Readable], *, notes: Notes | None = None
) -> pd.DataFrame:
    """One row per site for salmon or trout, however many licences it has.

    Parameters
    ----------
    path : path, Source, DataFrame or a list of them
        Fiskeridirektoratet's aquaculture register, or a table of farms and capacities. Of several
        files, the first that has a site counts. With the list of withdrawn sites among them, those
        and the sites now licensed for other species come too, with a position but no capacity.
    notes : Notes, optional
        Collects the assumptions and warnings.

    Returns
    -------
    pandas.DataFrame
        ``farm_id``, ``capacity_t`` (tonnes; NaN where it is not a weight), ``on_land``, ``name``,
        ``production_area``, ``lon`` and ``lat``.
    """
    sources, notes = each_source(path), notes or Notes()
    withdrawn = [source for source in sources if is_site_list(source)]
    tables = [_read_licences(source, notes) for source in sources if not is_site_list(source)]
    if not tables:
        raise InputError("Withdrawn sites have no capacities. Give the register too.")
    parts = [sites for sites, _ in tables]
    if withdrawn:
        parts += [others for _, others in tables]
        parts += [read_withdrawn_sites(source, notes=notes) for source in withdrawn]
    sites = pd.concat([part for part in parts if len(part)]).drop_duplicates("farm_id")
    return sites.assign(on_land=sites["on_land"].eq(True)).reset_index(drop=True)


def _read_licences(source: Source, notes: Notes) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sites for salmon and trout, and the places of the others."""
    columns = REGISTER_COLUMNS
    if source.path.is_file() and b"GEOWGS84" in first_bytes(source.path).upper():
        # In the official dump the positions show the decimal mark, so 780.000 is 780.
        columns = tuple(replace(c, kind="number") if c.kind == "count" else c for c in columns)
    table = read_located(source, columns, notes, needs_positions=False, junk_share=JUNK_SHARE)
    absent = [column.name for column in REGISTER_COLUMNS if column.name not in table]
    table[absent] = np.nan

    def words(name: str, default: str) -> pd.Series:
        return table[name].astype(object).fillna(default).astype(str).str.casefold()

    if "unit" in absent and table.attrs.get("headers", {}).get("capacity") != "capacity_t":
        notes.assume(f"{source} has no column of units. Capacities are taken as tonnes.")
    tonnes = table["capacity"] * words("unit", "tn").map(_TONNES_PER_UNIT)
    table["capacity_t"] = tonnes.where((tonnes > 0) & (tonnes <= _MOST_TONNES))
    on_land = words("placement", "").isin(["land", "på land", "onshore"])
    table["on_land"] = on_land | table["on_land"].astype("boolean").fillna(False).astype(bool)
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
    others = table.loc[~wanted, ["farm_id", "name", "on_land", "lon", "lat"]]
    return sites.reset_index(), others.dropna(subset=["farm_id", "lon"])
