"""What the demo writes, opened as its users would."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from click.testing import CliRunner
from PIL import Image
from rio_cogeo import cog_validate

from fjordlice.cli import main
from fjordlice.outputs.atlas import open_atlas
from tests.outputs.programs import open_in_qgis


def fjordlice(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.stdout


def test_qgis_opens_every_layer_styled_and_draws_two_weeks_differently(demo_run, tmp_path):
    found = open_in_qgis(demo_run.folder / "project.qgz", tmp_path, 0, 5)
    layers, weeks = found["layers"], demo_run.record["weeks"]

    assert found["opened"] and found["frames"] == len(weeks)
    assert all(layer["valid"] for layer in layers.values())
    for path in demo_run.folder.glob("maps/*.tif"):
        layer = layers[f"fjordlice_{path.stem}"]
        assert layer["renderer"] == "singlebandpseudocolor"
        assert layer["legend"] == layer["legend_alone"] != []
    for name in ("rivers", "areas", "trout_rivers", "trout_areas"):
        assert layers[f"fjordlice_{name}"]["renderer"] == "categorizedSymbol"
    assert [(r["maps"], r["errors"]) for r in found["renders"]] == [
        ([weeks[i]], []) for i in (0, 5)
    ]
    first, second = (np.asarray(Image.open(tmp_path / f"frame{i}.png")) for i in (0, 5))
    assert (first != second).any(axis=2).mean() > 0.05


def test_every_map_is_a_valid_cog(demo_run):
    paths = list(demo_run.folder.glob("maps/*.tif"))
    assert len(paths) > 2 * len(demo_run.record["weeks"])
    for path in paths:
        assert cog_validate(path, strict=True, quiet=True) == (True, [], [])


def test_export_holds_the_values_of_the_map(demo_run, tmp_path):
    week, path = demo_run.record["weeks"][2], tmp_path / "a.nc"
    bounds = (-40_000, 6_650_000, -10_000, 6_690_000)
    choice = ("--quantity", "attachment", "--weeks", week, week, "--bounds", *bounds)
    fjordlice("export", demo_run.folder, "-o", path, *choice)
    with (
        xr.open_dataset(path) as dataset,
        rasterio.open(demo_run.folder / "maps" / f"attachment_{week}.tif") as file,
    ):
        expected = file.read(window=file.window(*bounds))
        np.testing.assert_allclose(dataset["attachment"], expected, rtol=5e-4)
        assert dataset.attrs["synthetic"]


def test_extract_agrees_with_the_maps(demo_run):
    week, results = demo_run.record["weeks"][2], demo_run.folder / "results.gpkg"
    command = ("extract", demo_run.folder, "--weeks", week, week)
    points = pd.read_csv(io.StringIO(fjordlice(*command, "--points", results, "--layer", "farms")))
    areas = pd.read_csv(io.StringIO(fjordlice(*command, "--areas", results)))
    farms = open_atlas(demo_run.folder).layers["farms"]
    with rasterio.open(demo_run.folder / "maps" / f"pressure_{week}.tif") as file:
        expected = np.ravel(list(file.sample(farms.get_coordinates().to_numpy())))
        highest = float(file.tags(1)["STATISTICS_MAXIMUM"])
    np.testing.assert_allclose(points["pressure"], expected, rtol=1e-4)
    assert areas["max"].item() == pytest.approx(highest, rel=1e-4)


def test_the_manual_names_every_file_and_layer(demo_run):
    manual = (Path(__file__).parents[2] / "docs" / "outputs.md").read_text(encoding="utf-8")
    files = {re.sub(r"\d{4}-W\d\d", "2017-W21", name) for name in demo_run.record["files"]}
    layers = {f"`{name}`" for name in open_atlas(demo_run.folder).layers}
    columns = {f"`{c}`" for name in ("rivers", "areas") for c in demo_run.table(name).columns}
    wanted = {Path(name).name for name in files if not name.endswith(".qml")} | layers | columns
    assert {name for name in wanted if name not in manual} == set()
