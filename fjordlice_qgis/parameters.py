"""Each kind of field as a Processing parameter, and its value as words of a command."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis import core
from qgis.core import QgsProcessingException, QgsProcessingParameterDefinition

from .fields import Field
from .language import is_norwegian, tr

_SOURCES = core.QgsProcessing.SourceType
_NUMBERS = core.QgsProcessingParameterNumber.Type
_TABLES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Call:
    """One use of an algorithm."""

    algorithm: core.QgsProcessingAlgorithm
    values: dict[str, Any]
    context: core.QgsProcessingContext
    #: For layers that must be saved before the program can read them.
    scratch: Path

    def get(self, kind: str, name: str, *more: object) -> Any:
        """A value through ``QgsProcessingAlgorithm.parameterAs<kind>``."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.values, name, self.context, *more)

    def has(self, field: Field) -> bool:
        value = self.values.get(field.name)
        if isinstance(value, core.QgsProperty):
            value = self.get("String", field.name)
        is_null = type(value).__name__ == "QVariant" and value.isNull()
        return not (value is None or is_null or (isinstance(value, str) and not value.strip()))


@dataclass(frozen=True)
class Kind:
    #: Takes the field, its name and its translated label.
    define: Callable[[Field, str, str], QgsProcessingParameterDefinition]
    words: Callable[[Field, Call], list[str]]


def definition(field: Field) -> QgsProcessingParameterDefinition:
    """The Processing parameter for a field."""
    parameter = KINDS[field.kind].define(field, field.name, tr(field.label))
    if field.kind == "number":
        parameter.setMetadata({"widget_wrapper": {"decimals": 3}})
    flags, marks = parameter.flags(), QgsProcessingParameterDefinition.Flag
    if field.default is not None and field.kind != "choice":
        parameter.setDefaultValue(field.default)
    if not field.required and parameter.defaultValue() is None:
        flags |= marks.FlagOptional
    parameter.setFlags(flags | marks.FlagAdvanced if field.advanced else flags)
    return parameter


def _plain(parameter: type, **settings: Any) -> Callable[..., QgsProcessingParameterDefinition]:
    return lambda field, name, label: parameter(name, label, **settings)


def _read(kind: str, convert: Callable[[Any], object] = str) -> Callable[..., list[str]]:
    return lambda field, call: [str(convert(call.get(kind, field.name)))]


def _absolute(path: str) -> Path:
    return Path(path).absolute()


def _filter(field: Field) -> str:
    return ";;".join(f"{suffix.upper()} (*.{suffix})" for suffix in field.of.split())


def _choice(field: Field, name: str, label: str) -> QgsProcessingParameterDefinition:
    default = "nb" if field.kind == "language" and is_norwegian() else field.default
    index = None if default is None else list(field.choices).index(str(default))
    labels = [tr(text) for text in field.choices.values()]
    return core.QgsProcessingParameterEnum(name, label, labels, defaultValue=index)


def _chosen(field: Field, call: Call) -> list[str]:
    return [list(field.choices)[call.get("Enum", field.name)]]


def _list(field: Field, call: Call) -> list[str]:
    items = (item.strip() for item in re.split("[,;]", call.get("String", field.name)))
    # Numbers may also be parted by spaces alone, but names may not.
    parts = (item.split() if re.fullmatch(r"[\d\s]+", item) else [item] for item in items)
    return [word for words in parts for word in words if word]


def _weeks(field: Field, call: Call) -> list[str]:
    text = call.get("String", field.name)
    if not (match := re.fullmatch(r"\s*(\d+)(?:[-–,;\s]+(\d+))?\s*", text)):
        message = tr("{text} is not a span of weeks. Write it as 18-24.", text=text)
        raise QgsProcessingException(message)
    return [match[1], match[2] or match[1]]


def _crs_text(crs: core.QgsCoordinateReferenceSystem) -> str:
    return crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()


def _extent(field: Field, call: Call) -> list[str]:
    """In the CRS that the command computes in, or that its run has."""
    if call.algorithm.parameterDefinition("CRS"):
        crs = call.get("Crs", "CRS")
    else:
        record = Path(call.get("File", "RUN"), "run.json")
        try:
            text = json.loads(record.read_text(encoding="utf-8"))["grid"]["crs"]
        except (OSError, ValueError, KeyError):
            return []  # the program will say what is wrong with the run
        crs = core.QgsCoordinateReferenceSystem(text)
    box = call.get("Extent", field.name, crs)
    return [repr(side) for side in (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())]


def _place(field: Field, call: Call) -> list[str]:
    point = call.get("Point", field.name, core.QgsCoordinateReferenceSystem("EPSG:4326"))
    return [f"{point.x():.7f}", f"{point.y():.7f}"]


def _raster(field: Field, call: Call) -> list[str]:
    layer = call.get("RasterLayer", field.name)
    if layer is None:
        raise QgsProcessingException(call.algorithm.invalidRasterError(call.values, field.name))
    return [layer.source()]


