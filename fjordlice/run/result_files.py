"""What a run writes: its tables, its state, its maps, and what people open."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.execution import meanwhile
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.base.weeks import week_label
from fjordlice.models.salmon.status import PROVISIONAL
from fjordlice.outputs.content import DEFAULT_TITLE, MISSING_REPORTS, Content
from fjordlice.outputs.map_files import write_map
from fjordlice.pressure.cubes import pressure_model
from fjordlice.project.drift_settings import open_drift_cube
from fjordlice.project.loading import Inputs
from fjordlice.project.salmon_settings import SalmonSettings
from fjordlice.project.trout_settings import TroutSettings
from fjordlice.run import record, state
from fjordlice.run.geography import Migrations
from fjordlice.run.groundwork import Groundwork
from fjordlice.run.mapping import write_maps
from fjordlice.run.run_folder import STATE, RunFolder
from fjordlice.run.salmon_step import attribution_layer, pressure_at, step_weights
from fjordlice.run.smolt_files import smolt_tables
from fjordlice.storage.csv_files import readable, write_csv
from fjordlice.storage.hashes import file_hashes
from fjordlice.storage.reuse import file_key
from spatial.grid import bounds_of

SYNTHETIC = "The inputs are synthetic, so this is no real assessment."
_PROVISIONAL = "provisional: the season is not over"


@dataclass
class _Found:
    """What the models have given so far."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    layers: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    model_files: list[Path] = field(default_factory=list)
    trout_source: str = ""


def write_results(
    folder: RunFolder, inputs: Inputs, ground: Groundwork, maps: bool, notes: Notes, overlap: bool
) -> dict:
    """Write all results but run.json, and return what that should say of them.

    With ``overlap``, all that needs no map is done while the maps are computed.
    """
    scope, where = ground.scope, ground.where
    project, preset, larvae = scope.project, scope.preset, ground.larvae.sel(time=ground.mondays)
    weeks, mapping = [*map(week_label, ground.mondays)], lambda: None
    if maps:
        model = pressure_model(where.sea, scope.geobox, where.farms, larvae[where.counted], preset)
        tags = {"PRESET": preset.label} | _tags(ground, bool(ground.outlook))
        forecast = ground.forecast_mondays
        mapping = partial(
            write_maps, folder, model, ground.mondays, preset, tags, forecast, overlap
        )
    models = partial(_modelled, ground, larvae, folder, maps, notes)
    # The trout and a drift cube need dask's threads and the maps' memory for themselves.
    found = models() if project.trout or preset.driver == "concentration" else None
    with meanwhile(mapping, overlap=overlap and maps) as wait_for_maps:
        found = found or models()
        with stage("Tables and layers"):
            # Only now, so that the maps need not wait for the writers' libraries to load.
            from fjordlice.outputs.present import begin_presenting

            if len(inputs.skipped_rivers):
                found.tables["skipped_rivers"] = inputs.skipped_rivers
            content = _content(
                ground, inputs, found, _write_tables(ground, found.tables, folder), notes
            )
            finish = begin_presenting(folder.ready, content, weeks * maps, folder.write)
        wait_for_maps()
        with stage("QGIS project and report"):
            finish()
    return {
        "preset": preset.model_dump(mode="json"),
        "coast": ground.coast.digest,
        "grid": {
            "crs": project.grid.crs,
            "resolution_m": project.grid.resolution,
            "bounds": bounds_of(scope.geobox),
            "sea_bounds": bounds_of(where.sea.geobox),
        },
        "weeks": weeks,
        "forecast_weeks": [*map(week_label, ground.forecast_mondays)],
        "outlook": ground.outlook and ground.outlook.record(),
        "missing_reports": ground.has_gaps,
        "fish_error": ground.series.attrs["fish_error"],
        "trout_concentration": found.trout_source or None,
        "model_inputs": file_hashes(dict.fromkeys(found.model_files)),
    }


def _modelled(
    ground: Groundwork, larvae: xr.DataArray, folder: RunFolder, maps: bool, notes: Notes
) -> _Found:
    project, going, found = ground.scope.project, ground.where.migrations, _Found()
    if project.salmon and going:
        with stage("Smolts"):
            _smolts(ground, project.salmon, going, folder, found, notes)
    found.tables["farm_pressure"] = _farm_pressure(ground, larvae)
    if project.trout:
        with stage("Sea trout"):
            _trout(ground, project.trout, folder.ready, maps, found, notes)
    return found


def _tags(ground: Groundwork, provisional: bool) -> dict[str, str]:
    """Without dates, so that a map that has not changed can be used again next week."""
    status = [f"incomplete: {MISSING_REPORTS}"] * ground.has_gaps + [_PROVISIONAL] * provisional
    tags = {"SYNTHETIC": SYNTHETIC * ground.scope.project.synthetic, "STATUS": "; ".join(status)}
    return {name: text for name, text in tags.items() if text}


