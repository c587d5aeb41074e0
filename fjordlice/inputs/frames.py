"""Arguments that may be a file or a frame in memory. Both go through the same readers."""

from collections.abc import Sequence
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr

from fjordlice.base.findings import Problems
from fjordlice.base.notes import Notes
from fjordlice.inputs.areas import read_areas
from fjordlice.inputs.fish_numbers import read_fish
from fjordlice.inputs.lice import read_lice
from fjordlice.inputs.parsing.source import FrameSource, PathOrSource, Readable, Source, as_source
from fjordlice.inputs.parsing.table_reader import Column
from fjordlice.inputs.parsing.vectors import read_shapes
from fjordlice.inputs.places import attributes, point_frame, point_table, read_lines, read_polygons
from fjordlice.inputs.register import read_register
from fjordlice.inputs.rivers import river_table
from fjordlice.inputs.stock import read_stock

Points: TypeAlias = Readable | xr.Dataset | xr.DataArray
Shapes: TypeAlias = PathOrSource | gpd.GeoDataFrame


def as_points(points: Points, notes: Notes | None = None) -> gpd.GeoDataFrame:
    """``id``, ``name`` and ``geometry``: from a file, a frame, or an array along ``farm``."""
    notes = notes or Notes()
    if not isinstance(points, xr.Dataset | xr.DataArray):
        source = as_source(points, label="The frame of points")
        return _placed(point_table(source, notes), ["id", "name"], source)
    labels = [name for name in ("farm", "name", "lon", "lat") if name in points.coords]
    farms = pd.DataFrame({name: np.atleast_1d(points[name].values) for name in labels})
    # The ids are labels that the array is indexed by, so only the positions are read anew.
    positions = farms.drop(columns=["farm", "name"], errors="ignore").rename_axis(index="id")
    table = point_table(as_source(positions, label="The array of farms"), notes)
    ids = farms.get("farm", farms.index.to_series()).astype(str)
    table = table.assign(id=ids.to_numpy(), name=farms.get("name", ids).to_numpy())
    return point_frame(table, ["id", "name"])


def _placed(table: pd.DataFrame, columns: Sequence[str], source: Source) -> gpd.GeoDataFrame:
    """`point_frame`, but points in memory keep their projected coordinates to the last digit."""
    found = point_frame(table, columns)
    given = source.frame if isinstance(source, FrameSource) and not source.crs else None
    if not (isinstance(given, gpd.GeoDataFrame) and getattr(given, "crs", None)):
        return found
    x, y = given.geometry.bounds.to_numpy()[table.index - 1, :2].T
    exact = gpd.GeoDataFrame(found[list(columns)], geometry=gpd.points_from_xy(x, y), crs=given.crs)
    return exact if given.crs.is_projected else found


def as_lines(lines: Shapes, what: str, notes: Notes | None = None) -> gpd.GeoDataFrame:
    """`read_lines`, with ``what`` as the name of a frame in messages."""
    return read_lines(as_source(lines, label=what), notes=notes)


def as_polygons(polygons: Shapes, what: str, notes: Notes | None = None) -> gpd.GeoDataFrame:
    """`read_polygons`, with ``what`` as the name of a frame in messages."""
    return read_polygons(as_source(polygons, label=what), notes=notes)


def checked_rivers(rivers: Readable, notes: Notes | None = None) -> gpd.GeoDataFrame:
    """`read_rivers`, but a frame keeps its other columns, such as ``area``."""
    source = as_source(rivers, label="The frame of rivers")
    table = river_table(source, notes or Notes())
    columns = list(table.columns.drop(["lon", "lat"]))
    if isinstance(rivers, pd.DataFrame):
        for name, cells in rivers.items():
            if name not in table and cells.dtype.name != "geometry":
                table[name] = cells.array[table.index - 1]
                columns.append(name)
    return _placed(table, columns, source)


def checked_routes(routes: Shapes, notes: Notes | None = None) -> gpd.GeoDataFrame:
    """``river_id``, one line for each, and ``snap_m`` if it is given, in the routes' own CRS."""
    source, notes = as_source(routes, label="The frame of routes"), notes or Notes()
    frame = read_shapes(source, ("LineString",), notes)
    columns = (Column("river_id", "id", filled=True), Column("snap_m", "number", required=False))
    table, lines = attributes(frame, source, columns, notes), frame.geometry.copy()
    several = lines.geom_type != "LineString"
    lines[several] = shapely.line_merge(lines[several].to_numpy(), directed=True)
    problems = Problems(source)
    problems.add(
        "the route is not one line. Join its parts.", lines.index[lines.geom_type != "LineString"]
    )
    problems.add(
        "the river has several routes. Keep one.",
        table.index[table["river_id"].duplicated(keep=False)],
    )
    problems.raise_any()
    return gpd.GeoDataFrame(table, geometry=lines).reset_index(drop=True)


def checked_farm_tables(
    lice: Readable,
    fish: Readable | None,
    register: Readable | None,
    stock: Readable | None,
    areas: Shapes | None,
    notes: Notes | None = None,
) -> tuple[pd.DataFrame | None, ...]:
    """Each table as its reader gives it. None stays None."""
    given = (
        (read_lice, lice, "lice reports"),
        (read_fish, fish, "fish numbers"),
        (read_register, register, "the register"),
        (read_stock, stock, "the stock"),
        (read_areas, areas, "areas"),
    )
    return tuple(
        None if table is None else read(as_source(table, label=f"The frame of {what}"), notes=notes)
        for read, table, what in given
    )
