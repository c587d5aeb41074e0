"""Points, lines and polygons, from tables and vector files in any coordinate system."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from fjordlice.base.findings import Problems, counted, listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.columns import header_key
from fjordlice.inputs.parsing.outlines import outer_lines
from fjordlice.inputs.parsing.position_columns import POSITION_COLUMNS, table_positions
from fjordlice.inputs.parsing.positions import LON_LAT
from fjordlice.inputs.parsing.sheets import sheet_of_frame
from fjordlice.inputs.parsing.source import FrameSource, Readable, Source, as_source
from fjordlice.inputs.parsing.table_reader import Column, read_table, table_from_sheets
from fjordlice.inputs.parsing.vectors import has_geometry, read_layer, read_shapes
from spatial.errors import InputError

RIVER_ID_ALIASES = ("VdrNr", "Vassdragsnummer", "Vassdragsnr")
_RIVER_IDS = ("river_id", *RIVER_ID_ALIASES)
_POINT_IDS = ("point_id", "farm_id", "Lokalitetsnummer", "LOK_NR", *_RIVER_IDS, "farm", "nr")
_POINT_NAMES = ("navn", "Lokalitetsnavn", "LOK_NAVN", "Vassdrag", "station", "stasjon")
_POINT_COLUMNS = (
    Column("id", "id", _POINT_IDS, required=False, filled=True),
    Column("name", "text", _POINT_NAMES, required=False),
)
_SHAPEFILE_NAME_LENGTH = 10
_SEGMENT_M = 1000.0
_METRES_PER_DEGREE = 111_000.0


def read_points(
    path: Readable,
    *,
    layer: str | None = None,
    crs: str | None = None,
    notes: Notes | None = None,
) -> gpd.GeoDataFrame:
    """Points as ``id``, ``name`` and ``geometry`` in EPSG:4326, from a table or a vector file.

    A table has ``lon`` and ``lat``, or ``x`` and ``y`` in ``crs``. Without an id column the names
    serve as ids, or else the row numbers. A point without a position is refused, but in a list of
    rivers it is left out with a warning.

    Parameters
    ----------
    path : path, Source or DataFrame
        A table, or a vector file of points.
    layer : str, optional
        The layer to read, if the file has several that fit.
    crs : str, optional
        The coordinate system, such as ``"EPSG:25833"``, of a file that states none or a wrong one.
    notes : Notes, optional
        Collects the assumptions and warnings.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each point, in the file's order.
    """
    source, notes = as_source(path, layer=layer, crs=crs), notes or Notes()
    return point_frame(point_table(source, notes), ["id", "name"])


def point_table(source: Source, notes: Notes) -> pd.DataFrame:
    """`read_points` with ``lon`` and ``lat``, indexed by the row in the source."""
    table = read_located(source, _POINT_COLUMNS, notes)
    if header_key(table.attrs.get("headers", {}).get("id", "")) in map(header_key, _RIVER_IDS):
        table = table[placed_rivers(source, table["id"], table["lon"], notes)]
    elif isinstance(source, FrameSource) and "id" not in table:  # an empty row is a point too
        table = table.reindex(range(1, len(source.frame) + 1))
    names = table.get("name", pd.Series(np.nan, table.index, object))
    if "id" in table:
        ids = table["id"]
    elif names.notna().all() and names.is_unique:
        ids = names
    else:
        ids = row_ids(source, table.index)
        notes.assume(f"{source} has no id column. Points go by their row numbers.")
    problems = Problems(source)
    problems.add(
        "the point has no position. Give it one, or delete it.", ids.index[table["lon"].isna()]
    )
    problems.add(
        "the id is repeated. Give each point its own.", ids.index[ids.duplicated(keep=False)]
    )
    problems.raise_any()
    return table.assign(id=ids, name=names.fillna(ids))


def row_ids(source: Source, rows: pd.Index) -> pd.Series:
    """The ids of rows that have none: their numbers in a file, and their labels in a frame."""
    labels = source.frame.index[rows - 1] if isinstance(source, FrameSource) else rows
    return pd.Series([str(label) for label in labels], rows, object)


def placed_rivers(source: Source, ids: pd.Series, lon: pd.Series, notes: Notes) -> pd.Series:
    """Which rivers have a mouth. The public list lacks it for many, so those only get a warning."""
    placed = lon.notna()
    if not placed.any():
        raise InputError(f"{source}: no river has coordinates. Give the position of each mouth.")
    if not placed.all():
        notes.warn(
            f"{source}: skipped {counted((~placed).sum(), 'river')} without coordinates "
            f"({listing(ids[~placed], 3)})."
        )
    return placed


def read_lines(
    path: Readable,
    *,
    layer: str | None = None,
    crs: str | None = None,
    notes: Notes | None = None,
) -> gpd.GeoDataFrame:
    """The line that routes end on, one part to a row, in the file's CRS.

    Polygons give their common outline. Inner lines, such as county borders, are left out.
    """
    source, notes = as_source(path, layer=layer, crs=crs), notes or Notes()
    return outer_lines(source, notes)


def read_polygons(
    path: Readable,
    columns: Sequence[Column] = (),
    *,
    layer: str | None = None,
    crs: str | None = None,
    notes: Notes | None = None,
) -> gpd.GeoDataFrame:
    """Valid polygons with the wanted attribute ``columns``, in the file's CRS."""
    source, notes = as_source(path, layer=layer, crs=crs), notes or Notes()
    frame = read_shapes(source, ("Polygon",), notes)
    return gpd.GeoDataFrame(attributes(frame, source, columns, notes), geometry=frame.geometry)


