"""The output folder of a run, which survives being killed at any moment.

All work happens in a hidden folder within it. Costly files are *pieces*, named by a hash of what
went into them, and are taken over from a killed run or from the previous results. Only when all is
there are the results swapped in, ``run.json`` last. A swap that was cut short is finished first
by the next run.
"""

import json
import os
import shutil
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from fjordlice.storage.damage import PIECES
from fjordlice.storage.result_folder import RECORD, listed_results, read_json, write_record
from fjordlice.storage.safe_files import SIDECARS, check_output, check_replaceable, writing
from spatial.errors import InputError

STATE = "state"
CUBE = "cube.zarr"
WORK = ".fjordlice-unfinished"


def partial_path(piece: Path) -> Path:
    """A name to write under until the file is whole."""
    return piece.with_name(f"{piece.name}.{os.urandom(4).hex()}.partial")


def write_piece(piece: Path, content: bytes) -> None:
    """Write a piece whole or not at all."""
    partial = partial_path(piece)
    partial.write_bytes(content)
    partial.replace(piece)


class RunFolder:
    """Results go into ``ready``, directly or through ``place``; then ``publish`` swaps them in."""

    def __init__(self, path: Path) -> None:
        self.path, self.work = path, path / WORK
        self.ready, self.pieces = self.work / "ready", self.work / "pieces"
        self._plan = self.work / "swap.json"
        self._previous: dict[str, list] = {}
        self._placed: dict[str, list] = {}
        self._times_placed: Counter[str] = Counter()
        self._made: set[str] = set()
        self._staying: list[str] = []
        # As text, since pathlib takes longer than the system over a cube's thousands of files.
        self._path, self._ready, self._pieces = (
            f"{p}{os.sep}" for p in (path, self.ready, self.pieces)
        )

    def find(self, key: str) -> Path | None:
        """Where the piece is, if an earlier run made it and it has not been changed since."""
        found = self._among_previous(key) or self._among_pieces(key)
        return Path(found) if found else None

    def place(self, key: str, name: str) -> None:
        """Make a piece the result file ``name``."""
        self._place(key, self._own_key(key), name)

    def place_in_cube(self, part: str, keys: Mapping[str, str]) -> dict[str, int]:
        """Fill the cube's folder ``part``, and return the sizes. Names are from the cube's root.

        If the previous cube has just these files there, the swap moves the folder over.
        """
        own = {name: self._own_key(key) for name, key in keys.items()}
        if self._holds(part, own):
            (self.ready / CUBE / part).parent.mkdir(parents=True, exist_ok=True)
            self._placed |= {key: self._previous[key] for key in own.values()}
            self._staying.append(part)
        else:
            for name, key in keys.items():
                self._place(key, own[name], f"{CUBE}/{name}")
        return {name: self._placed[key][1] for name, key in own.items()}

    def _holds(self, part: str, keys: Mapping[str, str]) -> bool:
        folder = self.path.resolve() / CUBE / part
        return (
            all(self._among_previous(k) == f"{self._path}{CUBE}/{n}" for n, k in keys.items())
            and sum(len(files) for *_, files in os.walk(folder)) == len(keys) > 0
            and folder.resolve() == folder  # and not by a link to somewhere else
        )

    def _own_key(self, key: str) -> str:
        # No two results are one file, or a change to one would change the other. So each repeat
        # of a piece is a copy, which the next run takes over in its turn.
        repeat = self._times_placed[key]
        self._times_placed[key] += 1
        return f"{key}-{repeat}" if repeat else key

    def _place(self, key: str, own: str, name: str) -> None:
        target, kept = self._target(name), self._among_previous(own)
        source = kept or self._among_previous(key) or f"{self._pieces}{key}"
        if own != key and not kept:
            shutil.copyfile(source, target)
        else:
            try:
                os.link(source, target)
            except OSError:
                shutil.copyfile(source, target)
        self._placed[own] = [name, *_stamp(target)]

    def write(
        self, name: str, key: str, write: Callable[[Path], object], again: bool = False
    ) -> None:
        """Make the result ``name`` with ``write``, unless the previous one is from the same key."""
        if not again and self._among_previous(key) == f"{self._path}{name}":
            self.place(key, name)
        else:
            write(Path(target := self._target(name)))
            self._placed[key] = [name, *_stamp(target)]

    def _among_pieces(self, key: str) -> str | None:
        return piece if os.path.exists(piece := f"{self._pieces}{key}") else None  # noqa: PTH110

    def _among_previous(self, key: str) -> str | None:
        with suppress(KeyError, OSError, ValueError):
            name, *stamp = self._previous[key]
            if _stamp(file := f"{self._path}{name}") == stamp:
                return file
        return None

    def _target(self, name: str) -> str:
        if (folder := name.rpartition("/")[0]) not in self._made:
            (self.ready / folder).mkdir(parents=True, exist_ok=True)
            self._made.add(folder)
        return f"{self._ready}{name}"

    def publish(self, record: dict) -> None:
        """Write ``run.json`` with the list of results, and replace the previous ones."""
        (self.ready / PIECES).write_text(json.dumps(self._placed), encoding="utf-8")
        new = sorted(_results(self.ready))
        write_record(self.ready / RECORD, record, new, self.path)
        listed = listed_results(self.path)
        for name in set(new) - set(listed):
            if (self.path / name).is_dir() or (self.path / name).parent.is_file():
                raise InputError(f"{self.path / name} is in the way of a result. Move it away.")
        old = [f"{name}{ending}" for name in {*new, *listed} for ending in ("", *SIDECARS)]
        old = [name for name in [RECORD, *old] if os.path.lexists(self.path / name)]
        for name in old:
            check_replaceable(self.path / name)
        plan = {"old": old, "new": [*new, RECORD], "staying": self._staying}
        write_piece(self._plan, json.dumps(plan).encode())
        self._swap()

    def _swap(self) -> None:
        """Carry out the plan. Every step can be repeated."""
        plan, aside = read_json(self._plan), self.work / "previous"
        aside.mkdir(exist_ok=True)
        for number, name in enumerate(plan["old"]):
            swapped = name in plan["new"] and not (self.ready / name).exists()
            if os.path.lexists(self.path / name) and not swapped:
                (self.path / name).replace(aside / str(number))
        for part in plan.get("staying", ()):
            if (kept := aside / str(plan["old"].index(CUBE)) / part).exists():
                kept.replace(self.ready / CUBE / part)
        for name in plan["new"]:
            if (self.ready / name).exists():
                (self.path / name).parent.mkdir(exist_ok=True)
                (self.ready / name).replace(self.path / name)
        with suppress(OSError):
            (self.path / "maps").rmdir()
        # A cube's weeks at once, as deleting is mostly waiting for the disk or a virus scanner.
        weeks = [*aside.glob("*/pressure/[0-9]*")]
        with ThreadPoolExecutor(4) as pool:
            pool.map(lambda week: shutil.rmtree(week, ignore_errors=True), weeks)
        for folder in (aside, self.pieces):
            shutil.rmtree(folder, ignore_errors=True)
        self._plan.unlink()

    def _begin(self) -> None:
        if self._plan.exists():
            self._swap()
        shutil.rmtree(self.ready, ignore_errors=True)
        (self.ready / STATE).mkdir(parents=True)
        self.pieces.mkdir(exist_ok=True)
        for partial in self.pieces.glob("*.*"):
            partial.unlink()
        self._previous = read_json(self.path / PIECES)


