"""Checksums of input files."""

import hashlib
from collections.abc import Iterable
from pathlib import Path


def file_hashes(paths: Iterable[Path | str]) -> list[dict[str, Path | str]]:
    """The path and SHA-256 of each file. A folder's hash is that of its files' hashes, by name."""
    files = [file for path in paths for file in _with_sidecars(Path(path))]
    return [{"path": file, "sha256": _sha256(file)} for file in files]


def _with_sidecars(path: Path) -> list[Path]:
    endings = (".dbf", ".prj") if path.suffix.lower() == ".shp" else ()
    return [path, *(file for file in map(path.with_suffix, endings) if file.is_file())]


def _sha256(path: Path) -> str:
    if path.is_dir():
        return hashlib.sha256("".join(map(_sha256, sorted(path.iterdir()))).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
