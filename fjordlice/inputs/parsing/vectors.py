"""One layer of a GeoPackage, shapefile or GeoJSON file, zipped or not."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError

from fjordlice.base.findings import counted, describe, listing, quoted
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing import containers
from fjordlice.inputs.parsing.limits import LIMITS
from fjordlice.inputs.parsing.positions import LON_LAT, parse_crs, to_lon_lat
from fjordlice.inputs.parsing.source import Source
from spatial.errors import InputError

_SUFFIXES = (".gpkg", ".shp", ".geojson", ".fgb")
_SHAPEFILE_START = b"\x00\x00\x27\x0a"
_BINARY_STARTS = (b"SQLite format 3", _SHAPEFILE_START, b"fgb")
_GEOJSON = re.compile(
    r'\{.*"type"\s*:\s*"(Feature(Collection)?|(Multi)?(Point|LineString|Polygon))"', re.DOTALL
)
_GEOMETRY_KEY = re.compile(rb'"geometry"\s*:\s*\{')


@dataclass(frozen=True)
class _Layer:
    dataset: str | bytes
    number: int
    name: str
    geometry_type: str


def is_vector_file(path: Path) -> bool:
    """Whether the file holds geometries rather than a plain table."""
    start = containers.first_bytes(path)
    if path.suffix.lower() in _SUFFIXES or start.startswith(_BINARY_STARTS):
        return True
    if start.startswith(b"PK\x03\x04"):
        return bool(_packed_datasets(path))
    with containers.open_bytes(path) as file:
        start = file.read(1 << 16)
    text = start.decode(containers.marked_encoding(start) or "latin-1", "replace")
    return bool(_GEOJSON.match(text.lstrip()))


def read_layer(source: Source, shapes: tuple[str, ...], notes: Notes) -> gpd.GeoDataFrame:
    """The chosen layer, or else the only one of these ``shapes``, flat and with a checked CRS.

    Features are numbered from 1, as in QGIS's attribute table.
    """
    with _gdal_errors(source, notes):
        layer = _choose(source, list(_layers(source.path)), shapes)
        info = pyogrio.read_info(_handle(layer.dataset), layer=layer.number)
        if info["features"] > LIMITS.rows:
            raise containers.too_many_rows(source.path)
        frame = pyogrio.read_dataframe(_handle(layer.dataset), layer=layer.number, force_2d=True)
    named = "" if info["driver"] == "GeoJSON" else f" in layer {layer.name!r}"
    if frame.empty:
        raise InputError(f"{source} has no features{named}. Export it again.")
    # GDAL passes over a malformed feature in silence.
    if isinstance(layer.dataset, bytes) and len(_GEOMETRY_KEY.findall(layer.dataset)) > len(frame):
        raise containers.damaged(source.path, "some of its features are not valid GeoJSON")
    frame.index = pd.RangeIndex(1, len(frame) + 1, name="row")

    crs = frame.crs if frame.crs and not frame.crs.name.lower().startswith("undefined") else None
    if source.crs:
        stated = parse_crs(source.crs, source)
        # GeoJSON that says nothing about its CRS is reported as WGS 84.
        if crs and crs != stated and not (info["driver"] == "GeoJSON" and crs == LON_LAT):
            notes.warn(f"{source} says that it is in {crs.name}, but is read as {stated.name}.")
        crs = stated
    corners = shapely.bounds(frame.geometry.to_numpy())
    drawn = ~pd.isna(corners[:, 0])
    x, y = (corners[drawn, :2] + corners[drawn, 2:]).T / 2
    to_lon_lat(x, y, crs, frame.index[drawn], source, notes, each=shapes == ("Point",))
    if crs is None:
        notes.assume(f"{source} states no CRS. Its coordinates are taken as degrees in WGS 84.")
    frame = frame.set_crs(crs or LON_LAT, allow_override=True)
    describe(
        notes,
        f"{source}: {info['driver']}, {counted(len(frame), 'feature')}{named}, {frame.crs.name}",
    )
    return frame


@contextmanager
def _gdal_errors(source: Source, notes: Notes) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        try:
            yield
        except InputError:
            raise
        except (
            DataSourceError,
            DataLayerError,
            CRSError,
            shapely.errors.ShapelyError,
            ValueError,
        ) as error:
            raise containers.damaged(source.path, str(error).split(";")[0][:200]) from error
    for warning in caught:
        if warning.category is RuntimeWarning and "Several features with id" not in str(warning):
            notes.warn(f"{source}: {warning.message}")


def _handle(dataset: str | bytes) -> str | io.BytesIO:
    return io.BytesIO(dataset) if isinstance(dataset, bytes) else dataset


def _packed_datasets(path: Path) -> list[str]:
    return [m for m in containers.zip_members(path) if PurePosixPath(m).suffix.lower() in _SUFFIXES]


def _layers(path: Path) -> Iterator[_Layer]:
    for dataset in _datasets(path):
        for number, (name, geometry_type) in enumerate(pyogrio.list_layers(_handle(dataset))):
            if geometry_type is not None:  # not a plain table, such as QGIS's layer_styles
                yield _Layer(dataset, number, name, geometry_type)


def _datasets(path: Path) -> Iterator[str | bytes]:
    """What to hand to GDAL. Only known formats get there: others can point at other files."""
    start = containers.first_bytes(path)
    containers.check_size(path, path.stat().st_size, LIMITS.unpacked_bytes)
    if start.startswith(b"PK\x03\x04"):
        for member in _packed_datasets(path):
            yield f"/vsizip/{{{path.resolve().as_posix()}}}/{member}"
    elif start.startswith(_BINARY_STARTS):
        if start.startswith(_SHAPEFILE_START):
            _check_shapefile(path, start)
        yield str(path.resolve())
    elif path.suffix.lower() in (".gpkg", ".shp", ".fgb"):
        raise containers.damaged(path, f"it does not start as a {path.suffix} file does")
    else:
        with containers.TextFile(path).open() as file:
            text = file.read().lstrip("\ufeff \t\r\n")
        if not text.startswith("{"):
            raise containers.damaged(path, "it is not GeoJSON")
        yield text.encode("utf-8")


def _check_shapefile(path: Path, start: bytes) -> None:
    """GDAL reads the features that a cut-off shapefile lacks as empty, without a word."""
    if path.stat().st_size < 2 * int.from_bytes(start[24:28], "big"):
        raise containers.damaged(path, "it is shorter than its header says")
    for suffix in (".shx", ".dbf"):
        if not any(path.with_suffix(s).exists() for s in (suffix, suffix.upper())):
            raise InputError(
                f"{path} lacks its {suffix} file. Keep all the parts of a shapefile in one folder."
            )


def _choose(source: Source, layers: list[_Layer], shapes: tuple[str, ...]) -> _Layer:
    if len(layers) == 1 and source.layer is None:
        return layers[0]
    names = listing((quoted(layer.name) for layer in layers), 20) or "none"
    if source.layer is not None:
        fitting = [layer for layer in layers if layer.name.casefold() == source.layer.casefold()]
        if not fitting:
            raise InputError(f"{source} has no layer {source.layer!r}. Its layers: {names}.")
    else:
        for shape in (*shapes, "Unknown", "GeometryCollection"):
            if fitting := [layer for layer in layers if shape in layer.geometry_type]:
                break
        else:
            raise InputError(
                f"{source} has no layer of type {shapes[0]}. Its layers: {names}. Check that it "
                "is the right file."
            )
    if len(fitting) > 1:
        names = listing((quoted(layer.name) for layer in fitting), 20)
        raise InputError(
            f"{source} has several layers that fit: {names}. "
            "Choose one with `layer` in the project file, or save it as a file of its own."
        )
    return fitting[0]
