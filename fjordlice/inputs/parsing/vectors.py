"""The geometries of a vector file or a GeoDataFrame, with their CRS and their shapes checked."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from fjordlice.base.findings import Problems, counted, describe, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.datasets import is_vector_file
from fjordlice.inputs.parsing.layers import load_layer
from fjordlice.inputs.parsing.positions import LON_LAT, parse_crs, to_lon_lat
from fjordlice.inputs.parsing.source import FrameSource, Source
from spatial.errors import InputError

_DIMENSIONS = {"Point": 0, "LineString": 1, "Polygon": 2}


def has_geometry(source: Source) -> bool:
    """Whether a file or frame holds geometries rather than a plain table."""
    if isinstance(source, FrameSource):
        return _geometry_name(source.frame) is not None
    return is_vector_file(source.path)


def _geometry_name(frame: pd.DataFrame) -> str | None:
    names = [name for name, dtype in frame.dtypes.items() if dtype.name == "geometry"]
    active = frame.active_geometry_name if isinstance(frame, gpd.GeoDataFrame) else None
    return active if active in names else next(iter(names), None)


def read_layer(
    source: Source, shapes: tuple[str, ...], notes: Notes, preferred: re.Pattern[str] | None = None
) -> gpd.GeoDataFrame:
    """The features of a frame, or of the layer that fits, flat and with a checked CRS.

    They are numbered from 1, as in QGIS's attribute table.
    """
    if isinstance(source, FrameSource):
        frame, driver, named = _flat_copy(source.frame), "in memory", ""
    else:
        frame, driver, name = load_layer(source, shapes, notes, preferred)
        named = "" if driver == "GeoJSON" else f" in layer {name!r}"
    if not len(frame):
        raise InputError(f"{source} has no features{named}. Give it at least one.")
    frame.index = pd.RangeIndex(1, len(frame) + 1, name="row")

    crs = frame.crs if frame.crs and not frame.crs.name.lower().startswith("undefined") else None
    if source.crs:
        stated = parse_crs(source.crs, source)
        # GeoJSON that says nothing about its CRS is reported as WGS 84.
        if crs and crs != stated and not (driver == "GeoJSON" and crs == LON_LAT):
            notes.warn(f"{source} says that it is in {crs.name}, but is read as {stated.name}.")
        crs = stated
    if crs is None or crs.is_geographic:
        frame["geometry"] = _west_as_negative(frame.geometry.to_numpy())
    corners = shapely.bounds(frame.geometry.to_numpy())
    drawn = ~pd.isna(corners[:, 0])
    x, y = (corners[drawn, :2] + corners[drawn, 2:]).T / 2
    to_lon_lat(x, y, crs, frame.index[drawn], source, notes, each=shapes == ("Point",))
    if crs is None:
        notes.assume(f"{source} states no CRS. Its coordinates are taken as degrees in WGS 84.")
    frame = frame.set_crs(crs or LON_LAT, allow_override=True)
    describe(
        notes, f"{source}: {driver}, {counted(len(frame), 'feature')}{named}, {frame.crs.name}"
    )
    return frame


def _flat_copy(frame: pd.DataFrame) -> gpd.GeoDataFrame:
    shapes = frame[_geometry_name(frame)].array
    fields = pd.DataFrame(frame).loc[:, [dtype.name != "geometry" for dtype in frame.dtypes]]
    levels = [name for name in frame.index.names if name not in (None, "row", *frame.columns)]
    fields = (fields.reset_index(levels) if levels else fields).reset_index(drop=True)
    flat = shapely.force_2d(np.asarray(shapes)) if shapes.has_z.any() else np.array(shapes)
    return gpd.GeoDataFrame(fields, geometry=gpd.GeoSeries(flat, crs=shapes.crs))


def _west_as_negative(shapes: np.ndarray) -> np.ndarray:
    """Longitudes from 0 to 360 as from -180 to 180, but for shapes that reach across 180."""
    shapes, (left, _, right, top) = shapes.copy(), shapely.bounds(shapes).T
    for index in np.flatnonzero((right > 180) & (right <= 360) & (top <= 90)):
        points = shapely.get_coordinates(shapes[index])
        lon = points[:, 0]
        if left[index] > 180 or not ((lon > 90) & (lon < 270)).any():
            lon[lon > 180] -= 360
            shapes[index] = shapely.set_coordinates(shapes[index], points)
    return shapes


def read_shapes(
    source: Source, shapes: tuple[str, ...], notes: Notes, preferred: re.Pattern[str] | None = None
) -> gpd.GeoDataFrame:
    """`read_layer` for lines or polygons: every feature is one of ``shapes``, and valid."""
    if not has_geometry(source):
        if isinstance(source, FrameSource):
            raise InputError(f"{source} has no geometry. Give a GeoDataFrame.")
        raise InputError(
            f"{source} is not a vector file. Save it as GeoPackage, shapefile or GeoJSON."
        )
    frame = read_layer(source, shapes, notes, preferred)
    found, dimensions = frame.geometry.to_numpy().copy(), [_DIMENSIONS[name] for name in shapes]
    # Clipping and repairing leave collections with stray lines and points.
    mixed = shapely.get_type_id(found) == shapely.GeometryType.GEOMETRYCOLLECTION
    for index in np.flatnonzero(mixed & ~shapely.is_empty(found)):
        found[index] = _main_parts(found[index])
    empty = shapely.get_num_coordinates(found) == 0
    other = ~np.isin(shapely.get_dimensions(found), dimensions) & ~empty
    # Geonorge's older files have every type of object in one layer.
    types = next((frame[c] for c in frame.columns if str(c).casefold() == "objtype"), None)
    apart = types is not None and not types[other].isin(types[~other]).any()
    problems = Problems(source)
    if not apart or (other | empty).all():
        problems.add(
            f"the feature is not a {shapes[0]}. Delete it, or choose another layer.",
            frame.index[other],
        )
    if empty.all():
        problems.add("no feature has a geometry. Export the layer again.")
    problems.raise_any()
    for rows, cause in ((empty, "has no geometry"), (other, f"is not a {shapes[0]}")):
        if rows.any():
            notes.warn(f"{source}, {rows_text(frame.index[rows])}: left out, as it {cause}.")
    if (invalid := (shapely.get_dimensions(found) == 2) & ~shapely.is_valid(found)).any():
        notes.assume(f"{source}, {rows_text(frame.index[invalid])}: repaired an invalid polygon.")
        found[invalid] = shapely.make_valid(
            found[invalid], method="structure", keep_collapsed=False
        )
    return frame.set_geometry(found, crs=frame.crs)[~empty & ~other]


def _main_parts(collection: shapely.Geometry) -> shapely.Geometry:
    """The polygons of a collection, or else its lines, or else its points."""
    parts = shapely.get_parts(collection)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    parts = parts[~shapely.is_empty(parts)]
    highest = shapely.get_dimensions(parts).max()
    together = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[highest]
    return together(parts[shapely.get_dimensions(parts) == highest])
