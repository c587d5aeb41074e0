import copy
import json

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner

from fjordlice.analyses.quota.from_runs import lice_quotas
from fjordlice.cli import main
from spatial.errors import InputError


def test_the_command_writes_tables_and_figures(demo_run, tmp_path):
    (tmp_path / "experts.csv").write_text("area,year,mortality_pct\n3,2024,20\n", encoding="utf-8")
    arguments = [
        "quota",
        demo_run.folder,
        "-o",
        tmp_path / "out",
        "--experts",
        tmp_path / "experts.csv",
    ]
    done = CliRunner().invoke(main, list(map(str, arguments)))
    assert done.exit_code == 0, done.output
    assert "synthetic" in done.stdout
    years, experts = (
        pd.read_csv(tmp_path / "out" / f"quota_{name}.csv") for name in ("years", "experts")
    )
    assert years["mortality_pct"].item() == pytest.approx(
        demo_run.table("areas")["mortality_pct"].item()
    )
    assert experts["change_pct"].item() == pytest.approx(-50)
    files = json.loads((tmp_path / "out" / "quota.json").read_text(encoding="utf-8"))["files"]
    assert "quota.csv" in files and sum(file.endswith(".png") for file in files) == 5


def test_other_areas_regroup_rivers_and_farms(demo_run):
    halves = [shapely.box(4, 59, 6, 61), shapely.box(6, 59, 8, 61)]
    areas = gpd.GeoDataFrame({"area": ["Outer", "Inner"]}, geometry=halves, crs=4326)
    split = lice_quotas(demo_run, areas=areas).years.set_index("area")
    whole = lice_quotas(demo_run).years.iloc[0]
    assert split["rivers"].to_dict() == {"Inner": 7, "Outer": 3}
    assert split["females_observed"].sum() == pytest.approx(whole["females_observed"])
    assert split["mortality_pct"] @ split["rivers"] / 10 == pytest.approx(whole["mortality_pct"])


def test_other_areas_reach_as_far_as_the_run_allows(demo_run, monkeypatch):
    farms = demo_run.project.farms.model_copy(update={"max_outside_area_m": 500_000})
    run = copy.copy(demo_run)
    run.project = demo_run.project.model_copy(update={"farms": farms})
    monkeypatch.setattr("fjordlice.analyses.quota.from_runs.open_run", lambda _: run)
    far = gpd.GeoDataFrame({"area": ["Far"]}, geometry=[shapely.box(3, 59, 4, 61)], crs=4326)
    assert lice_quotas([run], areas=far).years["area"].tolist() == ["Far"]


def test_a_year_given_twice_and_a_bad_limit_are_refused(demo_run):
    with pytest.raises(InputError, match="both runs of 2024"):
        lice_quotas([demo_run.folder, demo_run.folder])
    with pytest.raises(InputError, match="between 0 and 100"):
        lice_quotas(demo_run, limit_pct=100)
