"""Areas to sum results over, and which of them a point lies in."""

import re
from contextlib import suppress

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from fjordlice.base.findings import counted, describe, listing, quoted
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.columns import header_key
from fjordlice.inputs.parsing.positions import LON_LAT
from fjordlice.inputs.parsing.source import FrameSource, Readable, Source, as_source
from fjordlice.inputs.parsing.table_reader import Column
from fjordlice.inputs.parsing.vectors import read_shapes
from fjordlice.inputs.places import attributes, reprojected, row_ids
from spatial.errors import InputError

#: The one area of a project without areas.
WHOLE_COAST = "all"
#: The area of a point that is in none.
OUTSIDE = "outside"

_FEW_OUTSIDE = 3
_IDS = (
    *("regomr", "PO_KODE", "ProduksjonsområdeId", "PROD_OMR"),
    *("id", "nr", "nummer", "område", "area"),
)
#: How the names of other fields end, also when a shapefile has cut them.
_CODE_FIELD = re.compile(r".*(num|numm|numme|nummer|number|nr|kode|code|id)|komm")
_NAME_FIELD = re.compile(r".*(nav|navn|namn|nam|name)")
_OFFICIAL_FIELD = re.compile(r"(komm|fylke).*")
_SERIAL_FIELD = re.compile(r"(ogc|orig|object|obj|gml|lokal|local|versjon|global|uu|gu)?f?id")
#: Polygons of one name that lie further apart than this may be namesakes.
_APART_M = 10_000
_SURFACE = r"\d+\.\d{3,}(e\+\d+)?|\d{6,}\.\d*"
_CHOOSE = 'name the field of ids with --id-field, or in the project file: columns = { id = "..." }.'
AREA_COLUMNS = (
    Column("area_id", "id", _IDS, required=False, filled=True),
    Column("name", "text", ("navn", "PO_NAVN", "Produksjonsområde"), required=False),
)


def read_areas(
    path: Readable,
    *,
    layer: str | None = None,
    crs: str | None = None,
    notes: Notes | None = None,
) -> gpd.GeoDataFrame:
    """Areas as ``area`` (the id, as text), ``name`` and ``geometry`` in EPSG:4326, in order of id.

    Polygons with one id make one area. Edges have vertices enough for any later reprojection.

    Parameters
    ----------
    path : path, Source or GeoDataFrame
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
    frame = read_shapes(source, ("Polygon",), notes)
    ids, names = _ids_and_names(frame, source, notes)
    frame = gpd.GeoDataFrame({"area": ids, "name": names.fillna(ids)}, geometry=frame.geometry)
    if not ids.is_unique:
        frame = frame.dissolve("area", as_index=False)[["area", "name", "geometry"]]
    frame = frame.set_index("area").loc[sorted(frame["area"], key=natural_order)].reset_index()
    describe(notes, f"{counted(len(frame), 'area')}: {listing(frame['area'], 30)}")
    return reprojected(frame, LON_LAT)


def _ids_and_names(
    frame: gpd.GeoDataFrame, source: Source, notes: Notes
) -> tuple[pd.Series, pd.Series]:
    """Ids from a field known to hold them, else from the names, else from a field of codes."""
    chosen = not {"id", "area_id"}.isdisjoint(source.columns)
    if isinstance(source, FrameSource) and not chosen and _holds_ids(frame.get("area")):
        source = as_source(source, id_field="area")
    table = attributes(frame, source, AREA_COLUMNS, notes)
    unknown = pd.Series(None, frame.index, object)
    names = table.get("name", _finest(frame, source, _NAME_FIELD, unknown))
    if "area_id" in table and (chosen or _holds_ids(table["area_id"])):
        ids = table["area_id"]
        if not chosen and (mixed := names.groupby(ids).nunique() > 1).any():
            notes.warn(
                f"{source}: polygons with different names make one area, as they have the same id "
                f"({listing(mixed.index[mixed])}). To keep them apart, {_CHOOSE}"
            )
        return ids, names
    codes = _finest(frame, source, _CODE_FIELD, unknown)
    official = bool(_OFFICIAL_FIELD.fullmatch(header_key(str(codes.name))))
    has_codes = codes.notna().all() and (official or codes.is_unique)
    if names.notna().all() and ("name" in table or not has_codes or _finer(names, codes)):
        namesakes = _namesakes(frame, names)
        if not (has_codes and _finer(codes, names) and (official or namesakes)):
            if namesakes:
                notes.warn(
                    f"{source}: polygons far apart make one area, as they have the same name "
                    f"({listing(namesakes)}). To keep them apart, {_CHOOSE}"
                )
            return names, names
    if has_codes:
        notes.assume(f"{source}: areas go by the field {codes.name!r}.")
        return codes, names
    if isinstance(source, FrameSource):
        return row_ids(source, frame.index), names
    fields = listing(map(quoted, frame.columns.drop("geometry")), 25) or "none"
    raise InputError(
        f"{source}: no field gives each area an id. Its fields: {fields}. Add one, or {_CHOOSE}"
    )


def _holds_ids(cells: pd.Series | None) -> bool:
    """A field called "area" is as often the surface of the polygon."""
    return cells is not None and not cells.astype(str).str.fullmatch(_SURFACE).any()


def _finer(first: pd.Series, second: pd.Series) -> bool:
    return first.nunique() > second.nunique()


def _finest(
    frame: gpd.GeoDataFrame, source: Source, kind: re.Pattern[str], otherwise: pd.Series
) -> pd.Series:
    """Of the full fields with this ``kind`` of name, the one that tells the most polygons apart."""
    found = []
    for field in frame.columns:
        if kind.fullmatch(key := header_key(str(field))) and not _SERIAL_FIELD.fullmatch(key):
            column = Column("value", "id" if kind is _CODE_FIELD else "text", filled=True)
            with suppress(InputError):
                mapped = as_source(source, columns={"value": str(field)})
                cells = attributes(frame, mapped, [column], Notes())["value"].rename(field)
                if not cells.str.startswith(("[", "{")).any():
                    found.append(((bool(_OFFICIAL_FIELD.fullmatch(key)), cells.nunique()), cells))
    return max(found, key=lambda pair: pair[0])[1] if found else otherwise


def _namesakes(frame: gpd.GeoDataFrame, names: pd.Series) -> list[str]:
    """The names that are shared by polygons far from one another."""
    shared = frame.geometry[names.duplicated(keep=False)]
    if shared.empty:
        return []
    around = shared.to_crs(_local_crs(shared)).convex_hull.buffer(_APART_M / 2)
    joined = around.groupby(names).apply(lambda hulls: hulls.union_all().geom_type == "Polygon")
    return list(joined.index[~joined.astype(bool)])


def _local_crs(shapes: gpd.GeoSeries) -> CRS:
    left, bottom, right, top = shapes.to_crs(LON_LAT).total_bounds
    return CRS(proj="aeqd", lon_0=(left + right) / 2, lat_0=(bottom + top) / 2, datum="WGS84")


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
    local = _local_crs(areas.geometry)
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
