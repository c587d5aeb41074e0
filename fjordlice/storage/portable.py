"""Paths as a result folder records them: so that it can move, and names no folder of its author.

A file within the same project is recorded relative to the result folder. Any other is recorded as
``elsewhere-<hash>/<name>``, and only the author's cache knows which folder the hash stands for.
"""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, is_dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from fjordlice.storage.cache import cache_folder, content_key
from fjordlice.storage.safe_files import StrPath

_ELSEWHERE = re.compile(r"elsewhere-[0-9a-f]{12}")


def recorded_path(path: StrPath, folder: Path) -> Path:
    """``path`` as the record in ``folder`` should have it."""
    path, folder = Path(os.path.realpath(path)), folder.resolve()
    common = next((above for above in (folder, *folder.parents) if above in path.parents), None)
    if common and (common in (folder, path.parent) or any(common.glob("*.toml"))):
        return Path(os.path.relpath(path, folder))
    note = cache_folder() / "places" / f"elsewhere-{content_key(str(path.parent))[:12]}"
    # Without the note the results are whole all the same.
    with suppress(OSError):
        if not note.exists() or not note.stat().st_size:
            note.parent.mkdir(parents=True, exist_ok=True)
            note.write_bytes(os.fsencode(path.parent))
    return Path(note.name, path.name)


def located_path(recorded: StrPath, folder: Path) -> Path:
    """Where a path in the record of ``folder`` is now, as far as that is known."""
    recorded = Path(recorded)
    if _ELSEWHERE.fullmatch(str(recorded.parent)):
        with suppress(OSError):
            known = (cache_folder() / "places" / recorded.parent).read_bytes()
            return Path(os.fsdecode(known), recorded.name)
    return Path(os.path.normpath(folder.resolve() / recorded))


def with_paths(value: Any, change: Callable[[Path], Any]) -> Any:
    """A copy of settings, or of nested lists and dicts, with every path changed."""
    if isinstance(value, Path):
        return change(value)
    if isinstance(value, BaseModel):
        fields = {key: with_paths(old, change) for key, old in value}
        return value.model_copy(
            update={key: new for key, new in fields.items() if new != getattr(value, key)}
        )
    if isinstance(value, Mapping):
        return {key: with_paths(item, change) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(with_paths(item, change) for item in value)
    return value


def paths_in(value: Any) -> list[Path]:
    """Every path in settings, or in nested lists and dicts."""
    found: list[Path] = []
    with_paths(value, found.append)
    return found


def folder_remover(paths: Iterable[StrPath]) -> Callable[[str], str]:
    """A function that takes the folders of ``paths``, and the user's usual ones, out of a text.

    >>> folder_remover(["/srv/my data/a.csv"])(f"{Path('/srv/my data/a.csv')}: no rows")
    'a.csv: no rows'
    """
    given = [*map(Path, paths), cache_folder() / "_", Path.cwd() / "_"]
    with suppress(RuntimeError):
        given.append(Path.home() / "_")
    folders = {above for path in given for form in (path, path.resolve()) for above in form.parents}
    spellings = {s for f in folders if f.name for s in (str(f), f.as_posix())}
    longest_first = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w/\\.])(?:{longest_first})[/\\]")
    return lambda text: pattern.sub("", text)


def portable(record: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """``record`` as it is written into ``folder``. Absolute paths may also be given as text."""

    def typed(value: Any) -> Any:
        is_file = os.path.isabs(value) and os.path.exists(value)  # noqa: PTH110, PTH117
        return Path(value) if is_file else value

    record = _with_texts(record, typed)
    remove = folder_remover([*paths_in(record), folder / "_"])
    return with_paths(_with_texts(record, remove), lambda p: recorded_path(p, folder).as_posix())


def _with_texts(value: Any, change: Callable[[str], Any]) -> Any:
    if isinstance(value, os.PathLike):
        return Path(value)
    if isinstance(value, BaseModel):
        value = value.model_dump()
    elif is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, Mapping):
        return {key: _with_texts(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_texts(item, change) for item in value]
    return change(value) if isinstance(value, str) else value