def check_run_output(path: Path, overwrite: bool) -> None:
    """Refuse an output that is in the way. What a killed run left is not."""
    unfinished = path.is_dir() and (
        (path / WORK / "swap.json").exists() or [p.name for p in path.iterdir()] == [WORK]
    )
    replaced = [path / name for name in listed_results(path)]
    check_output(path, overwrite or unfinished, folder=True, replaced=replaced)


@contextmanager
def run_folder(path: Path) -> Iterator[RunFolder]:
    """Hold ``path`` for one run. If the run fails, its pieces stay and nothing else does."""
    folder = RunFolder(path.absolute())
    made = [p for p in (folder.work, *folder.work.parents) if not p.exists()]
    lock = FileLock(folder.work / "lock", timeout=0)
    with writing(path):
        folder.work.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"Another run is writing to {path}. Wait, or write elsewhere."
            ) from None
    try:
        with writing(path):
            folder._begin()
            yield folder
    finally:
        if not folder._plan.exists():
            shutil.rmtree(folder.ready, ignore_errors=True)
        resumable = folder._plan.exists() or any(folder.pieces.glob("*"))
        lock.release()
        if not resumable:
            shutil.rmtree(folder.work, ignore_errors=True)
            for parent in made:
                with suppress(OSError):
                    parent.rmdir()


def _results(ready: Path) -> Iterable[str]:
    """Files one by one, so that a user's own files beside them stay; our stores as a whole."""
    for entry in ready.iterdir():
        if entry.is_dir() and entry.name not in (CUBE, STATE):
            yield from (f"{entry.name}/{file.name}" for file in entry.iterdir())
        else:
            yield entry.name


def _stamp(file: str) -> list[int]:
    status = os.stat(file)  # noqa: PTH116
    return [status.st_size, status.st_mtime_ns]
