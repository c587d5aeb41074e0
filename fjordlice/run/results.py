"""A finished run, read back from its folder."""

import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from os import PathLike
from pathlib import Path, PureWindowsPath

import geopandas as gpd
import pandas as pd
import xarray as xr
from odc.geo.geobox import GeoBox
from scipy.sparse import csr_array

from fjordlice.base.notes import Notes
from fjordlice.base.weeks import week_index, week_label
from fjordlice.inputs.frames import Points, as_points
from fjordlice.pressure.cubes import attachment_cube, cube_on_grid, open_cube
from fjordlice.pressure.presets import Preset
from fjordlice.project.project_file import Project
from fjordlice.run import state
from fjordlice.run.geography import place_farms
from fjordlice.run.run_folder import STATE, WORK
from fjordlice.run.summary import run_summary
from fjordlice.seaway.coastline import Coast
from fjordlice.seaway.distance_matrix import looked_up, steps_to
from fjordlice.seaway.extent import reach_of
from fjordlice.seaway.fields import cached_fields
from fjordlice.seaway.sea_grids import sea_grid
from fjordlice.series.fish_counts import fish_attrs
from fjordlice.storage.damage import require_whole, warn_of_damage
from fjordlice.storage.portable import located_path, with_paths
from fjordlice.storage.result_folder import RECORD
from rasters.cube import geobox_of
from routes.samples import RouteSamples
from spatial import packing
from spatial.errors import InputError
from spatial.grid import Bounds, aligned_grid, bounds_of, enclosing, widened
from spatial.snapping import snap_to_sea

FORMAT = 1


