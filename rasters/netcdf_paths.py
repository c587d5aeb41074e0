"""Opening NetCDF files under any name. On Windows, the library garbles all but ASCII in a path."""

import mmap
import os
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import Literal

import netCDF4

_GARBLES = os.name == "nt"


class _InCodePage(netCDF4.Dataset):
    def filepath(self, encoding: str | None = None) -> str:
        """xarray asks for this, and the library would read its own name as UTF-8."""
        return super().filepath(encoding or "mbcs")


def open_netcdf(path: Path, mode: Literal["r"] = "r") -> netCDF4.Dataset:
    """The file, for reading. xarray's file manager passes the mode."""
    if not _GARBLES or str(path.absolute()).isascii():
        return netCDF4.Dataset(path.absolute(), mode)
    # The system's code page has æ, ø and å in Norway, but not every Sami letter.
    with suppress(UnicodeError, OSError):
        return _InCodePage(str(path.absolute()), encoding="mbcs")
    with path.open("rb") as file:
        return netCDF4.Dataset(
            "mapped", memory=mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        )


@contextmanager
def new_netcdf(path: Path) -> Iterator[netCDF4.Dataset]:
    """A file to write. A full disk raises the system's own `OSError`."""
    path = path.absolute()
    plain = path.with_name(f"{os.urandom(4).hex()}.nc")
    try:
        if _GARBLES and not str(plain).isascii():
            with chdir(plain.parent):
                file = netCDF4.Dataset(plain.name, "w")
        else:
            file = netCDF4.Dataset(plain, "w")
        with file:
            yield file
    except (RuntimeError, PermissionError):
        # The library says no more than "HDF error". Writing on brings out the cause.
        with plain.open("ab") as probe:
            probe.write(bytes(1 << 22))
        raise
    plain.replace(path)
