"""The steps of a run, in order."""

import functools
from contextlib import ExitStack
from os import PathLike
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import csr_array

from fjordlice.base.execution import on_cluster, on_threads
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage, timed
from fjordlice.base.weeks import week_label
from fjordlice.outputs.content import DEFAULT_TITLE, MISSING_REPORTS, Content
from fjordlice.outputs.map_files import write_map
from fjordlice.outputs.present import present
from fjordlice.pressure.cubes import pressure_model
from fjordlice.project.drift_settings import open_drift_cube
from fjordlice.project.loading import Inputs, load_inputs
from fjordlice.project.project_file import Project, load_project
from fjordlice.project.salmon_settings import SalmonSettings
from fjordlice.project.trout_settings import TroutSettings
from fjordlice.run import budget, record, state
from fjordlice.run.geography import Geography, Migrations
from fjordlice.run.groundwork import Groundwork, lay_groundwork
from fjordlice.run.mapping import write_maps
from fjordlice.run.results import Run, open_run
from fjordlice.run.run_folder import STATE, RunFolder, check_run_output, run_folder
from fjordlice.run.salmon_step import kernel_weights, pressure_at, smolt_results
from fjordlice.run.scope import asked_mondays, scope_of
from fjordlice.storage.cache import cache_folder
from fjordlice.storage.csv_files import readable, write_csv
from fjordlice.storage.hashes import file_hashes
from fjordlice.storage.result_folder import check_apart_from_inputs
from spatial.errors import InputError
from spatial.grid import bounds_of

_SYNTHETIC = "The inputs are synthetic, so this is no real assessment."


def run_project(
    project: Project | str | PathLike[str],
    out: str | PathLike[str],
    *,
    resolution_m: float | None = None,
    maps: bool = True,
    overwrite: bool = False,
    workers: int | None = None,
    memory: str | float | None = None,
    scheduler: str | None = None,
    decimal_comma: bool | None = None,
) -> Run:
    """Run every model that a project has a section for, and write the results to ``out``.

    After an interruption, the same call carries on where the work stopped.

    Parameters
    ----------
    project : Project or path
        The project, or its file.
    out : path
        The folder for the results.
    resolution_m : float, optional
        Cell size in metres, in place of the project's.
    maps : bool
        False leaves out the cube and the GeoTIFFs.
    overwrite : bool
        Replace earlier results. They stay until the new ones are whole, and lend them the maps that
        have not changed.
    workers : int, optional
        Threads. The default is one per core.
    memory : str or float, optional
        Memory to plan for, as ``"4GB"`` or a number of GB.
    scheduler : str, optional
        The address of a dask.distributed cluster to compute on.
    decimal_comma : bool, optional
        CSV for Norwegian Excel, in place of the project's choice.

    Returns
    -------
    Run
        The results, read from ``out``.
    """
    project, out, notes = _with_overrides(project, resolution_m, decimal_comma), Path(out), Notes()
    if scheduler and (workers or memory):
        raise InputError("A cluster has its own bounds. Leave out --workers and --memory.")
    check_apart_from_inputs(out, project.inputs.paths())
    check_run_output(out, overwrite)
    if project.synthetic:
        notes.assume(_SYNTHETIC)
    with timed() as seconds, ExitStack() as stack:
        with stage("Reading the inputs"):
            inputs = load_inputs(project, notes)
            scope, given = scope_of(project, inputs, notes), record.of_run(project, inputs, notes)
        needs = budget.estimate(scope, len(asked_mondays(project)), maps)
        threads = budget.affordable_workers(needs, workers, memory)
        budget.check_disk(needs, out, threads)
        folder = stack.enter_context(run_folder(out))
        if scheduler:
            cache_folder().mkdir(parents=True, exist_ok=True)
            stack.enter_context(on_cluster(scheduler, folder.pieces, cache_folder()))
        else:
            stack.enter_context(on_threads(threads))
        facts = _Run(folder, inputs, lay_groundwork(scope, inputs, notes), maps, notes).carry_out()
        folder.publish(given | facts | {"seconds": seconds})
    return open_run(out)


