"""Areas to sum results over, and which of them a point lies in."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from fjordlice.base.findings import counted, describe, listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.positions import LON_LAT
from fjordlice.inputs.parsing.source import PathOrSource, as_source
from fjordlice.inputs.parsing.table_reader import Column
from fjordlice.inputs.places import read_polygons, reprojected
from spatial.errors import InputError

#: The one area of a project without areas.
WHOLE_COAST = "all"
#: The area of a point that is in none.
OUTSIDE = "outside"

_FEW_OUTSIDE = 3
_IDS = ("PO_KODE", "ProduksjonsområdeId", "PROD_OMR", "id", "nr", "nummer", "område", "area")
AREA_COLUMNS = (
    Column("area_id", "id", _IDS, required=False, filled=True),
    Column("name", "text", ("navn", "PO_NAVN", "Produksjonsområde"), required=False),
)


def read_areas(
    path: PathOrSource,
    *,
    layer: str | None = None,
    crs: str | None = None,
    notes: Notes | None = None,
) -> gpd.GeoDataFrame:
    """Areas as ``area`` (the id, as text), ``name`` and ``geometry`` in EPSG:4326, in order of id.

    Polygons with one id make one area. Edges have vertices enough for any later reprojection.

    Parameters
    ----------
    path : path or Source
        A vector file of polygons.
    layer : str, optional
        The layer to read, if the file has several that fit.
    crs : str, optional
        The coordinate system, such as ``"EPSG:25833"``, of a file that states none or a wrong one.
    notes : Notes, optional
        Collects the assumptions and warnings.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each area.
    """
    source, notes = as_source(path, layer=layer, crs=crs), notes or Notes()
    frame = read_polygons(source, AREA_COLUMNS, notes=notes)
    ids = frame.get("area_id", frame.get("name"))
    # A field called "area" is as often the surface of the polygon.
    if ids is None or ids.isna().any() or ids.str.fullmatch(r"\d+\.\d{3,}(e\+\d+)?").any():
        raise InputError(
            f"{source}: no field gives each area an id. Add a field 'id', or map one in the "
            'project file: columns = { area_id = "its name" }.'
        )
    names = frame["name"].fillna(ids) if "name" in frame else ids
    frame = frame.assign(area=ids, name=names)[["area", "name", "geometry"]]
    if not ids.is_unique:
        frame = frame.dissolve("area", as_index=False)[["area", "name", "geometry"]]
    frame = frame.set_index("area").loc[sorted(frame["area"], key=natural_order)].reset_index()
    describe(notes, f"{counted(len(frame), 'area')}: {listing(frame['area'], 30)}")
    return reprojected(frame, LON_LAT)


def assign_areas(
    points: gpd.GeoDataFrame,
    areas: gpd.GeoDataFrame | None,
    notes: Notes | None = None,
    *,
    max_distance_m: float = 20_000.0,
    noun: str = "point",
) -> pd.Series:
    """The id of the area that each point lies in; messages name points by their first column.

    Where areas overlap, the one that the point is deepest in wins. A point in none takes the
    nearest within ``max_distance_m``, or else ``"outside"``. Without areas, all are in ``"all"``.
    """
    notes = notes or Notes()
    if areas is None or areas.empty or points.empty:
        return pd.Series(WHOLE_COAST, points.index, name="area")
    left, bottom, right, top = areas.to_crs(LON_LAT).total_bounds
    local = CRS(proj="aeqd", lon_0=(left + right) / 2, lat_0=(bottom + top) / 2, datum="WGS84")
    shapes = areas.geometry.to_crs(local).to_numpy()
    spots = points.geometry.to_crs(local).to_numpy()
    shapely.prepare(shapes)
    inside = shapely.intersects(shapes[:, None], spots[None, :])
    chosen = inside.argmax(axis=0)
    outside_m = np.zeros(len(spots))
    unclear = inside.sum(axis=0) != 1
    to_edge_m = shapely.distance(shapely.boundary(shapes)[:, None], spots[None, unclear])
    to_edge_m = np.where(inside[:, unclear], -to_edge_m, to_edge_m)
    chosen[unclear], outside_m[unclear] = to_edge_m.argmin(axis=0), to_edge_m.min(axis=0)

    labels = points.iloc[:, 0].to_numpy()
    far = outside_m > max_distance_m
    if (near := (outside_m > 0) & ~far).any():
        # A few are gaps in the polygons. Many mean that the areas cover only a part of the coast.
        tell = notes.warn if near.sum() > _FEW_OUTSIDE else notes.assume
        tell(
            f"The nearest area is used for {counted(near.sum(), noun)} up to "
            f"{outside_m[near].max() / 1000:.1f} km outside every area ({listing(labels[near])}). "
            "`farms.max_outside_area_m` sets the limit."
        )
    if far.any():
        notes.warn(
            f"The area is given as '{OUTSIDE}' for {counted(far.sum(), noun)} more than "
            f"{max_distance_m / 1000:g} km from every area ({listing(labels[far])})."
        )
    found = np.where(far, OUTSIDE, areas["area"].to_numpy(object)[chosen])
    return pd.Series(found, points.index, name="area")


def natural_order(text: str) -> list[tuple[int, str]]:
    """A sort key that counts.

    >>> sorted(["10", "3b", "2", "3a"], key=natural_order)
    ['2', '3a', '3b', '10']
    """
    return [(len(p) if p.isdigit() else 999, p) for p in re.findall(r"\d+|\D+", text)]
