"""Finding, testing and installing the fjordlice program."""

from __future__ import annotations

import configparser
import json
import os
import re
import shutil
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback, QgsSettings

from .language import tr
from .processes import WINDOWS, ask, run

VARIABLE = "FJORDLICE_EXE"

_HERE = Path(__file__).parent
_SETTING = "fjordlice/program"
_LEAST_PYTHON = (3, 11)


def plugin_version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(_HERE / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def private_folder() -> Path:
    """Outside the plugin's folder, which an upgrade replaces."""
    return Path(QgsApplication.qgisSettingsDirPath(), "fjordlice")


def _private(name: str) -> Path:
    return private_folder() / ("Scripts" if WINDOWS else "bin") / (name + ".exe" * WINDOWS)


def find() -> str | None:
    """The program that the user has named, or else the first one found."""
    if named := os.environ.get(VARIABLE) or QgsSettings().value(_SETTING, ""):
        return str(named)
    places = (_private("fjordlice").parent, None, Path.home() / ".local" / "bin")
    return next(filter(None, (shutil.which("fjordlice", path=place) for place in places)), None)


def remember(program: str) -> None:
    QgsSettings().setValue(_SETTING, program)


def tested(program: str | None) -> str:
    """``program``, if it starts and is no older than the plugin."""
    if program is None:
        raise QgsProcessingException(tr("The fjordlice program is not installed.") + _remedy())
    version = version_of(program)
    if _numbers(version) < _numbers(plugin_version()):
        message = tr(
            "{program} is version {version}, but the plugin needs {needed}.",
            program=program,
            version=version,
            needed=plugin_version(),
        )
        version_of.cache_clear()
        raise QgsProcessingException(message + _remedy())
    return program


@cache
def version_of(program: str) -> str:
    said = ask([program, "--version"])
    if not (match := re.search(r"fjordlice.*, version (\S+)", said)):
        raise _no_answer(program, said)
    return match[1]


def try_out(program: str, feedback: QgsProcessingFeedback) -> None:
    """Have it measure a known distance, which takes most of its libraries."""
    with TemporaryDirectory() as folder:
        points, island = Path(folder, "points.csv"), Path(folder, "island.geojson")
        points.write_text("id,lon,lat\na,15,68\nb,15,68.01\n")
        shore = [[15.1, 68], [15.2, 68], [15.2, 68.1], [15.1, 68]]
        island.write_text(json.dumps({"type": "Polygon", "coordinates": [shore]}))
        sea = ["--coast", str(island), "--res", "800", "--max-km", "5", "--quiet"]
        said = run([program, "distance", str(points), *sea], feedback)
    if not re.search(r"a,b,11[012]\d\b", said):  # 1,115 m
        raise _no_answer(program, said)


def _no_answer(program: str, said: str) -> QgsProcessingException:
    message = tr("{program} does not answer as fjordlice: {said}", program=program, said=said)
    return QgsProcessingException(message + _remedy())


def _remedy() -> str:
    return "\n" + tr("Run 'Set up fjordlice' in the toolbox.")


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def install(feedback: QgsProcessingFeedback) -> str:
    """Put the plugin's own copy of the program in a private environment, and download its needs."""
    wheel = next(_HERE.glob("*.whl"))
    if not ask([str(_private("python")), "-m", "pip", "--version"]).startswith("pip "):
        feedback.setProgressText(tr("Making a private Python environment"))
        run([_python(), "-m", "venv", "--clear", str(private_folder())], feedback)
    feedback.setProgressText(tr("Downloading and installing libraries"))
    pip = [str(_private("python")), "-m", "pip", "install", "--no-input", "--prefer-binary"]
    pip += ["--disable-pip-version-check", "--progress-bar=off"]
    run([*pip, str(wheel)], feedback)
    # pip keeps a copy with the same version number, however it differs.
    run([*pip, "--quiet", "--force-reinstall", "--no-deps", str(wheel)], feedback)
    version_of.cache_clear()
    return str(_private("fjordlice"))


def _python() -> str:
    """QGIS's own Python if it will do. Inside QGIS, ``sys.executable`` may be QGIS itself."""
    own = [Path(sys.base_prefix, name) for name in ("python.exe", "bin/python3")]
    own.append(Path(sys.executable).parent / "bin" / "python3")
    names = ("python3", "python3.13", "python3.12", "python3.11", "py", "python")
    probe = f"import sys, ensurepip, ssl; print(sys.version_info >= {_LEAST_PYTHON})"
    for python in filter(None, map(shutil.which, [*map(str, own), *names])):
        if ask([python, "-c", probe]) == "True":
            return python
    raise QgsProcessingException(
        tr(
            "No Python 3.11 or later with pip was found. Install one from python.org, or on "
            "Debian and Ubuntu the package python3-venv, and try again."
        )
    )
