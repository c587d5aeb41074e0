"""Coordinates and their reference system: columns of a table, and the usual ways they go wrong."""

import numpy as np
import pandas as pd
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from fjordlice.base.findings import Problems, describe, quoted, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.columns import Column
from fjordlice.inputs.parsing.source import Source
from spatial.errors import InputError

LON_LAT = CRS.from_epsg(4326)

_LON = ("longitude", "lengdegrad", "Ø_GEOWGS84", "long", "lng")
_LAT = ("latitude", "breddegrad", "N_GEOWGS84")
_EAST = ("easting", "øst", "east", "UTM øst", "UTM x", "UTM33 øst", "x koordinat", "POINT_X")
_NORTH = ("northing", "nord", "north", "UTM nord", "UTM y", "UTM33 nord", "y koordinat", "POINT_Y")
POSITION_COLUMNS = (
    Column("lon", "degrees", _LON, required=False),
    Column("lat", "degrees", _LAT, required=False),
    Column("x", "number", _EAST, required=False),
    Column("y", "number", _NORTH, required=False),
)

_EARTH_RADIUS_KM = 6371.0
_STATE_CRS = 'State it in the project file, as in { path = "...", crs = "EPSG:25833" }'


def parse_crs(text: str, where: object) -> CRS:
    """A horizontal coordinate system from a code such as ``EPSG:25833``, or from WKT."""
    try:
        crs = CRS.from_user_input(text)
    except CRSError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(
            f"{where}: {quoted(text)} is not a known coordinate system. Give one such as "
            '"EPSG:25833".'
        )
    return crs


def table_positions(table: pd.DataFrame, source: Source, notes: Notes) -> pd.DataFrame | None:
    """Longitude and latitude of each row, NaN where it has none. None without such columns."""
    crs = parse_crs(source.crs, source) if source.crs else None
    pairs = [["lon", "lat"], ["x", "y"]]
    if crs is not None and crs.is_projected:
        pairs.reverse()
    pair = next((pair for pair in pairs if set(pair) <= set(table.columns)), None)
    if pair is None:
        for first, second in (*pairs, *(pair[::-1] for pair in pairs)):
            if first in table:
                raise InputError(
                    f"{source}: there is a column {first!r} but no column {second!r}. Rename it, "
                    f'or map it in the project file: columns = {{ {second} = "its header" }}.'
                )
        return None
    x, y = (table[name].to_numpy(float) for name in pair)
    problems = Problems(source)
    problems.add(
        f"only one of {pair[0]} and {pair[1]} is given. Fill in both, or neither.",
        table.index[np.isnan(x) != np.isnan(y)],
    )
    problems.raise_any()
    given = ~np.isnan(x) & ~((x == 0) & (y == 0))  # exports write 0, 0 for "unknown"
    lon, lat = np.full((2, len(table)), np.nan)
    lon[given], lat[given] = to_lon_lat(x[given], y[given], crs, table.index[given], source, notes)
    describe(notes, f"Positions: {' and '.join(pair)} in {(crs or LON_LAT).name}")
    return pd.DataFrame({"lon": lon, "lat": lat}, index=table.index)


def to_lon_lat(
    x: np.ndarray,
    y: np.ndarray,
    crs: CRS | None,
    rows: pd.Index,
    path: object,
    notes: Notes,
    *,
    each: bool = True,
) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates as longitude and latitude. Names swapped axes and a missing or wrong CRS.

    Unless ``each`` has to be plausible, one will do: a coastline may cover the world.
    """
    problems = Problems(path)
    like_degrees = (np.abs(x) <= 180) & (np.abs(y) <= 180)
    if crs is None or crs.is_geographic:
        if len(x) and not like_degrees.any():
            problems.add(
                f"coordinates such as {x[0]:.0f}, {y[0]:.0f} are not degrees, and their coordinate "
                f"system (CRS) is missing. {_STATE_CRS}, or save the file from QGIS with its CRS."
            )
    elif len(x) and like_degrees.all():
        problems.add(
            f"coordinates such as {x[0]:g}, {y[0]:g} look like degrees, but the coordinate system "
            f"(CRS) is {crs.name}, in metres. Correct the CRS."
        )
    problems.raise_any()

    try:
        transformer = Transformer.from_crs(crs or LON_LAT, LON_LAT, always_xy=True)
    except ProjError as error:
        raise InputError(f"{path}: its coordinate system is unusable. {_STATE_CRS}.") from error
    lon, lat = _transformed(transformer, x, y)
    abroad = np.flatnonzero(~_near_norway(lon, lat))
    if not each and len(abroad) < len(x):
        return lon, lat
    swapped = _near_norway(*_transformed(transformer, y[abroad], x[abroad]))
    impossible = ~swapped & ~((np.abs(lon[abroad]) <= 180) & (np.abs(lat[abroad]) <= 90))
    axes = "easting and northing" if crs and crs.is_projected else "longitude and latitude"
    problems.add(f"{axes} are swapped. Swap the values or their headers.", rows[abroad[swapped]])
    problems.add(
        "the position is not on the earth. Correct it, or the coordinate system (CRS).",
        rows[abroad[impossible]],
    )
    problems.raise_any()
    if len(abroad):
        notes.warn(
            f"{path}, {rows_text(rows[abroad])}: the position is far from Norway. Check the "
            "coordinates and their coordinate system."
        )
    return lon, lat


def _transformed(transformer: Transformer, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    # pyproj takes an array of one for a scalar, which NumPy warns of.
    coordinates = (x.tolist(), y.tolist()) if len(x) == 1 else (x, y)
    return np.array(transformer.transform(*coordinates), dtype=float)


def _near_norway(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Wide enough for Iceland, Scotland and Svalbard."""
    return (lon > -26) & (lon < 42) & (lat > 53) & (lat < 82)


def on_sphere_km(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Points as (n, 3) vectors, between which the straight distance is in kilometres."""
    lon, lat = np.radians(lon), np.radians(lat)
    vectors = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return _EARTH_RADIUS_KM * np.column_stack(vectors)
