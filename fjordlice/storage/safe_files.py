"""Outputs appear whole or not at all, and never at the cost of the user's own files."""

import errno
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fjordlice.base.findings import listing
from fjordlice.base.notes import log
from spatial.errors import InputError

StrPath = str | os.PathLike[str]

_STAGING_PREFIX = ".fjordlice-"
_OPEN_FILES_ARE_LOCKED = os.name == "nt"
_NEARLY_FULL_BYTES = 1_000_000
_FULL_WORDS = ("no space left", "disk is full", "not enough space", "disk quota", "free disk space")
#: All that GDAL and SQLite say when they have already given the space back.
_FAILED_WORDS = ("failed to commit transaction", "disk i/o error", "file too large")
#: Programs keep these beside a file. Left over from an old version, they spoil the new one.
SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")


@contextmanager
def writing(path: StrPath) -> Iterator[None]:
    """Turn a full disk, or a place that cannot be written to, into an `InputError` on ``path``.

    GDAL and SQLite report a full disk in exceptions of their own; those are recognised too.
    """
    try:
        yield
    except InputError as error:
        if error.__cause__ and _STAGING_PREFIX in str(error):
            # Name the output that the user asked for, and not its temporary stand-in.
            raise _explained(Path(path), error.__cause__) or error from error.__cause__
        raise
    except Exception as error:
        if explained := _explained(Path(path), error):
            raise explained from error
        raise


def check_output(
    path: StrPath, overwrite: bool, *, folder: bool = False, replaced: Iterable[Path] | None = None
) -> None:
    """Refuse an output that is in the way or cannot be written, before any work is done.

    An empty folder is not in the way. ``replaced`` names the files in a folder that will go, if
    not all will. Nothing is left behind.
    """
    path = Path(path)
    with writing(path):
        if path.exists():
            if path.is_dir() != folder:
                found, wanted = ("file", "folder") if folder else ("folder", "file")
                raise InputError(f"{path} is a {found}. Name a {wanted} to write to.")
            if not folder and not path.is_file():
                raise InputError(f"{path} is not an ordinary file. Name a file to write to.")
            if not overwrite and (not folder or _holds_anything(path)):
                raise InputError(
                    f"{path} already exists. Choose another name, or replace it with --overwrite."
                )
            if path.suffix == ".zarr" and _holds_anything(path) and not _is_store(path):
                raise InputError(f"{path} is not a Zarr store, so it is kept. Choose another name.")
            for file in replaced if replaced is not None else [path]:
                check_replaceable(file)
        home = nearest_existing(path if folder else path.parent)
        if not home.is_dir():
            raise InputError(f"{path} cannot be made, as {home} is a file. Choose another place.")
        # Not mkdtemp: on Windows it retries for ever in a folder that it may not write to.
        probe = home / f"{_STAGING_PREFIX}{os.urandom(4).hex()}"
        probe.mkdir()
        probe.rmdir()


def check_replaceable(path: StrPath) -> None:
    """Refuse a file, or a folder with a file, that another program holds open on Windows."""
    if not _OPEN_FILES_ARE_LOCKED:
        return
    path = Path(path)
    for file in path.rglob("*") if path.is_dir() else [path]:
        if file.is_file() and _is_held_open(file):
            raise InputError(
                f"{file} is open in another program, such as QGIS or Excel. Close it there, or "
                "write to another place."
            )


@contextmanager
def new_file(path: StrPath, overwrite: bool = False) -> Iterator[Path]:
    """Yield a temporary path of the same name, and move that file to ``path`` on success.

    Files written beside it, such as a style, move with it. A path that ends in ``.zarr`` is a
    store: a folder that is replaced as a whole.
    """
    check_output(path, overwrite, folder=Path(path).suffix == ".zarr")
    target = Path(path).resolve() if Path(path).is_symlink() else Path(path)
    # The inner `writing` judges a failure while the disk is still as full as it got.
    with writing(path), _staging(target.parent) as staged, writing(path):
        yield staged / target.name
        _move_in(staged, target.parent, overwrite)


@contextmanager
def new_folder(path: StrPath, overwrite: bool = False) -> Iterator[Path]:
    """Yield a temporary folder, and move what it holds into ``path`` on success.

    ``overwrite`` replaces files of the same names, and Zarr stores as a whole. Whatever else is
    in ``path`` stays.
    """
    check_output(path, overwrite, folder=True)
    with writing(path), _staging(Path(path)) as staged, writing(path):
        yield staged
        written = {file.name for file in staged.iterdir()}
        _move_in(staged, Path(path), overwrite)
    suffixes = {Path(name).suffix for name in written} - {""}
    others = (file for file in Path(path).iterdir() if file.name not in written)
    if kept := sorted(file.name for file in others if file.suffix in suffixes):
        log.warning(f"{path} also holds files that were not written now: {listing(kept)}.")