def _features(field: Field, call: Call) -> list[str]:
    """A file with just the features that QGIS shows: selected, filtered, edited or in memory."""
    source = call.get("Source", field.name)
    if source is None:
        raise QgsProcessingException(call.algorithm.invalidSourceError(call.values, field.name))
    is_table = source.wkbType() == core.QgsWkbTypes.Type.NoGeometry
    if is_table and (original := _whole_table(field, call)):
        return [str(original)]
    # Named as the layer, since messages name the file.
    name = re.sub(r"[^\w -]", "_", source.sourceName())[:60].strip() or "layer"
    path = call.scratch / field.name / f"{name}.{'csv' if is_table else 'gpkg'}"
    path.parent.mkdir()
    options = core.QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "CSV" if is_table else "GPKG", "UTF-8"
    # A field called fid need not be unique.
    options.layerName, options.layerOptions = "features", [] if is_table else ["FID=saved_row"]
    writer = core.QgsVectorFileWriter.create(
        str(path),
        source.fields(),
        source.wkbType(),
        source.sourceCrs(),
        call.context.transformContext(),
        options,
    )
    as_they_are = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    features = source.getFeatures(core.QgsFeatureRequest(), as_they_are)
    if writer.hasError() or not all(writer.addFeature(feature) for feature in features):
        raise QgsProcessingException(writer.errorMessage())
    del writer  # closes the file
    return [str(path)]


def _whole_table(field: Field, call: Call) -> Path | None:
    """The file of a table that is used as it stands. The program knows more dialects of CSV."""
    if isinstance(given := call.values[field.name], core.QgsProcessingFeatureSourceDefinition):
        return None
    if isinstance(given, str) and Path(given).is_file():
        return _absolute(given)
    layer = call.get("VectorLayer", field.name)
    if not layer or layer.providerType() != "ogr" or layer.isModified() or layer.subsetString():
        return None
    path = Path(layer.source().partition("|")[0])
    return path if path.suffix.lower() in _TABLES else None


def _layers(*types: object) -> Kind:
    return Kind(_plain(core.QgsProcessingParameterFeatureSource, types=list(types)), _features)


def _nothing(field: Field, call: Call) -> list[str]:
    return []


_File, _Number = core.QgsProcessingParameterFile, core.QgsProcessingParameterNumber
_TEXT = _plain(core.QgsProcessingParameterString)
_BOOLEAN = _plain(core.QgsProcessingParameterBoolean, defaultValue=False)
KINDS = {
    "text": Kind(_TEXT, _read("String", str.strip)),
    "list": Kind(_TEXT, _list),
    "weeks": Kind(_TEXT, _weeks),
    "number": Kind(_plain(_Number, type=_NUMBERS.Double, minValue=0), _read("Double")),
    "integer": Kind(_plain(_Number, type=_NUMBERS.Integer, minValue=0), _read("Int")),
    "choice": Kind(_choice, _chosen),
    "language": Kind(_choice, _chosen),
    "switch": Kind(_BOOLEAN, _nothing),
    "load": Kind(_BOOLEAN, _nothing),
    "account": Kind(_plain(core.QgsProcessingParameterAuthConfig), _nothing),
    "crs": Kind(_plain(core.QgsProcessingParameterCrs), _read("Crs", _crs_text)),
    "extent": Kind(_plain(core.QgsProcessingParameterExtent), _extent),
    "place": Kind(_plain(core.QgsProcessingParameterPoint), _place),
    "points": _layers(_SOURCES.TypeVectorPoint, _SOURCES.TypeVector),
    "lines": _layers(_SOURCES.TypeVectorLine, _SOURCES.TypeVectorPolygon),
    "polygons": _layers(_SOURCES.TypeVectorPolygon),
    "raster": Kind(_plain(core.QgsProcessingParameterRasterLayer), _raster),
    "field": Kind(
        lambda field, *named: core.QgsProcessingParameterField(*named, None, field.of),
        _read("String"),
    ),
    "file": Kind(
        lambda field, *named: _File(*named, fileFilter=_filter(field)), _read("File", _absolute)
    ),
    "folder": Kind(_plain(_File, behavior=_File.Behavior.Folder), _read("File", _absolute)),
    "new folder": Kind(
        _plain(core.QgsProcessingParameterFolderDestination), _read("FileOutput", _absolute)
    ),
    "new file": Kind(
        lambda field, *named: core.QgsProcessingParameterFileDestination(*named, _filter(field)),
        _read("FileOutput", _absolute),
    ),
    "new raster": Kind(
        _plain(core.QgsProcessingParameterRasterDestination), _read("OutputLayer", _absolute)
    ),
    "new layer": Kind(
        _plain(core.QgsProcessingParameterVectorDestination), _read("OutputLayer", _absolute)
    ),
}
