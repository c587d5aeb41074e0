"""Maps of what a scenario changes."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from pyproj import Transformer

from fjordlice.analyses.scenarios.tables import altered_farms
from fjordlice.base.progress import stage
from fjordlice.base.weeks import week_label
from fjordlice.outputs.language import tr, tr_later
from fjordlice.outputs.map_files import write_map
from fjordlice.pressure.larvae import covered_weeks, weekly_larvae
from fjordlice.run.results import Run
from rasters.cube import CHUNK
from spatial.errors import InputError


def difference_cubes(
    run: Run, series: xr.Dataset, weeks: Sequence[int], proportional: bool
) -> xr.Dataset:
    """Pressure and weekly attachment with the farms of ``series``, minus those of the run."""
    preset, mondays = run.preset, _mondays(run, weeks)
    altered, _ = altered_farms(run.farms, series)
    if not altered.any():
        raise InputError("The scenario alters no farm, so there is no difference to map.")
    old, new = (weekly_larvae(farms, preset, mondays) for farms in (run.farms, series))
    was_altered = altered[: len(old)]
    common = run.spread(old * ~was_altered[:, None])
    before, after = run.spread(old * was_altered[:, None]), run.spread(new[altered])
    lice = preset.attachment(common + before)
    new_lice = preset.attachment(common + after)
    if proportional:
        reached = (common + before).where(common + before > 0)
        new_lice = (lice * ((common + after) / reached)).fillna(new_lice)

    cubes = {"pressure_change": after - before, "attachment_change": new_lice - lice}
    titles = (tr_later("Change in infection pressure"), tr_later("Change in lice attachment"))
    for cube, title in zip(cubes.values(), titles, strict=True):
        cube.attrs = {"long_name": title, "units": "1", "preset": preset.label}
        cube.encoding["grid_mapping"] = "spatial_ref"
    lon, lat = (np.append(old[axis][was_altered], new[axis][altered]) for axis in ("lon", "lat"))
    return xr.Dataset(cubes).isel(_window(common, lon, lat, run))


def write_differences(cubes: xr.Dataset, folder: Path, marks: Mapping[str, str]) -> dict[str, str]:
    """A GeoTIFF and its style for each cube and week, in ``maps``. Returns their titles."""
    (folder / "maps").mkdir()
    tags, titles = {"MEANING": "The scenario minus the run.", **marks}, {}
    with stage("Difference maps", len(cubes) * cubes.sizes["time"]) as advance:
        for name in ("attachment_change", "pressure_change"):
            for week in cubes[name]:
                label = week_label(week["time"].values)
                write_map(week, folder / "maps" / f"{name}_{label}.tif", tags=tags)
                titles[f"maps/{name}_{label}.tif"] = f"{tr(week.attrs['long_name'])}, {label}"
                advance()
    return titles


def _mondays(run: Run, weeks: Sequence[int]) -> pd.DatetimeIndex:
    year = run.project.year
    held = {day.week: day for day in covered_weeks(run.farms) if day.isocalendar().year == year}
    if not len(weeks) or not set(weeks) <= set(held):
        raise InputError(f"Choose the weeks to map from {min(held)} to {max(held)}, first to last.")
    return pd.DatetimeIndex([held[week] for week in sorted(set(weeks))])


def _window(cube: xr.DataArray, lon: np.ndarray, lat: np.ndarray, run: Run) -> dict[str, slice]:
    """The whole chunks that lie within reach of some places."""
    reach_m = run.preset.radius_m + run.project.grid.max_snap_m
    places = Transformer.from_crs(4326, run.project.grid.crs, always_xy=True).transform(lon, lat)
    window = {}
    for axis, at in zip("xy", places, strict=True):
        near = np.flatnonzero(
            (cube[axis] >= at.min() - reach_m) & (cube[axis] <= at.max() + reach_m)
        )
        if not len(near):
            raise InputError("The altered farms are out of reach of the run's maps. Use --no-maps.")
        window[axis] = slice(near[0] // CHUNK * CHUNK, (near[-1] // CHUNK + 1) * CHUNK)
    return window
