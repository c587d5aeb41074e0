"""The QGIS plugin as a ZIP, with a wheel of the installed program for it to install."""

import base64
import hashlib
import io
import zipfile
from importlib.metadata import distribution
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from fjordlice import __version__
from fjordlice.storage.safe_files import new_file
from spatial.errors import InputError

_PLUGIN = "fjordlice_qgis"
_PACKAGES = ("fjordlice", "routes", "rasters", "spatial", _PLUGIN)
_WHEEL = b"Wheel-Version: 1.0\nGenerator: fjordlice\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def write_plugin(path: Path, *, overwrite: bool = False) -> None:
    """Write the file that QGIS's "Install from ZIP" takes."""
    if path.suffix.lower() != ".zip":
        raise InputError(f"{path}: QGIS installs plugins from ZIP files. End the name in .zip.")
    described = {
        file.name: file.read_binary()
        for file in distribution("fjordlice").files or ()
        if file.parts[0].endswith(".dist-info")
        and file.name in ("METADATA", "entry_points.txt", "LICENSE")
    }
    files, metadata = _files_of(_PLUGIN), f"{_PLUGIN}/metadata.txt"
    files[metadata] = files[metadata].replace(b"{version}", __version__.encode())
    files[f"{_PLUGIN}/LICENSE"] = described["LICENSE"]
    files[f"{_PLUGIN}/fjordlice-{__version__}-py3-none-any.whl"] = _wheel(described)
    with new_file(path, overwrite) as target, target.open("wb") as file:
        _pack(files, file)


def _files_of(package: str) -> dict[str, bytes]:
    folder = Path(str(getattr(find_spec(package), "origin", ""))).parent
    return {
        path.relative_to(folder.parent).as_posix(): path.read_bytes()
        for path in sorted(folder.rglob("*"))
        if path.is_file() and path.parent.name != "__pycache__"
    }


def _wheel(described: dict[str, bytes]) -> bytes:
    """So that the plugin installs this very version, and asks no index for a name like ours."""
    files = {name: data for package in _PACKAGES for name, data in _files_of(package).items()}
    about = f"fjordlice-{__version__}.dist-info"
    for name, data in {**described, "WHEEL": _WHEEL}.items():
        files[f"{about}/{'licenses/' * (name == 'LICENSE')}{name}"] = data
    record = [f"{name},sha256={_digest(data)},{len(data)}" for name, data in files.items()]
    files[f"{about}/RECORD"] = "\n".join([*record, f"{about}/RECORD,,\n"]).encode()
    _pack(files, wheel := io.BytesIO())
    return wheel.getvalue()


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()


def _pack(files: dict[str, bytes], target: IO[bytes]) -> None:
    with zipfile.ZipFile(target, "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
