"""Entries named by a hash of all that went into them, so that none is ever out of date."""

import hashlib
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from filelock import FileLock

from fjordlice.base.notes import log
from fjordlice.storage.bundle import Bundle, DamagedError, write_bundle
from fjordlice.storage.cache_place import cache_folder
from fjordlice.storage.eviction import limit_bytes, note_written
from fjordlice.storage.safe_files import writing
from spatial.errors import InputError
from spatial.threads import side_by_side

#: Raise this when a change to the code changes what an entry holds.
_GENERATION = 1

#: The folders that are listed, cleared and kept within the limit. ``places`` is none of them: its
#: few bytes say where a run's inputs are, and cannot be built again.
KINDS = ("inputs", "coast", "sea", "distances", "samples", "routes", "pictures")

#: The arrays of a larger entry, such as a sea grid, are unpacked on several threads.
_LARGE_BYTES = 20e6

Arrays = Mapping[str, np.ndarray]

#: For the folder of a kind: which read has been begun ahead, and its outcome.
_ahead: dict[Path, tuple[object, Future[Arrays | None]]] = {}


def content_key(*parts: object) -> str:
    """A hash of arrays, bytes, and values with a stable ``repr``."""
    digest = hashlib.sha256(str(_GENERATION).encode())
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype.str}{part.shape}".encode())
            part = part.tobytes()
        data = part if isinstance(part, bytes) else repr(part).encode()
        digest.update(len(data).to_bytes(8) + data)
    return digest.hexdigest()[:32]


@dataclass(frozen=True)
class Entry:
    """One file of the cache."""

    path: Path

    @classmethod
    def named(cls, kind: str, key: str, folder: Path | None = None) -> "Entry":
        if kind not in KINDS:
            raise ValueError(f"{kind!r} is not among the KINDS, so it would never be cleared.")
        return cls((folder or cache_folder()) / kind / f"{key}.bundle")

    def read(self, names: Collection[str] = ()) -> Arrays | None:
        """The named arrays or all, or None if the entry is absent or damaged."""
        wanted, begun = _ahead.pop(self.path.parent, (None, None))
        return begun.result() if begun and wanted == (self.path, [*names]) else self._read(names)

    @contextmanager
    def read_ahead(self, names: Collection[str]) -> Iterator[None]:
        """Begin the `read` that the block is likely to ask for first, of this kind of entry."""
        with ThreadPoolExecutor(1) as pool:
            _ahead[self.path.parent] = (self.path, [*names]), pool.submit(self._read, names)
            try:
                yield
            finally:
                _ahead.pop(self.path.parent, None)

    def _read(self, names: Collection[str]) -> Arrays | None:
        if not self.path.exists():
            return None
        try:
            bundle = Bundle(self.path)
            names = list(names or bundle)
            if self.path.stat().st_size < _LARGE_BYTES:
                return {name: bundle[name] for name in names}
            arrays = side_by_side(*(partial(bundle.__getitem__, name) for name in names))
            return dict(zip(names, arrays, strict=True))
        except (DamagedError, FileNotFoundError):
            self.report_damage()
            return None

    def write(self, arrays: Arrays, *, compress: bool = True) -> None:
        with self._writing():
            write_bundle(self.path, arrays, compress=compress)
        note_written(self.path, KINDS, _is_own_coast)

    def get(self, build: Callable[[], Arrays], *, compress: bool = True) -> Arrays:
        """The stored arrays, built first if need be."""
        if (arrays := self.read()) is None:
            self.write(arrays := build(), compress=compress)
        return arrays

    def get_heavy(self, build: Callable[[], Arrays], names: Collection[str] = ()) -> Arrays:
        """As ``get``, but built by one process while others wait. Only ``names`` need be read."""
        if (arrays := self.read(names)) is not None:
            return arrays
        with self._locked():
            return self.get(build)

    def report_damage(self) -> None:
        if self.path.exists():
            log.warning(f"The cache entry {self.path} was damaged, and is built again.")
            with suppress(OSError):
                self.path.unlink()

    @contextmanager
    def _locked(self) -> Iterator[None]:
        lock = FileLock(self.path.with_suffix(".lock"))
        with self._writing():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with writing(self.path.parent.parent):
                yield
        except InputError as error:
            raise InputError(f"The cache {error} Set FJORDLICE_CACHE to move it.") from None


def cache_info() -> pd.DataFrame:
    """What the cache holds.

    Returns
    -------
    pandas.DataFrame
        The ``entries`` and ``megabytes`` of each ``kind``. ``attrs``: ``folder``, ``limit_gb``.

    Examples
    --------
    >>> cache_info()["kind"].tolist()
    ['inputs', 'coast', 'sea', 'distances', 'samples', 'routes', 'pictures']
    """
    rows = []
    for kind in KINDS:
        sizes = [_size(file) for file in _files(kind, "*.bundle")]
        rows.append((kind, len(sizes), round(sum(sizes) / 1e6, 1)))
    table = pd.DataFrame(rows, columns=["kind", "entries", "megabytes"])
    table.attrs |= {"folder": str(cache_folder()), "limit_gb": limit_bytes() / 1e9}
    return table


def clear_cache(*kinds: str) -> int:
    """Delete entries of the cache.

    Only the cache's own files go. A run that is under way builds again what it needs.

    Parameters
    ----------
    kinds : str
        The kinds to delete, as `cache_info` lists them. Without any, all go.

    Returns
    -------
    int
        The bytes freed.
    """
    if unknown := set(kinds) - set(KINDS):
        raise InputError(f"The cache has no kind {min(unknown)!r}. It has {', '.join(KINDS)}.")
    freed = 0
    for kind in kinds or KINDS:
        for file in _files(kind, "*.bundle") + _files(kind, "*.partial"):
            freed += _size(file)
            with writing(file):
                file.unlink(missing_ok=True)
    return freed


def _is_own_coast(file: Path) -> bool:
    """Whether ``Coast.remember`` wrote this: the user's polygons, which a cube cannot give back."""
    try:
        return file.match("coast/*.bundle") and set(Bundle(file)) == {"wkb", "crs"}
    except DamagedError:
        return False


def _files(kind: str, pattern: str) -> list[Path]:
    return list((cache_folder() / kind).glob(pattern))


def _size(file: Path) -> int:
    try:
        return file.stat().st_size
    except FileNotFoundError:
        return 0
