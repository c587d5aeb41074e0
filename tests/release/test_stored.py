"""What a release stored opens whole.

Each archive holds a synthetic project with its run, a cube, a preset and a biomass model, as that
commit wrote them, and in ``as_read.json`` what that commit read back from them.
"""

import json
import zipfile
from pathlib import Path

import pytest

import fjordlice

ARCHIVES = sorted(Path(__file__).parent.glob("*.zip"))


@pytest.fixture(scope="module", params=ARCHIVES, ids=lambda path: path.stem)
def stored(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture(scope="module")
def then(stored):
    return json.loads((stored / "as_read.json").read_text(encoding="utf-8"))


def holds(now, then):
    """Whether ``now`` has all of ``then``; later releases may add keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    return now == then


def test_project_file_keeps_its_settings_and_gives_its_result(stored, then, tmp_path):
    project = fjordlice.load_project(stored / "project.toml")
    now = json.loads(project.model_dump_json())
    assert holds(now, {k: v for k, v in then["project"].items() if k not in ("format", "trout")})
    assert (project.trout.draws, project.trout.resolution) == (4, 1600)
    rivers = fjordlice.run_project(project, tmp_path / "out", maps=False).table("rivers")
    assert rivers["mortality_pct"].tolist() == pytest.approx(then["mortality_pct"], rel=0.01)


def test_run_folder_opens_whole(stored, then):
    run = fjordlice.open_run(stored / "run")
    assert holds(json.loads(run.project.model_dump_json()), then["project"])
    for name, was in then["tables"].items():
        table = run.table(name)[was["columns"]]
        assert len(table) == was["rows"]
        assert table.select_dtypes("number").sum().sum() == pytest.approx(was["sum"])
    assert run.farms["females"].astype(float).sum() == pytest.approx(then["females"])
    assert run.routes["route_km"].tolist() == then["route_km"]
    assert "vi2018" in run.summary()


def test_run_folder_serves_the_analyses_and_maps(stored, then, tmp_path):
    halved = fjordlice.run_scenario(stored / "run", [{"action": "scale", "factor": 0.5}])
    assert halved.rivers["mortality_pct"].tolist() == pytest.approx(then["halved_pct"])
    quotas = fjordlice.lice_quotas(stored / "run", limit_pct=3)
    assert quotas.pooled["females_at_limit"].tolist() == pytest.approx(then["quota"])
    fjordlice.print_map(stored / "run", tmp_path / "map.png", dpi=40)
    assert (tmp_path / "map.png").stat().st_size > 5000


@pytest.mark.parametrize(("name", "key"), [("run", "pressure"), ("attachment.zarr", "attachment")])
def test_cube_opens_whole(stored, then, name, key):
    cube = fjordlice.open_cube(stored / name)
    assert cube.astype(float).sum(["x", "y"]).values.tolist() == pytest.approx(then[key])
    assert cube.odc.geobox.crs == "EPSG:25833"
    if name == "run":
        assert cube[0].notnull().sum() == then["sea_cells"]


def test_preset_opens_whole(stored, then):
    preset = fjordlice.load_preset(stored / "preset.toml")
    assert holds(preset.model_dump(mode="json"), then["preset"])


def test_biomass_model_gives_its_forecast(stored, then):
    model = fjordlice.BiomassModel.load(stored / "biomass.json")
    totals = model.forecast(months=6, simulations=50).totals
    ahead = totals[totals["kind"] == "forecast"]
    assert ahead["biomass_t"].tolist() == pytest.approx(then["biomass_t"])
