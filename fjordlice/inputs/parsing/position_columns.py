"""The columns of a table that give positions: degrees, or metres with their UTM zone."""

import re

import numpy as np
import pandas as pd
from pyproj import CRS, Transformer

from fjordlice.base.findings import Problems, describe, listing, quoted, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.columns import Column, header_key
from fjordlice.inputs.parsing.positions import (
    LON_LAT,
    faulty_rows,
    on_sphere_km,
    parse_crs,
    to_lon_lat,
    transformed,
)
from fjordlice.inputs.parsing.source import Source
from spatial.errors import InputError

_NORWEGIAN_ZONES = range(31, 37)
#: Where the EPSG codes of the UTM zones start for ETRS89, WGS 84 and ED50.
_ETRS89, _WGS84, _ED50 = 25800, 32600, 23000
_ZONE = re.compile(r"\D*?(?:(?:89|84|50)\D+)?(2[6-9]|3[0-8])(?:\.0)? ?[N-X]?\W*")
#: More than rounding explains.
_DISAGREEMENT_KM = 0.2


def _in_zones(*axes: str) -> list[str]:
    pairs = [(f"UTM{zone}", axis) for zone in (32, 33, 34, 35) for axis in axes]
    return [name for utm, axis in pairs for name in (f"{utm} {axis}", f"{axis} {utm}")]


_LON = ("longitude", "lengdegrad", "Ø_GEOWGS84", "long", "lng")
_LAT = ("latitude", "breddegrad", "N_GEOWGS84")
_EAST = ("easting", "øst", "east", "UTM øst", "UTM x", "x koordinat", "POINT_X")
_NORTH = ("northing", "nord", "north", "UTM nord", "UTM y", "y koordinat", "POINT_Y")
_ZONES = ("UTM sone", "sonebelte", "EPSG", "SRID", "koordinatsystem", "CRS", "UTM", "sone", "zone")
POSITION_COLUMNS = (
    Column("lon", "degrees", _LON, required=False),
    Column("lat", "degrees", _LAT, required=False),
    Column("x", "number", (*_EAST, *_in_zones("øst", "x", "ø", "e", "east")), required=False),
    Column("y", "number", (*_NORTH, *_in_zones("nord", "y", "n", "north")), required=False),
    Column("utm_zone", "text", _ZONES, required=False),
)
_DEGREES, _METRES = ["lon", "lat"], ["x", "y"]


def table_positions(
    table: pd.DataFrame, source: Source, notes: Notes, tolerated: float = 0
) -> pd.DataFrame | None:
    """Longitude and latitude of each row, NaN where it has none. None without such columns.

    Up to ``tolerated`` faulty positions count as none, with a warning.
    """
    crs = parse_crs(source.crs, source) if source.crs else None
    metres_first = crs is not None and crs.is_projected
    wanted = [_METRES, _DEGREES] if metres_first else [_DEGREES, _METRES]
    pairs = [pair for pair in wanted if set(pair) <= set(table.columns)]
    if not pairs:
        for first, second in (*wanted, *(pair[::-1] for pair in wanted)):
            if first in table:
                raise InputError(
                    f"{source}: there is a column {first!r} but no column {second!r}. Rename it, "
                    f'or map it in the project file: columns = {{ {second} = "its header" }}.'
                )
        return None
    pair = pairs[0]
    half = table[pair].isna().sum(axis=1) == 1
    fault = f"only one of {pair[0]} and {pair[1]} is given. Fill in both, or neither."
    faulty_rows({fault: table.index[half]}, tolerated, source, notes)
    found = pd.DataFrame(np.nan, table.index, _DEGREES)
    rows = table[_given(table, pair)]
    for system, part in _systems(rows, crs, source, notes) if pair is _METRES else [(crs, rows)]:
        x, y = part[pair].to_numpy(float).T
        lon_lat = to_lon_lat(x, y, system, part.index, source, notes, tolerated=tolerated)
        found.loc[part.index] = np.column_stack(lon_lat)
        describe(notes, f"Positions: {' and '.join(pair)} in {(system or LON_LAT).name}")
    if len(pairs) == 2:
        _compare_pairs(table, found, pairs[1], source, notes)
    return found


def _given(table: pd.DataFrame, pair: list[str]) -> pd.Series:
    """Exports write 0, 0 for "unknown"."""
    return table[pair].notna().all(axis=1) & (table[pair] != 0).any(axis=1)


