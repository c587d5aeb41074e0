"""The plugin, unpacked from its ZIP into an empty profile, under the real ``qgis_process``."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import zipfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import psutil
import pytest
import rasterio

import fjordlice
from fjordlice.outputs.qgis.plugin_zip import write_plugin
from fjordlice_qgis.tools import TOOLS
from tests.coasts import CORNER
from tests.download import worlds
from tests.download.stand_in import CLIENT_ID, SECRET, Answer, StandIn
from tests.outputs.programs import missing
from tests.run import fjord

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="starts the program by a script")

#: Stands in for the installed program, and fails if QGIS's own settings reach it.
LAUNCHER = """\
#!{python}
import os, sys
assert not {{"PYTHONPATH", "GDAL_DATA", "PROJ_DATA", "QT_QPA_PLATFORM"}} & set(os.environ)
sys.path.insert(0, {root!r})
from fjordlice.cli import launch
launch()
"""
#: Left to itself, QGIS downloads the fonts of its default styles.
SETTINGS = """\
[PythonPlugins]
fjordlice_qgis=true
processing=true
[fonts]
downloadMissingFonts=false
"""


class Qgis:
    def __init__(self, folder):
        # Not from the PATH: Debian 12's qgis_process refuses every command.
        if not (named := os.environ.get("FJORDLICE_QGIS_PROCESS")):
            pytest.skip("FJORDLICE_QGIS_PROCESS names no qgis_process")
        self.program = shutil.which(named) or missing(named)
        self.folder, profile = folder, folder / "profil" / "profiles" / "default"
        write_plugin(folder / "plugin.zip")
        with zipfile.ZipFile(folder / "plugin.zip") as archive:
            archive.extractall(profile / "python" / "plugins")
        (scripts := profile / "processing" / "scripts").mkdir(parents=True)
        shutil.copy(Path(__file__).with_name("every_tool.py"), scripts)
        (settings := profile / "QGIS" / "QGIS3.ini").parent.mkdir()
        settings.write_text(SETTINGS)
        root = str(Path(fjordlice.__file__).parents[1])
        (launcher := folder / "fjordlice").write_text(
            LAUNCHER.format(python=sys.executable, root=root)
        )
        launcher.chmod(0o755)
        prefix = Path(self.program).parents[1]
        python = prefix / "share" / "qgis" / "python"
        self.environment = os.environ | {
            "PATH": os.pathsep.join([str(prefix / "bin"), os.defpath]),
            "PYTHONPATH": os.pathsep.join([str(python), str(python / "plugins")]),
            "LC_ALL": "C.UTF-8",
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(folder / "profil"),
            "FJORDLICE_EXE": str(launcher),
        }
        if (prefix / "conda-meta").is_dir():  # as conda's activation does
            self.environment["PROJ_DATA"] = str(prefix / "share" / "proj")
            self.environment["GDAL_DATA"] = str(prefix / "share" / "gdal")

    def start(self, algorithm, values, **environment):
        return subprocess.Popen(
            [self.program, "run", algorithm, "--", *(f"{k}={v}" for k, v in values.items())],
            cwd=self.folder,
            env=self.environment | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )

    def run(self, algorithm, values, **environment):
        with self.start(algorithm, values, **environment) as process:
            said = process.communicate()[0]
        assert process.returncode == 0, said


@pytest.fixture(scope="module")
def qgis(tmp_path_factory, private_cache):
    (folder := tmp_path_factory.mktemp("qgis") / "Bjørn Sæther på øya").mkdir()
    fjord.write_project(folder)
    return Qgis(folder)


@pytest.fixture(scope="module")
def services():
    with StandIn(worlds.fjord()) as server:
        yield server


@pytest.mark.slow
def test_every_tool_alone_or_in_a_model(qgis, services):
    folder = qgis.folder
    places = {"A": (8000, 20_000), "B": (8000, 23_000), "C": (4000, 30_000)}
    places = {code: (CORNER + place).tolist() for code, place in places.items()}
    given = {"places": places, "account": [CLIENT_ID, SECRET]}
    (folder / "given.json").write_text(json.dumps(given))
    qgis.run("script:everytool", {"FOLDER": folder}, FJORDLICE_MIRROR=services.url)
    seen = json.loads((folder / "seen.json").read_text())

    # Distance is run by itself, in the next test.
    assert {*seen["used"], "distance"} == {"setup", *(tool.name for tool in TOOLS)}
    assert seen["version"] == fjordlice.__version__
    assert any((folder / "nytt prosjekt" / "inputs").iterdir()) and services.asked("barentswatch")
    assert seen["maps"]["pressure_2021-W21"] == ["singlebandpseudocolor", "2021-05-24"]
    assert seen["extracted"] == ["graduatedSymbol", [20, 20, 20]]
    assert seen["accumulated"] == "singlebandpseudocolor"
    assert len(seen["groups"]) == 6 and all(seen["groups"]) and not seen["broken"]
    assert len(set(seen["stages"])) > 5 and any(0 < share < 100 for share in seen["per_cents"])
    assert f"Error: {folder}/borte.toml does not exist. Check the path." in seen["error"]
    assert any("skipped 1 river without coordinates (003.Z)" in text for text in seen["warnings"])

    distances = pd.read_csv(folder / "avstand.csv").set_index(["from_id", "to_id"])["distance_m"]
    assert set(distances.index.get_level_values(0)) <= {"A", "B"}  # the selection
    assert distances["A", "B"] == pytest.approx(3000, rel=0.01)
    assert gpd.read_file(folder / "ruter.gpkg")["river_id"].tolist() == ["001.Z", "002.Z"]
    assert gpd.read_file(folder / "uttrekk.gpkg")["id"].tolist() == list("AABBCC")
    for name in ("kart å.png", "sjøørret.tif", "sum.tif", "plassering/siting.tif", "plan/plan.csv"):
        assert (folder / name).stat().st_size


@pytest.mark.slow
def test_distance_by_sea(qgis):
    values = {"FROM": qgis.folder / "rivers.csv", "COAST": qgis.folder / "coast.gpkg"}
    values |= {"RESOLUTION": 800, "MAX_KM": 10, "OUTPUT": qgis.folder / "sjøvei.tif"}
    qgis.run("fjordlice:distance", values)
    with rasterio.open(values["OUTPUT"]) as raster:
        assert 9000 < raster.read(1, masked=True).max() <= 10_000


@pytest.mark.slow
def test_cancel_leaves_no_process(qgis, services):
    stalled = threading.Event()
    services.faults["register"].append(Answer(b"LOK_NR", cut_at=1, stall=stalled))
    values = {"YEAR": 2025, "OUTPUT": qgis.folder / "avbrutt"}
    with qgis.start("fjordlice:newproject", values, FJORDLICE_MIRROR=services.url) as process:
        while services.faults["register"] and process.poll() is None:
            time.sleep(0.05)
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=120)[0]
    alive = [child for child in children if child.is_running()]
    stalled.set()
    assert children and not alive and "Cancelled." in said
