"""Maps of what changed between two runs."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.base.weeks import date_of
from fjordlice.outputs.language import tr
from fjordlice.outputs.map_files import write_map
from fjordlice.pressure.cubes import attachment_cube
from fjordlice.run.results import Run
from fjordlice.run.run_folder import CUBE
from rasters.cube import as_raster, geobox_of
from spatial.errors import InputError


class _NoMapError(Exception):
    """Why two runs give no map."""


def write_changes(
    runs: Mapping[str, Run], folder: Path, marks: Mapping[str, str], notes: Notes
) -> dict[str, str]:
    """A GeoTIFF in ``maps`` for each run against the one before. Returns their titles."""
    titles = {}
    with stage("Difference maps", len(runs) - 1) as advance:
        for (first, before), (second, after) in pairwise(runs.items()):
            try:
                change, weeks = _attachment_change(before, after)
            except _NoMapError as reason:
                notes.warn(f"There is no map of {second} against {first}: {reason}.")
                continue
            name = f"maps/attachment_change_{_in_file_name(first)}_to_{_in_file_name(second)}.tif"
            titles[name] = change.attrs["long_name"] = tr(
                "Change in weekly lice attachment, {second} minus {first}, weeks {start} to {end}",
                second=second,
                first=first,
                start=weeks[0],
                end=weeks[-1],
            )
            (folder / "maps").mkdir(exist_ok=True)
            presets = dict.fromkeys(run.preset.label for run in (before, after))
            write_map(change, folder / name, tags={"PRESET": " to ".join(presets), **marks})
            advance()
    return dict(reversed(titles.items()))


def _attachment_change(before: Run, after: Run) -> tuple[xr.DataArray, list[int]]:
    """The change in the mean of the weeks in which smolts leave, and those ISO weeks."""
    runs = before, after
    if any(CUBE not in run.record["files"] for run in runs):
        raise _NoMapError("a run was made with --no-maps")
    if any(run.preset.driver != "pressure" for run in runs):
        raise _NoMapError("a run's smolts met another model's cube")
    if len({(run.geobox.crs, run.project.grid.resolution) for run in runs}) > 1:
        raise _NoMapError("their grids differ in cell size or CRS")
    try:
        cubes = [attachment_cube(run.cube, run.preset) for run in runs]
    except InputError as error:
        raise _NoMapError(str(error).rstrip(".")) from error
    held = [pd.DatetimeIndex(cube["time"].to_numpy()).isocalendar()["week"] for cube in cubes]
    weeks = sorted(set(held[0]) & set(held[1]) & set().union(*map(_leaving_weeks, runs)))
    if not weeks:
        raise _NoMapError("they map no week of the migration in common")
    old, new = xr.align(
        *(
            cube.isel(time=week.isin(weeks).to_numpy(bool))
            .reset_coords(drop=True)
            .mean("time", skipna=False)
            for cube, week in zip(cubes, held, strict=True)
        )
    )
    if min(old.shape) < 2:
        raise _NoMapError("their maps do not overlap")
    grid = geobox_of(cubes[1].sel(x=new["x"], y=new["y"]))
    return as_raster(
        (new - old).data, grid, "attachment_change", units="lice per smolt per week"
    ), weeks


def _leaving_weeks(run: Run) -> range:
    if run.project.salmon is None:
        return range(1, 54)
    ends = np.array([run.exposure["start"].min(), run.exposure["end"].max()])
    first, last = date_of(ends, run.project.year)
    return range(first.week, last.week + 1)


def _in_file_name(label: str) -> str:
    return "".join(c if c.isascii() and c.isalnum() else "-" for c in label)
