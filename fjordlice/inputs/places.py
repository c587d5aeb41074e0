"""Points, lines and polygons, from tables and vector files in any coordinate system."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from fjordlice.base.findings import Problems, counted, listing, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.columns import header_key
from fjordlice.inputs.parsing.positions import LON_LAT, POSITION_COLUMNS, table_positions
from fjordlice.inputs.parsing.sheets import sheet_of_records
from fjordlice.inputs.parsing.source import PathOrSource, Source, as_source
from fjordlice.inputs.parsing.table_reader import Column, read_table, table_from_sheets
from fjordlice.inputs.parsing.vectors import is_vector_file, read_layer
from spatial.errors import InputError

RIVER_ID_ALIASES = ("VdrNr", "Vassdragsnummer", "Vassdragsnr")
_RIVER_IDS = ("river_id", *RIVER_ID_ALIASES)
_POINT_IDS = ("point_id", "farm_id", "Lokalitetsnummer", "LOK_NR", *_RIVER_IDS, "nr")
_POINT_NAMES = ("navn", "Lokalitetsnavn", "LOK_NAVN", "Vassdrag", "station", "stasjon")
_POINT_COLUMNS = (
    Column("id", "id", _POINT_IDS, required=False, filled=True),
    Column("name", "text", _POINT_NAMES, required=False),
)
_SHAPEFILE_NAME_LENGTH = 10
_SEGMENT_M = 1000.0
_METRES_PER_DEGREE = 111_000.0


def read_points(
    path: PathOrSource,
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
    path : path or Source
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
    table = read_located(source, _POINT_COLUMNS, notes)
    if header_key(table.attrs.get("headers", {}).get("id", "")) in map(header_key, _RIVER_IDS):
        table = table[placed_rivers(source, table["id"], table["lon"], notes)]
    names = table.get("name", pd.Series(np.nan, table.index, object))
    if "id" in table:
        ids = table["id"]
    elif names.notna().all() and names.is_unique:
        ids = names
    else:
        ids = table.index.to_series().astype(str)
        notes.assume(f"{source} has no id column. Points go by their row numbers.")
    problems = Problems(source)
    problems.add(
        "the point has no position. Give it one, or delete it.", ids.index[table["lon"].isna()]
    )
    problems.add(
        "the id is repeated. Give each point its own.", ids.index[ids.duplicated(keep=False)]
    )
    problems.raise_any()
    return point_frame(table.assign(id=ids, name=names.fillna(ids)), ["id", "name"])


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
    path: PathOrSource,
    *,
    layer: str | None = None,
    crs: str | None = None,
    notes: Notes | None = None,
) -> gpd.GeoDataFrame:
    """Lines, one part to a row, in the file's CRS. Polygons give their outlines."""
    source, notes = as_source(path, layer=layer, crs=crs), notes or Notes()
    shapes = _read_shapes(source, ("LineString", "Polygon"), notes).geometry
    shapes = shapes.where(shapely.get_dimensions(shapes) == 1, shapes.boundary)
    return gpd.GeoDataFrame(geometry=shapes.explode(ignore_index=True))


def read_polygons(
    path: PathOrSource,
    columns: Sequence[Column] = (),
    *,
    layer: str | None = None,
    crs: str | None = None,
    notes: Notes | None = None,
) -> gpd.GeoDataFrame:
    """Valid polygons with the wanted attribute ``columns``, in the file's CRS."""
    source, notes = as_source(path, layer=layer, crs=crs), notes or Notes()
    frame = _read_shapes(source, ("Polygon",), notes)
    shapes = frame.geometry.copy()
    if (invalid := ~shapes.is_valid).any():
        notes.assume(f"{source}, {rows_text(frame.index[invalid])}: repaired an invalid polygon.")
        shapes[invalid] = shapely.make_valid(
            shapes[invalid].to_numpy(), method="structure", keep_collapsed=False
        )
    attributes = _attributes(frame, source, columns, notes).set_axis(frame.index)
    return gpd.GeoDataFrame(attributes, geometry=shapes)


def reprojected(frame: gpd.GeoDataFrame, crs: Any) -> gpd.GeoDataFrame:
    """``frame`` in another CRS, with vertices added so that long edges keep their course."""
    step = _SEGMENT_M / _METRES_PER_DEGREE if frame.crs.is_geographic else _SEGMENT_M
    return frame.set_geometry(frame.geometry.segmentize(step)).to_crs(crs)


def read_located(
    source: Source, columns: Sequence[Column], notes: Notes, *, needs_positions: bool = True
) -> pd.DataFrame:
    """``columns`` with ``lon`` and ``lat``, NaN where unknown, from a table or a point layer."""
    if is_vector_file(source.path):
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
        table = _attributes(frame, source, columns, notes)
        table[["lon", "lat"]] = positions  # a join would drop the headers in attrs
        return table
    table = read_table(source, [*columns, *POSITION_COLUMNS], notes=notes)
    positions = table_positions(table, source, notes)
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


def _read_shapes(source: Source, shapes: tuple[str, ...], notes: Notes) -> gpd.GeoDataFrame:
    if not is_vector_file(source.path):
        raise InputError(
            f"{source} is not a vector file. Save it as GeoPackage, shapefile or GeoJSON."
        )
    frame = read_layer(source, shapes, notes)
    empty = shapely.get_num_coordinates(frame.geometry) == 0
    fitting = frame.geom_type.fillna("").str.removeprefix("Multi").isin(shapes)
    problems = Problems(source)
    problems.add(
        f"the feature is not a {shapes[0]}. Delete it, or choose another layer.",
        frame.index[~fitting & ~empty],
    )
    if empty.all():
        problems.add("no feature has a geometry. Export the layer again.")
    problems.raise_any()
    if empty.any():
        notes.warn(f"{source}, {rows_text(frame.index[empty])}: left out, as it has no geometry.")
    return frame[~empty]


def _attributes(
    frame: gpd.GeoDataFrame, source: Source, columns: Sequence[Column], notes: Notes
) -> pd.DataFrame:
    """The attribute table goes through the same reader as any other table."""
    if not columns:
        return pd.DataFrame(index=frame.index)
    cells = pd.DataFrame(frame.drop(columns=frame.geometry.name)).astype(object)
    cells = cells.where(cells.notna(), "").map(
        lambda cell: str(cell) if isinstance(cell, list | dict | np.ndarray) else cell
    )
    sheet = sheet_of_records(list(cells.columns) or ["(none)"], cells.to_numpy().tolist())
    return table_from_sheets(source, [sheet], _with_cut_names(columns), source.columns, notes)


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