def _farm_pressure(ground: Groundwork, larvae: xr.DataArray) -> pd.DataFrame:
    pressure = pressure_at(larvae, step_weights(ground.distances.to_farms, ground.scope.preset))
    weeks, ids = (
        ground.mondays.isocalendar(),
        ground.scope.farms["id"].to_numpy()[ground.where.shown],
    )
    table = pd.DataFrame(
        {
            "farm_id": np.repeat(ids, len(weeks)),
            "year": np.tile(weeks["year"].to_numpy(int), len(ids)),
            "week": np.tile(weeks["week"].to_numpy(int), len(ids)),
            "pressure": pressure.T.ravel().astype(float),
        }
    )
    if ground.outlook:
        table["forecast"] = np.tile(ground.mondays.isin(ground.forecast_mondays), len(ids))
    return table


def _smolts(
    ground: Groundwork,
    settings: SalmonSettings,
    going: Migrations,
    folder: RunFolder,
    found: _Found,
    notes: Notes,
) -> None:
    found.tables |= smolt_tables(folder, ground, going, settings, notes)
    if "attribution" in found.tables:
        rivers = going.rivers.to_crs(ground.scope.project.grid.crs)
        found.layers["attribution"] = attribution_layer(found.tables, rivers)
    if settings.preset.driver == "concentration":
        found.model_files += open_drift_cube(settings, notes).files


def _trout(
    ground: Groundwork,
    settings: TroutSettings,
    ready: Path,
    maps: bool,
    found: _Found,
    notes: Notes,
) -> None:
    from fjordlice.run.trout_step import trout_results

    trout = trout_results(ground, settings, notes)
    found.trout_source = trout.concentration_source
    found.model_files += trout.files
    for name in ("rivers", "areas", "sensitivity", "attribution", "farm_ranking", "concentration"):
        if (table := getattr(trout, name)) is not None:
            found.tables[f"trout_{name}"] = table
    state.write_layers({"rivers": ground.scope.rivers}, ready / STATE / "trout.gpkg")
    tags = _tags(ground, PROVISIONAL in set(trout.rivers["status"]))
    for name, raster in trout.maps.items() if maps else ():
        (ready / "maps").mkdir(exist_ok=True)
        write_map(
            raster,
            ready / "maps" / f"{name}.tif",
            tags=tags | {"CONCENTRATION_SOURCE": found.trout_source},
        )


def _write_tables(
    ground: Groundwork, tables: dict[str, pd.DataFrame], folder: RunFolder
) -> dict[str, pd.DataFrame]:
    """Write the CSV files and the state, and return the tables as the files have them."""
    shown = {name: readable(table) for name, table in tables.items()}
    decimal_comma = ground.scope.project.output.decimal_comma
    for name, table in tables.items():
        key = file_key(name, table)
        write = partial(write_csv, shown[name], decimal_comma=decimal_comma)
        folder.write(f"{name}.csv", file_key(key, decimal_comma), write)
        folder.write(f"{STATE}/{name}.json", key, partial(state.write_typed_table, table))
    folder.write(
        f"{STATE}/farms.nc", file_key(ground.series), partial(state.write_dataset, ground.series)
    )
    state.write_coast(folder.ready / STATE, ground.coast)
    return shown


def _content(
    ground: Groundwork, inputs: Inputs, found: _Found, shown: dict[str, pd.DataFrame], notes: Notes
) -> Content:
    project, where, areas = ground.scope.project, ground.where, inputs.areas
    if areas is not None and project.grid.areas:
        areas = areas[areas["area"].isin(project.grid.areas)]
    extent = bounds_of(where.sea.geobox), project.grid.crs
    return Content(
        title=project.title or DEFAULT_TITLE.format(year=project.year),
        year=project.year,
        geobox=ground.scope.geobox,
        notes=record.without_folders(notes, project),
        farms=ground.series.isel(farm=where.counted),
        land=partial(ground.coast.land, *extent),
        land_key=ground.coast.key(*extent),
        rivers=ground.scope.rivers,
        routes=where.migrations and where.migrations.routes,
        areas=areas,
        border=where.migrations.border if where.migrations else inputs.border,
        skipped_rivers=shown.pop("skipped_rivers", None),
        tables=shown,
        extra_layers=found.layers,
        preset=ground.scope.preset.label,
        trout_source=found.trout_source,
        synthetic=project.synthetic,
        caveats=[MISSING_REPORTS] * ground.has_gaps,
        forecast_weeks=[*map(week_label, ground.forecast_mondays)],
        sources=record.project_credits(project),
        language=project.output.language,
        osm_coast=inputs.coast is None,
        inputs={
            key: ", ".join(source.path.name for source in sources)
            for key, sources in project.inputs.sources().items()
        },
    )
