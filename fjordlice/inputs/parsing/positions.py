"""Coordinates and their reference system, and the usual ways in which they go wrong."""

import numpy as np
import pandas as pd
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from fjordlice.base.findings import Problems, quoted, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.source import FrameSource
from spatial.errors import InputError

LON_LAT = CRS.from_epsg(4326)

_EARTH_RADIUS_KM = 6371.0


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


def faulty_rows(faults: dict[str, pd.Index], tolerated: float, path: object, notes: Notes) -> None:
    """Refuse the rows of each fault, or warn if they are no more than ``tolerated``."""
    problems = Problems(path)
    for text, rows in faults.items():
        problems.add(text, rows)
    if sum(map(len, faults.values())) > tolerated:
        problems.raise_any()
    for message in problems.messages:
        notes.warn(f"{message} Until then it has no position.")


def to_lon_lat(
    x: np.ndarray,
    y: np.ndarray,
    crs: CRS | None,
    rows: pd.Index,
    path: object,
    notes: Notes,
    *,
    each: bool = True,
    tolerated: float = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates as longitude and latitude. Names swapped axes and a missing or wrong CRS.

    Unless ``each`` has to be plausible, one will do: a coastline may cover the world. Up to
    ``tolerated`` faulty positions become NaN with a warning.
    """
    _check_units(x, y, crs, path)
    if crs is None or crs.is_geographic:
        x = np.where((x > 180) & (x <= 360), x - 360, x)
    try:
        transformer = Transformer.from_crs(crs or LON_LAT, LON_LAT, always_xy=True)
    except ProjError as error:
        raise InputError(f"{path}: its coordinate system is unusable. {_remedy(path)}.") from error
    lon, lat = transformed(transformer, x, y)
    abroad = ~_near_norway(lon, lat)
    if not abroad.any() or not (each or abroad.all()):
        return lon, lat
    swapped = abroad & _near_norway(*transformed(transformer, y, x))
    impossible = ~swapped & ~((np.abs(lon) <= 180) & (np.abs(lat) <= 90))
    axes = "easting and northing" if crs and crs.is_projected else "longitude and latitude"
    off_earth = "the position is not on the earth. Correct it, or the coordinate system (CRS)."
    faults = {f"{axes} are swapped. Swap the values or their headers.": rows[swapped]}
    faulty_rows(faults | {off_earth: rows[impossible]}, tolerated, path, notes)
    lon[swapped | impossible] = lat[swapped | impossible] = np.nan
    if (far := abroad & ~swapped & ~impossible).any():
        notes.warn(
            f"{path}, {rows_text(rows[far])}: the position is far from Norway. Check the "
            "coordinates and their coordinate system."
        )
    return lon, lat


def _check_units(x: np.ndarray, y: np.ndarray, crs: CRS | None, path: object) -> None:
    like_degrees = (x >= -180) & (x <= 360) & (np.abs(y) <= 180)
    if crs is None or crs.is_geographic:
        if len(x) and not like_degrees.any():
            raise InputError(
                f"{path}: coordinates such as {x[0]:.0f}, {y[0]:.0f} are not degrees, and their "
                f"coordinate system (CRS) is missing. {_remedy(path)}."
            )
    elif like_degrees.all() and (_near_norway(x, y) | _near_norway(y, x)).any():
        raise InputError(
            f"{path}: coordinates such as {x[0]:g}, {y[0]:g} look like degrees, but the coordinate "
            f"system (CRS) is {crs.name}, in metres. Correct the CRS."
        )


def _remedy(path: object) -> str:
    if isinstance(path, FrameSource):
        return "Make it a GeoDataFrame, and give it its CRS with set_crs"
    return (
        'State it in the project file, as in { path = "...", crs = "EPSG:25833" }, or with '
        "--input-crs, or save the file from QGIS with its CRS"
    )


def transformed(transformer: Transformer, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The two coordinates in the transformer's other system."""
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