class _Run:
    def __init__(
        self, folder: RunFolder, inputs: Inputs, ground: Groundwork, maps: bool, notes: Notes
    ):
        self.folder, self.inputs, self.ground, self.maps, self.notes = (
            folder,
            inputs,
            ground,
            maps,
            notes,
        )
        self.scope, self.coast = ground.scope, ground.coast
        self.project, self.preset = ground.scope.project, ground.scope.preset
        self.tags = {"PRESET": self.preset.label}
        self.tags |= {"SYNTHETIC": _SYNTHETIC} if self.project.synthetic else {}
        self.tags |= {"INCOMPLETE": MISSING_REPORTS} if ground.has_gaps else {}
        self.tables: dict[str, pd.DataFrame] = {}
        self.layers: dict[str, gpd.GeoDataFrame] = {}
        self.trout_source = ""
        self.model_files: list[Path] = []

    def carry_out(self) -> dict:
        """Write all results but run.json, and return what that should say of them."""
        where, larvae, mondays = self.ground.where, self.ground.larvae, self.ground.mondays
        if self.project.salmon and where.migrations:
            with stage("Smolts"):
                self._smolts(self.project.salmon, where.migrations)
        self.tables["farm_pressure"] = self._farm_pressure(
            where, larvae.sel(time=mondays), self.ground.to_farms
        )
        if self.project.trout:
            with stage("Sea trout"):
                self._trout(self.project.trout)
        if self.maps:
            strengths = larvae.sel(time=mondays)[where.counted]
            model = pressure_model(
                where.sea, self.scope.geobox, where.farms, strengths, self.preset
            )
            write_maps(self.folder, model, mondays, self.preset, self.tags)
        with stage("Tables, QGIS project and report"):
            self._present(where)
        return {
            "preset": self.preset.model_dump(mode="json"),
            "coast": self.coast.digest,
            "grid": {
                "crs": self.project.grid.crs,
                "resolution_m": self.project.grid.resolution,
                "bounds": bounds_of(self.scope.geobox),
                "sea_bounds": bounds_of(where.sea.geobox),
            },
            "weeks": [week_label(monday) for monday in mondays],
            "missing_reports": self.ground.has_gaps,
            "trout_concentration": self.trout_source or None,
            "model_inputs": file_hashes(dict.fromkeys(self.model_files)),
        }

    def _farm_pressure(
        self, where: Geography, larvae: xr.DataArray, distances: csr_array
    ) -> pd.DataFrame:
        pressure = pressure_at(larvae, kernel_weights(distances, self.preset))
        weeks = pd.DatetimeIndex(larvae["time"].values).isocalendar()
        ids = self.scope.farms["id"].to_numpy()[where.shown]
        return pd.DataFrame(
            {
                "farm_id": np.repeat(ids, len(weeks)),
                "year": np.tile(weeks["year"].to_numpy(int), len(ids)),
                "week": np.tile(weeks["week"].to_numpy(int), len(ids)),
                "pressure": pressure.T.ravel().astype(float),
            }
        )

    def _smolts(self, settings: SalmonSettings, where: Migrations) -> None:
        kept, distances = self.folder.ready / STATE, self.ground.to_routes
        smolts = smolt_results(self.ground, where, settings, notes=self.notes)
        self.tables |= smolts.tables
        self.layers |= smolts.layers
        if self.preset.driver == "concentration":
            self.model_files += open_drift_cube(settings, self.notes).files
        state.write_dataset(smolts.result.exposure, kept / "exposure.nc")
        radius_m = self.preset.radius_m
        state.write_routes(kept, where.rivers, where.routes, where.samples, distances, radius_m)

    def _trout(self, settings: TroutSettings) -> None:
        from fjordlice.run.trout_step import trout_results

        trout = trout_results(self.ground, settings, self.notes)
        self.trout_source = trout.concentration_source
        self.model_files += trout.files
        tables = {"rivers": trout.rivers, "areas": trout.areas, "sensitivity": trout.sensitivity}
        self.tables |= {
            f"trout_{name}": table for name, table in tables.items() if table is not None
        }
        tags = {name: text for name, text in self.tags.items() if name != "PRESET"}
        for name, raster in trout.maps.items() if self.maps else ():
            path = self.folder.ready / "maps" / f"{name}.tif"
            path.parent.mkdir(exist_ok=True)
            write_map(raster, path, tags=tags | {"CONCENTRATION_SOURCE": self.trout_source})

    def _present(self, where: Geography) -> None:
        project, inputs, ready = self.project, self.inputs, self.folder.ready
        if len(inputs.skipped_rivers):
            self.tables["skipped_rivers"] = inputs.skipped_rivers
        shown = {name: readable(table) for name, table in self.tables.items()}
        for name, table in shown.items():
            write_csv(table, ready / f"{name}.csv", decimal_comma=project.output.decimal_comma)
        for name, table in self.tables.items():
            state.write_typed_table(table, ready / STATE / f"{name}.json")
        state.write_dataset(self.ground.series, ready / STATE / "farms.nc")
        areas = inputs.areas
        if areas is not None and project.grid.areas:
            areas = areas[areas["area"].isin(project.grid.areas)]
        content = Content(
            title=project.title or DEFAULT_TITLE.format(year=project.year),
            year=project.year,
            geobox=self.scope.geobox,
            notes=_without_folders(self.notes, project),
            farms=self.ground.series.isel(farm=where.counted),
            land=self.coast.land(bounds_of(where.sea.geobox), project.grid.crs),
            rivers=self.scope.rivers,
            routes=where.migrations and where.migrations.routes,
            areas=areas,
            border=where.migrations.border if where.migrations else inputs.border,
            skipped_rivers=shown.pop("skipped_rivers", None),
            tables=shown,
            extra_layers=self.layers,
            preset=self.preset.label,
            trout_source=self.trout_source,
            synthetic=project.synthetic,
            caveats=[MISSING_REPORTS] * self.ground.has_gaps,
            language=project.output.language,
            osm_coast=inputs.coast is None,
            inputs={
                key: ", ".join(source.path.name for source in sources)
                for key, sources in project.inputs.sources().items()
            },
        )
        present(ready, content)


def _without_folders(notes: Notes, project: Project) -> Notes:
    """Notes for the report, which people pass on: input files by name only."""
    paths = project.inputs.paths()

    def shortened(text: str) -> str:
        return functools.reduce(lambda t, path: t.replace(str(path), path.name), paths, text)

    return Notes([*map(shortened, notes.assumptions)], [*map(shortened, notes.warnings)])


def _with_overrides(
    project: Project | str | PathLike[str], resolution_m: float | None, decimal_comma: bool | None
) -> Project:
    project = project if isinstance(project, Project) else load_project(project)
    if resolution_m is not None:
        grid = project.grid.model_copy(update={"resolution": float(resolution_m)})
        project = project.model_copy(update={"grid": grid})
    if decimal_comma is not None:
        output = project.output.model_copy(update={"decimal_comma": decimal_comma})
        project = project.model_copy(update={"output": output})
    return project
