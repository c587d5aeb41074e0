"""Keeping the cache within its limit, by dropping what was used longest ago.

A file's time of change is its time of last use, as access times are often switched off. What was
used in the last hours stays whatever the limit, since a run may be at work on it.
"""

import os
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from spatial.errors import InputError

_DEFAULT_GB = 5.0
_IN_USE_S = 6 * 3600
_NOTED_EVERY_S = 600
#: The cache is gone through at a process's first write, and after each such share of the limit.
_LOOK_EVERY = 0.05

_lock = threading.Lock()
_until_next_look: dict[Path, float] = {}


def limit_bytes() -> float:
    """The limit that ``FJORDLICE_CACHE_GB`` sets."""
    text = os.environ.get("FJORDLICE_CACHE_GB") or str(_DEFAULT_GB)
    with suppress(ValueError):
        if (gigabytes := float(text.replace(",", "."))) > 0:
            return gigabytes * 1e9
    raise InputError(f"FJORDLICE_CACHE_GB is {text!r}. Give a number of gigabytes, such as 5.")


def note_used(entry: Path) -> None:
    """Mark an entry as used now. A cache that may only be read goes without."""
    with suppress(OSError):
        if time.time() - entry.stat().st_mtime > _NOTED_EVERY_S:
            os.utime(entry)


def note_written(entry: Path, kinds: Iterable[str], spared: Callable[[Path], bool]) -> None:
    """Count a new entry, and now and then make room among those that are not ``spared``."""
    folder, limit = entry.parent.parent, limit_bytes()
    with _lock, suppress(OSError):
        _until_next_look[folder] = _until_next_look.get(folder, 0) - entry.stat().st_size
        if _until_next_look[folder] < 0:
            _until_next_look[folder] = _LOOK_EVERY * limit
            _evict([folder / kind for kind in kinds], limit, spared)


def _evict(folders: list[Path], limit: float, spared: Callable[[Path], bool]) -> None:
    files = []
    for folder in folders:
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in entries:
                with suppress(OSError):
                    if entry.name.endswith((".bundle", ".partial")):
                        files.append((entry.stat().st_mtime, entry.stat().st_size, entry.path))
    excess = sum(size for _, size, _ in files) - limit
    for _, size, path in sorted(files):
        if excess <= 0:
            break
        file = Path(path)
        # Asked again, as another process may just have taken it up. Windows keeps an open file.
        with suppress(OSError):
            if time.time() - file.stat().st_mtime > _IN_USE_S and not spared(file):
                file.unlink()
                excess -= size