def reprojected(frame: gpd.GeoDataFrame, crs: Any) -> gpd.GeoDataFrame:
    """``frame`` in another CRS, with vertices added so that long edges keep their course."""
    step = _SEGMENT_M / _METRES_PER_DEGREE if frame.crs.is_geographic else _SEGMENT_M
    return frame.set_geometry(frame.geometry.segmentize(step)).to_crs(crs)


def read_located(
    source: Source,
    columns: Sequence[Column],
    notes: Notes,
    *,
    needs_positions: bool = True,
    junk_share: float = 0.0,
) -> pd.DataFrame:
    """``columns`` with ``lon`` and ``lat``, NaN where unknown, from a table or a point layer.

    ``junk_share`` is as in `read_table`. As large a share of faulty positions counts as unknown.
    """
    if has_geometry(source):
        frame = read_layer(source, ("Point",), notes)
        shapes = frame.geometry.to_crs(LON_LAT)
        single = (shapely.get_dimensions(shapes) == 0) & (shapely.get_num_coordinates(shapes) == 1)
        problems = Problems(source)
        problems.add(
            "the feature is not a single point. Make it one, for example with QGIS's Centroids.",
            frame.index[~single & (shapely.get_num_coordinates(shapes) > 0)],
        )
        problems.raise_any()
        positions = shapes.bounds.rename(columns={"minx": "lon", "miny": "lat"})[["lon", "lat"]]
        table = attributes(frame, source, columns, notes, junk_share)
        table[["lon", "lat"]] = positions  # a join would drop the headers in attrs
        return table
    table = read_table(source, [*columns, *POSITION_COLUMNS], notes=notes, junk_share=junk_share)
    positions = table_positions(table, source, notes, junk_share * len(table))
    if positions is None and needs_positions:
        raise InputError(
            f"{source} has no coordinates. Give it the columns lon and lat, or x and y with a CRS, "
            'or map them in the project file: columns = { lon = "its header", lat = "its header" }.'
        )
    table = table.drop(columns=[column.name for column in POSITION_COLUMNS], errors="ignore")
    table[["lon", "lat"]] = np.nan if positions is None else positions
    return table


def point_frame(table: pd.DataFrame, columns: Sequence[str]) -> gpd.GeoDataFrame:
    """``columns`` of a table with ``lon`` and ``lat``, as points numbered from 0."""
    points = np.where(table["lon"].notna(), shapely.points(table[["lon", "lat"]].to_numpy()), None)
    return gpd.GeoDataFrame(
        table[list(columns)].reset_index(drop=True), geometry=points, crs=LON_LAT
    )


def attributes(
    frame: gpd.GeoDataFrame,
    source: Source,
    columns: Sequence[Column],
    notes: Notes,
    junk_share: float = 0.0,
) -> pd.DataFrame:
    """The attribute table of a layer, through the same reader as any other table."""
    if not columns:
        return pd.DataFrame(index=frame.index)
    sheets, columns = [sheet_of_frame(frame, is_features=True)], _with_cut_names(columns)
    return table_from_sheets(source, sheets, columns, source.columns, notes, junk_share=junk_share)


def _with_cut_names(columns: Sequence[Column]) -> list[Column]:
    """Shapefiles cut the names of their fields. A cut name counts if it fits only one column."""
    cut = [
        sorted({name[:_SHAPEFILE_NAME_LENGTH] for name in (column.name, *column.aliases)})
        for column in columns
    ]
    uses = Counter(name for names in cut for name in names)
    return [
        replace(column, aliases=(*column.aliases, *(name for name in names if uses[name] == 1)))
        for column, names in zip(columns, cut, strict=True)
    ]
