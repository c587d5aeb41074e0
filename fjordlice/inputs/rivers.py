"""River mouths, with what is known of their salmon and trout."""

import geopandas as gpd
import numpy as np
import pandas as pd

from fjordlice.base.findings import Problems, counted, describe, listing, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.source import Readable, Source, as_source
from fjordlice.inputs.parsing.table_reader import Column
from fjordlice.inputs.places import RIVER_ID_ALIASES, placed_rivers, point_frame, read_located

RIVER_COLUMNS = (
    Column("river_id", "id", (*RIVER_ID_ALIASES, "id")),
    Column(
        "name", "text", ("Vassdrag", "Vassdragsnavn", "navn", "elv", "elvenavn", "river"), False
    ),
    Column("spawning_target", "count", ("GBM", "Gytebestandsmål"), False, minimum=0),
    Column("smolt_production", "count", ("Smoltproduksjon",), False, minimum=0),
    Column("migration_start", "day", ("Utvandring start", "mig_start"), False),
    Column("migration_peak", "day", ("Utvandring topp", "mig_peak"), False),
    Column("migration_end", "day", ("Utvandring slutt", "mig_end"), False),
    Column("migration_25", "day", ("Utvandring 25", "D25"), False),
    Column("lake_area_m2", "count", ("Innsjøareal", "lake_area"), False, minimum=0),
    Column("river_area_m2", "count", ("Elveareal", "river_area"), False, minimum=1),
    Column("egg_capacity", "count", ("Eggkapasitet",), False, minimum=0),
    Column("salmon_present", "boolean", ("Laks", "salmon"), False),
    Column("trout_departure", "day", ("Sjøørret utvandring",), False),
    Column("trout_return", "day", ("Sjøørret tilbakevandring",), False),
    Column("trout_departure_second", "day", (), False),
    Column("trout_return_second", "day", (), False),
)
_FEW_FAULTY_IDS = 0.05


def read_rivers(
    path: Readable,
    *,
    layer: str | None = None,
    crs: str | None = None,
    keep_unplaced: bool = False,
    notes: Notes | None = None,
) -> gpd.GeoDataFrame:
    """River mouths in EPSG:4326, from a table or a point layer.

    Always there: ``river_id``, ``name`` and ``spawning_target`` (NaN where unknown). The other
    columns are there if the file has them. Rivers without coordinates are left out with a warning,
    or with ``keep_unplaced`` kept without a geometry.

    Parameters
    ----------
    path : path, Source or DataFrame
        A table, or a vector file of points.
    layer : str, optional
        The layer to read, if the file has several that fit.
    crs : str, optional
        The coordinate system, such as ``"EPSG:25833"``, of a file that states none or a wrong one.
    keep_unplaced : bool
        Whether to keep the rivers that have no coordinates.
    notes : Notes, optional
        Collects the assumptions and warnings.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each river, in the file's order.
    """
    source, notes = as_source(path, layer=layer, crs=crs), notes or Notes()
    table = river_table(source, notes, keep_unplaced=keep_unplaced)
    return point_frame(table, table.columns.drop(["lon", "lat"]))


def river_table(source: Source, notes: Notes, *, keep_unplaced: bool = False) -> pd.DataFrame:
    """`read_rivers` with ``lon`` and ``lat``, indexed by the row in the source."""
    table = read_located(source, RIVER_COLUMNS, notes)
    if (copies := table.duplicated()).any():
        notes.assume(f"{source}: left out {counted(copies.sum(), 'repeated row')}.")
        table = table[~copies]
    table = _one_row_each(table, Problems(source), notes)
    ids = table["river_id"]
    table = table.assign(
        name=table["name"].fillna(ids) if "name" in table else ids,
        spawning_target=table.get("spawning_target", np.nan),
    )

    placed = placed_rivers(source, ids, table["lon"], notes)
    describe(notes, f"{counted(len(table), 'river')}, {placed.sum():,} with a mouth")
    columns = [column.name for column in RIVER_COLUMNS if column.name in table]
    return (table if keep_unplaced else table[placed])[[*columns, "lon", "lat"]]


def _one_row_each(table: pd.DataFrame, problems: Problems, notes: Notes) -> pd.DataFrame:
    """A few missing or repeated ids are passed over, as a public list is not the user's to mend."""
    ids = table["river_id"]
    again = ids.duplicated() & ids.notna()
    repeated = f"the river id {listing(ids[again].unique())} is repeated"
    if (again | ids.isna()).mean() > _FEW_FAULTY_IDS:
        problems.add("the river has no id. Fill it in, or delete the row.", ids.index[ids.isna()])
        problems.add(f"{repeated}. Give each river one row.", ids.index[ids.isin(ids[again])])
        problems.raise_any()
    for rows, cause in ((ids.isna(), "the river has no id"), (again, repeated)):
        if rows.any():
            notes.warn(f"{problems.path}, {rows_text(ids.index[rows])}: left out, as {cause}.")
    return table[~again & ids.notna()]