def _systems(
    table: pd.DataFrame, crs: CRS | None, source: Source, notes: Notes
) -> list[tuple[CRS | None, pd.DataFrame]]:
    """The rows in each coordinate system: the one that they or their header state, or ``crs``."""
    headers, problems = table.attrs["headers"], Problems(source)
    if headed := re.search(r"utm(3\d)", header_key(headers["x"])):
        own = _stated_system(headed[1], crs)
        if own and crs and own.utm_zone != crs.utm_zone:
            raise InputError(
                f"{source}: the header {quoted(headers['x'])} gives UTM zone {headed[1]}, but the "
                f"stated coordinate system (CRS) is {crs.name}. Correct one of them."
            )
        crs = crs or own
    cells = table.get("utm_zone", pd.Series(None, table.index, object)).astype(object).fillna("")
    systems = {text: _stated_system(text, crs) if text else crs for text in cells.unique()}
    if unclear := [text for text, system in systems.items() if text and system is None]:
        # A column that is only called "zone" may be about anything.
        if header_key(headers["utm_zone"]) not in ("sone", "zone") or _any_zone(systems):
            problems.add(
                f"in column {quoted(headers['utm_zone'])}, {listing(map(quoted, unclear), 3)} is "
                "not a UTM zone or an EPSG code. Write it as 33 or EPSG:25833.",
                table.index[cells.isin(unclear)],
            )
        problems.raise_any()
        return [(crs, table)]
    if crs is None and _any_zone(systems):
        problems.add("the UTM zone is missing. Fill it in.", table.index[cells == ""])
        problems.raise_any()
    if crs and (other := [text for text, system in systems.items() if system != crs]):
        notes.warn(
            f"{source}, {rows_text(table.index[cells.isin(other)])}: read in the row's own zone "
            f"({listing(other)}), and not in {crs.name}."
        )
    return [(system, table[cells == text]) for text, system in systems.items()]


def _any_zone(systems: dict[str, CRS | None]) -> bool:
    return any(text and system for text, system in systems.items())


def _stated_system(text: str, given: CRS | None) -> CRS | None:
    """The system in a cell such as "33", "UTM 32V" or "EPSG:25833". A zone keeps the datum."""
    text = text.upper()
    if match := _ZONE.fullmatch(text):
        code, zone = given.to_epsg() or 0 if given else 0, int(match[1])
        if given and given.utm_zone == f"{zone}N" and "ED" not in text:
            return given
        datum = next((d for d in (_WGS84, _ED50) if d < code <= d + 60), _ETRS89)
        datum = _ED50 if re.search(r"ED\W?50", text) else datum
        text = str((datum if 28 <= zone <= 37 else _WGS84) + zone)
    try:
        code_in_text = re.fullmatch(r"(?:EPSG\W*)?(\d{4,5})", text)
        return parse_crs(f"EPSG:{code_in_text[1]}", "") if code_in_text else None
    except InputError:
        return None


def _compare_pairs(
    table: pd.DataFrame, found: pd.DataFrame, other: list[str], source: Source, notes: Notes
) -> None:
    """Warn of rows in which the pair of columns that is not used gives another place."""
    given = _given(table, other)
    if (unused := given & found["lon"].isna()).any():
        notes.warn(
            f"{source}, {rows_text(table.index[unused])}: only {' and '.join(other)} are given, "
            "and they are not used. Fill in the other pair of coordinates."
        )
    rows = table[given & ~unused]
    if rows.empty:
        return
    here = on_sphere_km(*found.loc[rows.index].to_numpy().T)
    x, y = rows[other].to_numpy(float).T
    readings = [np.array([x, y])] if other is _DEGREES or (np.abs(y) <= 90).all() else []
    if not readings and ((y > 6e6) & (y < 9e6)).any():  # UTM in some zone
        systems = (
            Transformer.from_crs(_ETRS89 + z, 4326, always_xy=True) for z in _NORWEGIAN_ZONES
        )
        readings = [transformed(system, x, y) for system in systems]
    if not readings:
        return
    with np.errstate(invalid="ignore"):
        gaps = [np.linalg.norm(on_sphere_km(*there) - here, axis=1) for there in readings]
    apart_km = np.fmin.reduce(gaps)
    if (differ := apart_km > _DISAGREEMENT_KM).any():
        notes.warn(
            f"{source}, {rows_text(rows.index[differ])}: lon and lat disagree with x and y, by up "
            f"to {np.nanmax(apart_km):,.1f} km, and {' and '.join(other)} are not used. Check "
            "which position is right."
        )
