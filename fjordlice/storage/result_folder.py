"""A folder of results, with a record of how they were made."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fjordlice import __version__
from fjordlice.storage.csv_files import readable, write_csv
from fjordlice.storage.portable import paths_in, portable
from fjordlice.storage.safe_files import StrPath, check_output, new_folder, writing
from spatial.errors import InputError

#: The record of a run.
RECORD = "run.json"
FORMAT = 1

_APART = "Write the results to a folder of their own."


def check_folder(out: StrPath, overwrite: bool) -> None:
    """Refuse a folder that is in the way, or that holds a run."""
    if (Path(out) / RECORD).exists():
        raise InputError(f"{out} holds a run. {_APART}")
    check_output(out, overwrite, folder=True)


def check_apart_from_inputs(out: StrPath, inputs: Iterable[StrPath]) -> None:
    """Our tables bear the names that users give theirs, such as rivers.csv and lice.csv."""
    folder = Path(out).resolve()
    for path in map(Path, inputs):
        if path.resolve().parent in (folder, folder / "maps", folder / "state"):
            raise InputError(
                f"{out} holds the input {path.name}, which a result could replace. {_APART}"
            )


def _check_apart_from_moved_inputs(out: Path, inputs: Iterable[StrPath]) -> None:
    """An input may have moved since it was recorded, so its name is enough to spare a file."""
    ours = {name for record in out.glob("*.json") for name in listed_results(out, record.name)}
    # PureWindowsPath splits at both kinds of slash.
    for name in sorted({PureWindowsPath(path).name for path in inputs} - ours):
        if os.path.isfile(out / name):  # noqa: PTH113
            raise InputError(f"{out} holds {name}, which is named as an input is. {_APART}")


def write_record(path: Path, record: Mapping[str, Any], files: Iterable[str], out: Path) -> None:
    """Write the record of the files beside ``path``, which are bound for the folder ``out``."""
    sizes = {
        name: (path.parent / name).stat().st_size
        for name in sorted(_files(path.parent))
        if ".zarr/" not in name  # a store keeps its own account
    }
    content = portable(record, out) | {"files": sorted(files), "bytes": sizes}
    text = json.dumps(content, indent=2, ensure_ascii=False, default=_plain)
    path.write_text(text + "\n", encoding="utf-8", errors="replace")


@contextmanager
def result_folder(
    out: StrPath,
    name: str,
    record: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame | None],
    inputs: Iterable[StrPath],
    decimal_comma: bool,
    overwrite: bool,
) -> Iterator[Path]:
    """Write ``tables`` as CSV and yield the place for more files. On success all move to ``out``.

    The record ``name`` lists them. Files that the previous record lists are removed, so that no
    old result passes for a new one. The ``inputs``, and any `Path` in the record, are spared.
    """
    inputs = [*inputs, *(path for path in paths_in(record) if not os.path.isdir(path))]  # noqa: PTH112
    check_apart_from_inputs(out, inputs)
    check_folder(out, overwrite)
    _check_apart_from_moved_inputs(Path(out), inputs)
    previous = set(listed_results(Path(out), name))
    with new_folder(out, overwrite) as folder:
        for stem, table in tables.items():
            if table is not None:
                write_csv(readable(table), folder / f"{stem}.csv", decimal_comma=decimal_comma)
        yield folder
        files = _files(folder)
        # Released records bear one stamp or the other, and programs may read either.
        stamp = {"format": FORMAT, "format_version": FORMAT, "version": __version__}
        write_record(folder / name, {**stamp, **record}, files, Path(out))
    with writing(out):
        for stale in previous & _files(Path(out)) - files:
            (Path(out) / stale).unlink()


class FolderResult(ABC):
    """A model's result, which writes its own folder."""

    record: dict[str, Any]
    _RECORD_NAME: ClassVar[str]

    def write(
        self,
        folder: StrPath,
        *,
        charts: bool = True,
        decimal_comma: bool = False,
        overwrite: bool = False,
    ) -> None:
        """Write the tables as CSV, the record as JSON, and the charts.

        Parameters
        ----------
        folder : path
            Where to write. The files appear together, or not at all.
        charts : bool
            Whether to draw the charts.
        decimal_comma : bool
            Semicolons and decimal commas, for Norwegian Excel.
        overwrite : bool
            Replace earlier results.
        """
        parts = self._RECORD_NAME, self.record, self._tables(), self._inputs(Path(folder))
        with result_folder(folder, *parts, decimal_comma, overwrite) as staged:
            self._write_more(staged, charts, decimal_comma)

    @abstractmethod
    def _tables(self) -> Mapping[str, pd.DataFrame | None]: ...

    def _inputs(self, folder: Path) -> list[StrPath]:
        """The files that writing to ``folder`` must spare."""
        return []

    def _write_more(self, folder: Path, charts: bool, decimal_comma: bool) -> None:  # noqa: B027
        """Whatever is not a table."""


def _files(folder: Path) -> set[str]:
    found: set[str] = set()
    for below, _, names in os.walk(folder):
        within = "".join(f"{part}/" for part in Path(below).relative_to(folder).parts)
        found.update(within + name for name in names)
    return found


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def listed_results(path: Path, record: str = RECORD) -> list[str]:
    """The results that the folder's record lists."""
    listed = read_json(path / record).get("files")
    return [name for name in listed if is_within(name)] if isinstance(listed, list) else []


def is_within(name: object) -> bool:
    """Whether a name in a record can only mean a file inside its folder."""
    if not isinstance(name, str) or "\\" in name or ":" in name:
        return False
    return bool(name) and not name.startswith((".", "/")) and "/." not in name


def read_json(path: Path) -> dict:
    with suppress(OSError, ValueError):
        if isinstance(content := json.loads(path.read_text(encoding="utf-8-sig")), dict):
            return content
    return {}