class Run:
    """The results in a run folder, each read when first asked for.

    The members that are not listed here, `table` and `summary` apart, serve the analyses.

    Attributes
    ----------
    folder : pathlib.Path
        Where the results are.
    record : dict
        The content of run.json, with the ``assumptions`` and ``warnings``.
    project : Project
        The settings that were run.
    preset : Preset
        The model of larvae and attachment.
    cube : xarray.DataArray
        Weekly infection pressure (time, y, x), backed by dask.
    farms : xarray.Dataset
        The daily series of every farm.
    routes : geopandas.GeoDataFrame
        The route of each river's smolts.
    """

    def __init__(self, folder: Path, record: dict) -> None:
        self.folder, self.record = folder, record
        # The first release knew one way to share out stock, and did not record it.
        farms = {"fish_share": "capacity"} | record["project"]["farms"]
        project = Project.model_validate(record["project"] | {"farms": farms})
        self.project: Project = with_paths(project, self._located)
        self.preset = Preset.model_validate(record["preset"])

    def __repr__(self) -> str:
        return f"<Run of {self.project.year} with {self.preset.label} in {self.folder}>"

    def __fspath__(self) -> str:
        return str(self.folder)

    def summary(self) -> str:
        """The results per area, and where to look for the rest.

        Returns
        -------
        str
            What ``fjordlice run`` prints.
        """
        return run_summary(self.folder, self.record, self.preset.label, self.table, self.fish_error)

    @cached_property
    def cube(self) -> xr.DataArray:
        """The pressure cube, backed by dask."""
        return open_cube(self.folder)

    @cached_property
    def farms(self) -> xr.Dataset:
        """The daily series of every farm."""
        with self._state("farms.nc") as path:
            return state.read_dataset(path)

    @cached_property
    def routes(self) -> gpd.GeoDataFrame:
        """The route of each river."""
        with self._state("routes.gpkg", salmon=True) as path:
            return state.read_layer(path, "routes")

    def table(self, name: str) -> pd.DataFrame:
        """One of the run's CSV files, unrounded and with ids as text.

        Parameters
        ----------
        name : str
            The file's name without ``.csv``, such as ``"rivers"``.

        Returns
        -------
        pandas.DataFrame
            The table as the run made it, whatever has happened to the CSV file since.
        """
        held = [file.removesuffix(".csv") for file in self.record["files"] if file.endswith(".csv")]
        if name not in held:
            raise InputError(f"The run in {self.folder} has no table {name!r}: {', '.join(held)}.")
        with self._state(f"{name}.json") as path:
            return state.read_typed_table(path)

    @property
    def fish_error(self) -> str:
        """How far off one farm's estimated fish may be, or nothing if the numbers are known."""
        given, settings = self.project.inputs, self.project.farms
        return fish_attrs(given.fish, given.register, given.biomass, settings)["fish_error"]

    @property
    def status(self) -> str:
        """The least certain of its rivers' states: final, provisional or incomplete."""
        found = {"provisional"} if self.record.get("outlook") else set()
        for name in ("rivers", "trout_rivers"):
            if f"{name}.csv" in self.record["files"]:
                found |= set(self.table(name).get("status", ()))
        return next((s for s in ("incomplete", "provisional") if s in found), "final")

    @cached_property
    def geobox(self) -> GeoBox:
        grid = self.record["grid"]
        inside = widened(grid["bounds"], -grid["resolution_m"] / 4)
        return aligned_grid(inside, grid["resolution_m"], grid["crs"])

    @cached_property
    def rivers(self) -> gpd.GeoDataFrame:
        """The rivers as the smolt model took them, one for each route."""
        with self._state("routes.gpkg", salmon=True) as path:
            return state.read_layer(path, "rivers")

    @cached_property
    def trout_rivers(self) -> gpd.GeoDataFrame | None:
        """The rivers as the trout model took them; None in a run of the first release."""
        if f"{STATE}/trout.gpkg" not in self.record.get("bytes", ()):
            return None
        with self._state("trout.gpkg") as path:
            return state.read_layer(path, "rivers")

    @cached_property
    def samples(self) -> RouteSamples:
        with self._state("samples.npz", salmon=True) as path:
            return state.read_samples(path)

    @cached_property
    def route_distances(self) -> csr_array:
        """Metres (farm, sample), with no entry beyond the preset's radius."""
        with self._state("samples.npz", salmon=True) as path:
            return looked_up(packing.step_distances(self.preset.radius_m), state.read_steps(path)())

    @cached_property
    def exposure(self) -> xr.Dataset:
        with self._state("exposure.nc", salmon=True) as path:
            return state.read_dataset(path)

    def distances_from(self, farms: Points, notes: Notes | None = None) -> csr_array:
        """As ``route_distances``, for other places.

        Parameters
        ----------
        farms : GeoDataFrame or xarray.Dataset
            The places.
        notes : Notes, optional
            Collects assumptions and warnings.

        Returns
        -------
        scipy.sparse.csr_array
            Metres by sea (place, step of a route), with no entry beyond the preset's radius.
        """
        farms, grid, radius_m = as_points(farms), self.project.grid, self.preset.radius_m
        reach = reach_of(farms, radius_m, grid.resolution, grid.crs)
        extent = enclosing(self.record["grid"]["sea_bounds"], reach)
        sea = sea_grid(extent, resolution_m=grid.resolution, crs=grid.crs, coast=self.coast)
        sources = place_farms(sea, farms, self.project, notes or Notes())
        steps = snap_to_sea(sea, self.samples.x, self.samples.y)
        (found,) = steps_to(cached_fields(sea, sources, radius_m), steps)
        return looked_up(packing.step_distances(radius_m), found)

    def spread(self, larvae: xr.DataArray, notes: Notes | None = None) -> xr.DataArray:
        """A lazy cube on the run's grid from other larvae.

        Parameters
        ----------
        larvae : xarray.DataArray
            Larvae (farm, time) on the preset's scale, as from `weekly_larvae`; may be negative.
        notes : Notes, optional
            Collects assumptions and warnings.

        Returns
        -------
        xarray.DataArray
            Infection pressure (time, y, x).
        """
        limit_m, extent = self.project.grid.max_snap_m, self.record["grid"]["sea_bounds"]
        return cube_on_grid(
            larvae, self.preset, self.geobox, self.coast, limit_m, notes or Notes(), extent
        )

    @cached_property
    def coast(self) -> Coast:
        """The land that the run was made with."""
        if f"{STATE}/coast.npz" in self.record.get("bytes", ()):
            with self._state("coast.npz") as path:
                return state.read_coast(path, self.record["coast"])
        coast = Coast.of(self.project.inputs.coast)
        if coast.digest != self.record["coast"]:
            raise InputError(f"The coast has changed since the run in {self.folder}. Run it again.")
        return coast

    def _located(self, path: Path) -> Path:
        if "bytes" in self.record:
            return located_path(path, self.folder)
        # The first release recorded absolute paths, which go stale when the project moves.
        parts, above = PureWindowsPath(path).parts[1:], self.folder.resolve().parents[:2]
        nearby = (home.joinpath(*parts[-depth:]) for home in above for depth in (2, 1))
        return next((place for place in (path, *nearby) if os.path.isfile(place)), path)  # noqa: PTH113

    @contextmanager
    def _state(self, name: str, *, salmon: bool = False) -> Iterator[Path]:
        if salmon and self.project.salmon is None:
            raise InputError(f"The run in {self.folder} has no smolts. Add [salmon] and run again.")
        require_whole(self.folder, f"{STATE}/{name}")
        path = self.folder / STATE / name
        try:
            yield path
        except (OSError, EOFError, ValueError, KeyError, RuntimeError, zipfile.BadZipFile) as error:
            raise InputError(
                f"{path} is missing or damaged ({error}). Run the project again."
            ) from error