@contextmanager
def _staging(home: Path) -> Iterator[Path]:
    """A hidden folder in ``home``, so on the same disk. A failure leaves no new folder behind."""
    made = [folder for folder in (home, *home.parents) if not folder.exists()]
    # Not mkdtemp: on Windows its owner-only permissions would follow the files out.
    staged = home / f"{_STAGING_PREFIX}{os.urandom(4).hex()}"
    try:
        staged.mkdir(parents=True)
        yield staged
        made = []
    finally:
        shutil.rmtree(staged, ignore_errors=True)
        for folder in made:
            with suppress(OSError):
                folder.rmdir()


def _move_in(staged: Path, home: Path, overwrite: bool) -> None:
    """Move everything in ``staged`` to ``home``, or if a move fails, nothing."""
    moves = list(_planned_moves(staged, home))
    old = [target for _, target in moves if os.path.lexists(target)]
    if old and not overwrite:
        raise InputError(f"{old[0]} already exists. Move it away, or pass --overwrite.")
    sidecars = (Path(f"{target}{ending}") for target in old for ending in SIDECARS)
    old += [file for file in sidecars if file.is_file() and file not in old]
    # Outside the staging folder, which is deleted whatever happens.
    aside = staged.with_name(f"{staged.name}-old")
    aside.mkdir()
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in [*((p, aside / str(i)) for i, p in enumerate(old)), *moves]:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        aside.rmdir()
        raise
    shutil.rmtree(aside, ignore_errors=True)


def _planned_moves(staged: Path, home: Path) -> Iterable[tuple[Path, Path]]:
    for source in sorted(staged.iterdir()):
        target = home / source.name
        if target.exists() and target.is_dir() != source.is_dir():
            raise InputError(f"{target} is in the way of an output. Move it away.")
        if target.is_dir() and not (source.suffix == ".zarr" and _is_store(target)):
            yield from _planned_moves(source, target)
        else:
            yield source, target


def _is_store(folder: Path) -> bool:
    return any((folder / name).exists() for name in ("zarr.json", ".zgroup", ".zarray"))


def _holds_anything(folder: Path) -> bool:
    """Apart from what a killed run has left."""
    return any(not entry.name.startswith(_STAGING_PREFIX) for entry in folder.iterdir())


def _is_held_open(file: Path) -> bool:
    """Windows refuses to rename an open file, even to its own name."""
    try:
        file.rename(file)
    except OSError as error:
        return getattr(error, "winerror", None) in (32, 33)  # sharing and lock violations
    return False


def nearest_existing(path: Path) -> Path:
    """``path``, or the nearest folder above it that exists."""
    path = path.absolute()
    for place in (path, *path.parents):
        if os.path.lexists(place):
            return place
    raise InputError(f"{path} is on a drive that is not there. Connect it, or choose another.")


def _explained(path: Path, error: BaseException) -> InputError | None:
    code = getattr(error, "errno", None)
    if code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or _looks_full(path, error):
        cause, remedy = "the disk is full", "Free some space, or write to another disk."
    elif any(words in str(error).lower() for words in _FAILED_WORDS):
        cause, remedy = f"the disk is full or failing ({error})", "Free some space, or use another."
    elif getattr(error, "winerror", None) in (32, 33):
        cause, remedy = "a file is open in another program", "Close it in QGIS or Excel."
    elif code in (errno.EACCES, errno.EPERM, errno.EROFS):
        cause = "the place is read-only, or a file there is open in another program"
        remedy = "Close the file, or write to a folder that you may change."
    elif code == errno.ENOENT and not Path(path.absolute().anchor).exists():
        cause, remedy = "its drive is not there", "Connect it, or choose another."
    elif code in (errno.ENAMETOOLONG, errno.ENOTDIR, errno.ELOOP) or (
        getattr(error, "winerror", None) in (123, 206)  # a bad or too long name
    ):
        cause, remedy = "the name is too long or not allowed", "Choose another name."
    else:
        return None
    # The work inside the block may have failed on another file, such as one in the cache.
    culprit = getattr(error, "filename", None)
    if isinstance(culprit, str | Path) and _STAGING_PREFIX not in str(culprit):
        path = path if Path(culprit) in (path, *path.parents) else Path(culprit)
    return InputError(f"{path} cannot be written: {cause}. {remedy}")


def _looks_full(path: Path, error: BaseException) -> bool:
    if any(words in f"{error} {error.__cause__}".lower() for words in _FULL_WORDS):
        return True
    if type(error).__module__.partition(".")[0] not in ("rasterio", "pyogrio", "sqlite3"):
        return False
    return shutil.disk_usage(nearest_existing(path)).free < _NEARLY_FULL_BYTES
