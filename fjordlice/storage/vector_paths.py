"""Paths for pyogrio, which reads a path as an address and cuts it at ``!`` and ``;``."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from pyogrio.util import vsi_path


@contextmanager
def pyogrio_path(path: str | PathLike[str], *, write: bool = False) -> Iterator[Path]:
    """A path by which pyogrio and geopandas reach the vector file at ``path``.

    That is ``path`` itself where they leave it alone, and else a temporary copy. With ``write``,
    the copy is brought back when the block ends without an error.
    """
    path = Path(path).absolute()
    if vsi_path(str(path)) == str(path):
        yield path
        return
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, re.sub(r"[!;?\t\r\n]", "_", path.name))
        _copy_parts(path, copy)
        yield copy
        if write:
            _copy_parts(copy, path)


def _copy_parts(source: Path, target: Path) -> None:
    """A dataset is a file, a folder such as a geodatabase, or a shapefile's several files."""
    if source.is_dir():
        shutil.copytree(source, target, copy_function=shutil.copyfile, dirs_exist_ok=True)
    elif source.suffix.lower() == ".shp":
        for part in source.parent.iterdir():
            if part.stem == source.stem and part.is_file():
                shutil.copyfile(part, target.with_suffix(part.suffix))
    elif source.exists():
        shutil.copyfile(source, target)
