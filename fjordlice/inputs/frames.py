"""Arguments that may be a file or a frame that is already in memory."""

from typing import TypeAlias

import geopandas as gpd
import pandas as pd
import xarray as xr

from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.positions import LON_LAT
from fjordlice.inputs.parsing.source import PathOrSource
from fjordlice.inputs.places import read_lines, read_points, read_polygons
from spatial.errors import InputError

Points: TypeAlias = PathOrSource | pd.DataFrame | xr.Dataset | xr.DataArray
Shapes: TypeAlias = PathOrSource | gpd.GeoDataFrame


def as_points(points: Points, notes: Notes | None = None) -> gpd.GeoDataFrame:
    """``id``, ``name`` and ``geometry``: from a file, a frame, or an array along ``farm``."""
    if isinstance(points, xr.Dataset | xr.DataArray):
        labels = [name for name in ("farm", "name", "lon", "lat") if name in points.coords]
        points = pd.DataFrame({name: points[name].values for name in labels})
    if not isinstance(points, pd.DataFrame):
        return read_points(points, notes=notes)
    if isinstance(points, gpd.GeoDataFrame):
        geometry = _with_crs(points, "The points").geometry
    elif {"lon", "lat"} <= set(points.columns):
        geometry = gpd.GeoSeries.from_xy(points["lon"], points["lat"], crs=LON_LAT)
    else:
        raise InputError("The points have no positions. Give them the columns lon and lat.")
    id_column = next((c for c in ("id", "river_id", "farm_id", "farm") if c in points), None)
    ids = (points[id_column] if id_column else points.index.to_series()).astype(str)
    usable = (geometry.geom_type == "Point") & geometry.is_valid & ~geometry.is_empty
    if points.empty or not usable.all():
        which = "There are no points" if points.empty else f"{ids[~usable].iloc[0]} is not a point"
        raise InputError(f"{which}. Give each row one position.")
    frame = {"id": ids.to_numpy(), "name": points.get("name", ids).to_numpy()}
    return gpd.GeoDataFrame(frame, geometry=geometry.values)


def as_lines(lines: Shapes, what: str, notes: Notes | None = None) -> gpd.GeoDataFrame:
    """Lines with a CRS. Polygons give their outlines."""
    if not isinstance(lines, gpd.GeoDataFrame):
        return read_lines(lines, notes=notes)
    shapes = _with_crs(lines, what).geometry
    return gpd.GeoDataFrame(
        geometry=shapes.where(shapes.geom_type.str.contains("Line"), shapes.boundary)
    )


def as_polygons(polygons: Shapes, what: str, notes: Notes | None = None) -> gpd.GeoDataFrame:
    """Polygons with a CRS."""
    if not isinstance(polygons, gpd.GeoDataFrame):
        return read_polygons(polygons, notes=notes)
    if polygons.empty or not polygons.geom_type.str.contains("Polygon").all():
        raise InputError(f"{what} must be polygons, and nothing else.")
    return _with_crs(polygons, what)


def _with_crs(frame: gpd.GeoDataFrame, what: str) -> gpd.GeoDataFrame:
    if frame.crs is None:
        raise InputError(f"{what}: the frame has no CRS. Give it one with set_crs.")
    return frame
