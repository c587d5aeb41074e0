"""What a result folder has lost on its way: files that are missing, or shorter than written."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.storage.result_folder import RECORD, is_within, listed_results, read_json
from spatial.errors import InputError

#: A run's index of its chunks and maps, as [name, bytes, time].
PIECES = "state/pieces.json"
#: People save these again in QGIS or Excel, which may well make them shorter.
_EDITED = (".csv", ".xlsx", ".gpkg", ".qgz", ".qml", ".toml")


def damage(folder: Path, part: str = "") -> list[str]:
    """What is wrong with a run's files, or with those at or under ``part``."""
    sizes = dict.fromkeys(listed_results(folder), 0) | dict(_recorded_sizes(folder))
    found, lost = [], set()
    for name in sorted(n for n in sizes if not part or n == part or n.startswith(f"{part}/")):
        if not is_within(name) or name.partition("/")[0] in lost:
            continue
        try:
            # Not pathlib, which takes longer than the system over a cube's thousands of files.
            size = os.stat(f"{folder}/{name}").st_size  # noqa: PTH116
        except OSError:
            found.append(f"{name} is missing")
            lost.add(name)
            continue
        if size < sizes[name] and (name.startswith("state/") or not name.endswith(_EDITED)):
            found.append(f"{name} is cut short")
    return found


def require_whole(folder: Path, part: str) -> None:
    """Refuse a run whose file or subfolder ``part`` is damaged."""
    if found := damage(folder, part):
        raise InputError(_message(folder, found))


def warn_of_damage(folder: Path, notes: Notes | None = None) -> None:
    """Name what a run has lost, also where the work at hand can do without it."""
    if found := damage(folder):
        (notes or Notes()).warn(_message(folder, found))


def _message(folder: Path, found: list[str]) -> str:
    return (
        f"The run in {folder} is incomplete or damaged: {listing(found, 3)}. Copy the folder "
        "again, or run the project again with --overwrite."
    )


def _recorded_sizes(folder: Path) -> Iterator[tuple[str, int]]:
    with suppress(TypeError, ValueError, AttributeError):
        pieces = [entry[:2] for entry in read_json(folder / PIECES).values()]
        for name, size in [*pieces, *read_json(folder / RECORD).get("bytes", {}).items()]:
            if isinstance(name, str):
                yield name, int(size)
