"""Choosing one layer of a vector file, and reading it as it is."""

import io
import json
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError

from fjordlice.base.findings import listing, quoted
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing import containers
from fjordlice.inputs.parsing.datasets import Dataset, opened_datasets
from fjordlice.inputs.parsing.limits import LIMITS
from fjordlice.inputs.parsing.source import Source
from spatial.errors import InputError

_DRIVERS = ("GPKG", "SQLite", "ESRI Shapefile", "FlatGeobuf", "OpenFileGDB", "GML", "KML", "JSON")
_GEOMETRY_KEY = re.compile(rb'"geometry"\s*:')
_HARMLESS = re.compile("Several features with id|Measured|organizePolygons")
_GML_TYPES = "GML_FIELDTYPES"


@dataclass(frozen=True)
class _Layer:
    dataset: Dataset
    number: int
    name: str
    geometry_type: str

    def read(self, **options: Any) -> gpd.GeoDataFrame:
        options |= {"layer": self.number, "force_2d": True}
        try:
            return pyogrio.read_dataframe(_handle(self.dataset), **options)
        except UnicodeDecodeError:  # a shapefile whose .cpg file is wrong
            return pyogrio.read_dataframe(_handle(self.dataset), encoding="cp1252", **options)

    def info(self) -> dict[str, Any]:
        return pyogrio.read_info(_handle(self.dataset), layer=self.number)


def load_layer(
    source: Source, shapes: tuple[str, ...], notes: Notes, preferred: re.Pattern[str] | None
) -> tuple[gpd.GeoDataFrame, str, str]:
    """The chosen layer, or else the only one of these ``shapes``; its format; and its name.

    Of several that fit, one with a ``preferred`` name will do.
    """
    with opened_datasets(source.path) as datasets, _gdal(source, notes):
        layers = [
            _Layer(dataset, number, name, kind)
            for dataset in datasets
            for number, (name, kind) in enumerate(pyogrio.list_layers(_handle(dataset)))
            if kind is not None  # not a plain table, such as QGIS's layer_styles
        ]
        layer = _choose(source, layers, shapes, preferred)
        info = layer.info()
        if not info["driver"].endswith(_DRIVERS):
            raise InputError(f"{source} is in the format {info['driver']}. Save it as GeoPackage.")
        if info["features"] > LIMITS.rows:
            raise containers.too_many_rows(source.path)
        if isinstance(layer.dataset, bytes):
            known = sum(
                other.info()["features"] for other in layers if other.dataset is layer.dataset
            )
            _check_all_read(source, layer.dataset, known)
        return layer.read(), info["driver"], layer.name


def _check_all_read(source: Source, geojson: bytes, known: int) -> None:
    """GDAL passes over a malformed feature in silence."""
    if len(_GEOMETRY_KEY.findall(geojson)) > known:  # a quick count, which may be too high
        content = json.loads(geojson)
        collections = [part for part in (content, *content.values()) if isinstance(part, dict)]
        if sum(len(part.get("features") or ()) for part in collections) > known:
            raise containers.damaged(source.path, "some of its features are not valid GeoJSON")


@contextmanager
def _gdal(source: Source, notes: Notes) -> Iterator[None]:
    """Pass on GDAL's errors and warnings, and keep it from making 301 of the id 0301 in GML."""
    before = pyogrio.get_gdal_config_option(_GML_TYPES)
    pyogrio.set_gdal_config_options({_GML_TYPES: "ALWAYS_STRING"})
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
            TypeError,
        ) as error:
            raise containers.damaged(source.path, str(error).split(";")[0][:200]) from error
        finally:
            pyogrio.set_gdal_config_options({_GML_TYPES: before})
    for warning in caught:
        if warning.category is RuntimeWarning and not _HARMLESS.search(str(warning.message)):
            notes.warn(f"{source}: {warning.message}")


def _handle(dataset: Dataset) -> str | io.BytesIO:
    return io.BytesIO(dataset) if isinstance(dataset, bytes) else str(dataset)


def _choose(
    source: Source, layers: list[_Layer], shapes: tuple[str, ...], preferred: re.Pattern[str] | None
) -> _Layer:
    if len(layers) == 1 and source.layer is None:
        return layers[0]
    names = listing((quoted(layer.name) for layer in layers), 20) or "none"
    if source.layer is not None:
        fitting = [layer for layer in layers if layer.name.casefold() == source.layer.casefold()]
        if not fitting:
            raise InputError(f"{source} has no layer {source.layer!r}. Its layers: {names}.")
    else:
        kinds = [(layer, _kind(layer)) for layer in layers]
        for shape in (*shapes, "GeometryCollection"):
            if fitting := [layer for layer, kind in kinds if shape in kind]:
                break
        else:
            raise InputError(
                f"{source} has no layer of type {shapes[0]}. Its layers: {names}. Check that it "
                "is the right file."
            )
        fitting = [la for la in fitting if preferred and preferred.search(la.name)] or fitting
    if len(fitting) > 1:
        names = listing((quoted(layer.name) for layer in fitting), 20)
        raise InputError(
            f"{source} has several layers that fit: {names}. "
            "Choose one with `layer` in the project file, or save it as a file of its own."
        )
    return fitting[0]


def _kind(layer: _Layer) -> str:
    """The types of a layer's first features. Formats such as GML and KML do not declare one."""
    types = layer.read(max_features=20, columns=[]).geom_type.dropna()
    return " ".join(types) if len(types) else ""