def open_run(folder: str | PathLike[str]) -> Run:
    """The results that `run_project` wrote.

    Parameters
    ----------
    folder : path
        The output folder of a run.

    Returns
    -------
    Run
        Its tables, cube and farms, each read when first asked for.
    """
    folder = Path(folder)
    if not (folder / RECORD).is_file():
        unfinished = (folder / WORK).exists()
        remedy = "Repeat the command to finish it" if unfinished else "Name the output of a run"
        raise InputError(f"{folder} holds no finished run. {remedy}.")
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8-sig"))
        if (written_as := record["format"]) <= FORMAT:
            run = Run(folder, record)
            warn_of_damage(folder)
            return run
    except OSError as error:
        raise InputError(f"{folder / RECORD} cannot be read: {error.strerror}.") from error
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder / RECORD} is damaged. Run the project again.") from error
    raise InputError(f"{folder} has run format {written_as}. Upgrade fjordlice to open it.")


def cube_of_run(
    run: str | PathLike[str],
    quantity: str = "pressure",
    weeks: tuple[str, str] | None = None,
    bounds: Bounds | None = None,
) -> xr.DataArray:
    """A run's pressure or attachment, from one week to another and in the cells within bounds."""
    cube = open_cube(run)
    if quantity == "attachment":
        cube = attachment_cube(cube, open_run(run).preset)
    if weeks is not None:
        labels = [week_label(monday) for monday in cube["time"].to_numpy()]
        first, last = (week_index(labels, week, f"The cube in {run}") for week in weeks)
        if first > last:
            raise InputError(f"Week {weeks[0]} is after week {weeks[1]}. Swap them.")
        cube = cube.isel(time=slice(first, last + 1))
    if bounds is not None:
        (left, bottom, right, top), grid = bounds, geobox_of(cube)
        cube = cube.sel(x=slice(left, right), y=slice(top, bottom))
        if min(cube.sizes["x"], cube.sizes["y"]) < 2:
            raise InputError(
                "The bounds hold fewer than two rows or columns of the cube. Give left, bottom, "
                f"right and top in metres, within {tuple(map(round, bounds_of(grid)))}."
            )
    return cube
