"""The output folder of a quota or a scenario, with a record of how it was made."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from fjordlice import __version__
from fjordlice.storage.safe_files import check_output, new_folder, writing
from spatial.errors import InputError

RECORD = "run.json"

FORMAT = 1


def check_folder(out: str | PathLike[str], overwrite: bool) -> None:
    """Refuse a folder that is in the way, or that holds a run."""
    if (Path(out) / RECORD).exists():
        raise InputError(f"{out} holds a run. Write these results to a folder of their own.")
    check_output(out, overwrite, folder=True)


@contextmanager
def result_folder(
    out: str | PathLike[str], name: str, record: Mapping[str, Any], overwrite: bool
) -> Iterator[Path]:
    """Yield a place to write to; on success its files and the record ``name`` move to ``out``.

    Files that the previous record lists are removed, so that no old result passes for a new one.
    """
    check_folder(out, overwrite)
    previous = _listed(Path(out) / name)
    with new_folder(out, overwrite) as folder:
        yield folder
        files = _files(folder)
        content = {"format": FORMAT, "version": __version__, **record, "files": sorted(files)}
        (folder / name).write_text(json.dumps(content, indent=2, ensure_ascii=False), "utf-8")
    with writing(out):
        for stale in previous & _files(Path(out)) - files:
            (Path(out) / stale).unlink()


def _files(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _listed(record: Path) -> set[str]:
    try:
        return set(json.loads(record.read_text(encoding="utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()
