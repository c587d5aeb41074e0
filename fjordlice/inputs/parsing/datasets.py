"""What GDAL gets to see of a vector file. Only known formats: others can point at other files."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from fjordlice.inputs.parsing import containers
from fjordlice.inputs.parsing.limits import LIMITS
from fjordlice.storage.vector_paths import pyogrio_path
from spatial.errors import InputError

_BINARY_SUFFIXES = (".gpkg", ".shp", ".fgb")
_SUFFIXES = (*_BINARY_SUFFIXES, ".geojson", ".gml", ".kml")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_SHAPEFILE_START = b"\x00\x00\x27\x0a"
_BINARY_STARTS = (b"SQLite format 3", _SHAPEFILE_START, b"fgb")
_ZIP_START = b"PK\x03\x04"
_GEOJSON = re.compile(
    r'\{.*"type"\s*:\s*"(Feature(Collection)?|(Multi)?(Point|LineString|Polygon))"', re.DOTALL
)
_XML = re.compile(r"(?:<\?.*?\?>\s*|<!--.*?-->\s*)*+<(?:\w+:)?(\w*FeatureCollection|kml)\b", re.S)
_HEAD_BYTES = 1 << 16

#: A path, or the text of a GeoJSON file in UTF-8.
Dataset = Path | bytes


def is_vector_file(path: Path) -> bool:
    """Whether the file holds geometries rather than a plain table."""
    if _is_geodatabase(path):
        return True
    start = containers.first_bytes(path)
    if path.suffix.lower() in _SUFFIXES or start.startswith(_BINARY_STARTS):
        return True
    if start.startswith(_ZIP_START):
        return not containers.is_workbook(path) and bool(_packed_datasets(path))
    with containers.open_bytes(path) as file:
        return _is_vector_text(file.read(_HEAD_BYTES))


@contextmanager
def opened_datasets(path: Path) -> Iterator[list[Dataset]]:
    """The datasets in a file. Those in a zip are unpacked, so that they get the same checks."""
    with ExitStack() as stack:

        def scratch() -> Path:
            return Path(stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)))

        files, folder = [path], None
        if path.is_file() and containers.first_bytes(path).startswith(_ZIP_START):
            files = _unpacked(path, folder := scratch())
        try:
            found = [_checked(file) for file in files]
        except InputError as error:
            raise InputError(str(error).replace(str(folder or path), str(path))) from error
        datasets: list[Dataset] = []
        for file, dataset in zip(files, found, strict=True):
            if isinstance(dataset, bytes) and not dataset.startswith(b"{"):
                # A copy, as GDAL would fetch the schema that GML names, and leave a file beside it.
                copy = scratch() / (file.stem + (".kml" if b"<kml" in dataset[:9999] else ".gml"))
                copy.write_bytes(dataset.replace(b"schemaLocation", b"unusedLocation"))
                dataset = copy
            if isinstance(dataset, Path):
                dataset = stack.enter_context(pyogrio_path(dataset))
            datasets.append(dataset)
        yield datasets


def _is_geodatabase(path: Path) -> bool:
    return path.is_dir() and any(path.glob("*.gdbtable"))


def _head(start: bytes) -> str:
    return start.decode(containers.marked_encoding(start) or "latin-1", "replace").lstrip()


def _is_vector_text(start: bytes) -> bool:
    return bool(_GEOJSON.match(text := _head(start)) or _XML.match(text))


def _packed_datasets(path: Path) -> list[PurePosixPath]:
    found = []
    for name in containers.zip_members(path):
        member = PurePosixPath(name)
        if (suffix := member.suffix.lower()) == ".json":
            with containers.open_member(path, name) as file:
                found += [member] if _is_vector_text(file.read(_HEAD_BYTES)) else []
        elif suffix in (*_SUFFIXES, ".gdbtable"):
            found.append(member.parent if suffix == ".gdbtable" else member)
    return list(dict.fromkeys(found))


def _unpacked(path: Path, folder: Path) -> list[Path]:
    datasets, files = _packed_datasets(path), {}
    with containers.reading(path), zipfile.ZipFile(path) as archive:
        for name in containers.zip_members(path):
            member = PurePosixPath(name)
            is_part = member.suffix.lower() in _SHAPEFILE_PARTS
            if is_part or member in datasets or member.parent in datasets:
                with containers.open_member(path, name):  # names a method that we cannot unpack
                    files[member] = Path(archive.extract(name, folder))
                files.setdefault(member.parent, files[member].parent)
    return [files[dataset] for dataset in datasets]


def _checked(path: Path) -> Dataset:
    if _is_geodatabase(path):
        return path
    start = containers.first_bytes(path)
    containers.check_size(path, path.stat().st_size, LIMITS.unpacked_bytes)
    if start.startswith(_BINARY_STARTS):
        if start.startswith(_SHAPEFILE_START):
            _check_shapefile(path, start)
        return path
    if path.suffix.lower() in _BINARY_SUFFIXES:
        raise containers.damaged(path, f"it does not start as a {path.suffix} file does")
    with containers.TextFile(path).open() as file:
        text = file.read().lstrip("\ufeff \t\r\n")
    if _XML.match(text) and "<OGR" not in text[:_HEAD_BYTES]:
        text = re.sub(r"\A<\?xml.*?\?>\s*", "", text)  # its encoding is no longer true
    elif not text.startswith("{"):
        raise containers.damaged(path, "it is not GeoJSON, GML or KML")
    return text.encode("utf-8")


def _check_shapefile(path: Path, start: bytes) -> None:
    """GDAL reads the features that a cut-off shapefile lacks as empty, without a word."""
    if path.stat().st_size < 2 * int.from_bytes(start[24:28], "big"):
        raise containers.damaged(path, "it is shorter than its header says")
    for suffix in (".shx", ".dbf"):
        if not any(path.with_suffix(s).exists() for s in (suffix, suffix.upper())):
            raise InputError(
                f"{path} lacks its {suffix} file. Keep all the parts of a shapefile in one folder."
            )
