"""The project file, loading what it names, and ``fjordlice check``."""

import re
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from fjordlice.base.findings import Findings
from fjordlice.cli import main
from fjordlice.inputs.stock import read_stock
from fjordlice.project.loading import load_inputs
from fjordlice.project.project_file import Project, load_project
from spatial.errors import InputError
from tests.inputs import samples
from tests.inputs.samples import box_feature, collection, save


@pytest.fixture
def project(tmp_path):
    """Write the sample project, with some text replaced."""

    def write(old="", new=""):
        return save(samples.save_all(tmp_path), samples.PROJECT.replace(old, new))

    return write


def test_paths_start_at_the_project_file_and_survive_json(project, tmp_path):
    table = "['old\\a.csv', { path = 'b.xlsx', sheet = 2021, columns = { week = 'V' } }]"
    path = project('"lice.csv"', table)
    save(path, path.read_text("utf-8") + '[salmon]\npreset = "vi2018"\n[trout]\n')
    loaded = load_project(path)
    first, second = loaded.inputs.lice
    assert first.path == tmp_path.resolve() / "old" / "a.csv"
    assert (second.sheet, second.columns) == ("2021", {"week": "V"})
    assert Project.model_validate_json(loaded.model_dump_json()) == loaded


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_project_saved_by_notepad(project, encoding):
    clean = load_project(path := project())
    assert load_project(save(path, samples.PROJECT.replace("\n", "\r\n"), encoding)) == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("resolution", "resolusjon", "Did you mean `grid.resolution`?"),
        ("[output]", "[outptu]", "Did you mean `output`?"),
        ("decimal_comma = true", "year = 2021", "It belongs at the top"),
        ("resolution = 800", "weeks = [1, 2]", "It belongs under [pressure]"),
        ('"lice.csv"', '{ path = "a", shet = "b" }', "Did you mean `inputs.lice.sheet`?"),
        ("year = 2021", "", "`year` is missing"),
        ("year = 2021", "format = 2", "Upgrade fjordlice"),
        ("800", '"fine"', "`grid.resolution` is 'fine', but should be a number"),
        ("800", "-800", "should be greater than 0"),
        ("800", "true", "should be a number"),
        ("1500.5", "1500,5", "Write decimals with a point"),
        ('"lice.csv"', '"C:\\Users\\lice.csv"', "Write paths with /"),
        ('"lice.csv"', '"data\\new.csv"', "write the path with /"),
        ('"lice.csv"', "“lice.csv”", "plain quotation marks"),
        ('"lice.csv"', "[]", "`inputs.lice` has too few items"),
        ("resolution = 800", 'crs = "EPSG:4326"', "not projected in metres"),
        ("resolution = 800", "crs = 3857", "stretches distances"),
        ("resolution = 800", "bounds = [5, 59, 7, 61]", "look like degrees"),
        ("resolution = 800", "bounds = [0, 7e6, 1e5, 6e6]", "left, bottom, right, top"),
        ("[21, 22]", "[22, 21]", "first and the last week"),
        ("[21, 22]", "[21]", "`pressure.weeks` has too few items"),
        ("[21, 22]", "[21, 53]", "2021 has no week 53"),
        ('register = "register.csv"', "", "Add `inputs.register`"),
        ("[output]", "[salmon]\n[output]", "`salmon.preset` is missing"),
        ("[21, 22]", "[14, 39]", "cover 2021-W21 to 2021-W22"),
        ("resolution = 800", "areas = [2, 3]", "Choose from 2, 10"),
    ],
)
def test_a_wrong_project_is_explained(project, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_inputs(load_project(project(old, new)))


def test_a_limited_run_shares_the_stock_by_production_area_over_all_farms(project):
    inputs = load_inputs(load_project(project("resolution = 800", "areas = 2")))
    assert inputs.farms["area"].to_numpy().tolist() == ["10", "10", "2"]
    # 1,010,000 fish in production area 3, over 2,340 and 1,560 tonnes that hold fish.
    fish = inputs.farms["fish"].sel(day="2021-05-31").to_numpy()
    assert fish == pytest.approx([606_000, 0, 404_000])
    assert inputs.rivers["area"].tolist() == ["2", "2", "2"]
    assert inputs.skipped_rivers["river_id"].tolist() == ["001.22Z"]


def test_an_area_with_rivers_but_no_farms_is_warned_of(project, tmp_path):
    path, notes = project(), Findings()
    areas = collection(box_feature(5, 59, 6, 61, id=1), box_feature(6, 59, 7, 61, id=2))
    save(tmp_path / "areas.geojson", areas)
    load_inputs(load_project(path), notes)
    assert "no farm with fish in area 2" in notes.warnings[-1]


def test_check_tells_what_it_understood(project, tmp_path):
    path = project("[inputs]", '[inputs]\ncoast = "land.geojson"')
    save(tmp_path / "land.geojson", collection(box_feature(6.3, 59, 8, 61)))
    result = CliRunner().invoke(main, ["check", str(path)])
    assert result.exit_code == 0, result.output
    text = " ".join(result.stdout.split())
    assert "adult_females = 'Voksne hunnlus'" in text
    assert "Not used: 'TILL_NR'" in text
    assert "Assumed: Fish numbers are estimates" in text
    assert "skipped 1 river" in text
    assert "0 problems" in text

    save(tmp_path / "land.geojson", collection(box_feature(5.7, 59, 8, 61)))
    result = CliRunner().invoke(main, ["check", str(path)])
    assert result.exit_code == 2
    assert "10003" in result.stderr


def test_check_lists_the_problems_of_all_files_at_once(project, tmp_path):
    path = project()
    save(tmp_path / "lice.csv", samples.LICE.replace("0.45", "mye").replace("21,2021", "61,2021"))
    save(tmp_path / "rivers.csv", samples.RIVERS.replace("453", "-4"))
    (tmp_path / "stock.csv").unlink()
    result = CliRunner().invoke(main, ["check", str(path)])
    assert result.exit_code == 2
    for part in (
        "lice.csv, row 2",
        "lice.csv, rows 5, 6, 7",
        "rivers.csv, row 2",
        "stock.csv does",
    ):
        assert part in result.stderr
    assert "4 sites" in result.stdout


def test_the_manual_names_every_key():
    page = (Path(__file__).parents[2] / "docs" / "project-file.md").read_text("utf-8")
    for name, field in Project.model_fields.items():
        section = getattr(field.annotation, "model_fields", None)
        keys = section or ([] if name in ("salmon", "trout", "download") else [name])
        assert [key for key in keys if f"`{key}`" not in page] == []


def test_the_real_coast_holds_the_official_stock(real_data):
    files = {"lice": "lice_2020.csv", "register": "register_2022.csv", "rivers": "rivers.csv"}
    files |= {"biomass": "biomass_by_area.xlsx", "areas": "production_areas.geojson"}
    project = Project(year=2020, inputs={key: real_data / name for key, name in files.items()})
    inputs = load_inputs(project)
    official = read_stock(project.inputs.biomass).set_index("month").loc["2020-05-31"]
    placed = official.dropna().set_index("area")["fish"]
    found = inputs.farms["fish"].sel(day="2020-05-31").groupby("area").sum().to_series()
    assert found.sum() == pytest.approx(official["fish"].sum())
    assert (found / placed).between(0.95, 1.2).all()
    assert inputs.farms["day"][-1] == pd.Timestamp("2021-01-03")
    assert (len(inputs.rivers), len(inputs.skipped_rivers)) == (427, 300)
    assert inputs.rivers["area"].nunique() == 13
