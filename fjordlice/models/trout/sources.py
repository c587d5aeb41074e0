"""Opening what ``[trout]`` names, and finding the season that it covers."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from fjordlice.base.findings import describe
from fjordlice.base.notes import Notes
from fjordlice.models.trout.days_at_sea import season_days
from fjordlice.models.trout.kernels import KernelName, size_kernels
from fjordlice.pressure.larvae import covered_days
from fjordlice.project.drift_settings import open_drift_cube
from fjordlice.project.trout_settings import TroutSettings
from rasters import external
from spatial.errors import InputError
from spatial.occupancy import OccupancyKernel


@dataclass(frozen=True)
class Sources:
    """The cubes, if any, the kernels of each size class by name, and the days of the season."""

    concentration: external.ExternalCube | None
    temperature: external.ExternalCube | None
    kernels: dict[str, tuple[OccupancyKernel, ...]]
    days: np.ndarray
    files: list[Path]


def open_sources(
    settings: TroutSettings, year: int, farms: xr.Dataset | None, notes: Notes
) -> Sources:
    """Open and check everything, reading no more than a field or two of each cube."""
    cubes = {}
    if settings.concentration:
        cubes["trout.concentration"] = open_drift_cube(settings, notes)
    if settings.temperature:
        cubes["trout.temperature"] = external.open_temperature(
            settings.temperature,
            variable=settings.temperature_variable,
            warn=notes.warn,
            assume=notes.assume,
        )
    covered = {key: cube.days for key, cube in cubes.items()}
    if farms is not None and len(cubes) < 2:
        first, last = covered_days(farms)[[0, -1]].to_numpy().astype("datetime64[D]")
        covered["the farm reports"] = first, last
    days = season_days(year, settings.weeks, covered, notes)
    for cube in cubes.values():
        cube.require(days)

    names: list[KernelName] = [settings.occupancy]
    if settings.sensitivity:
        names += ["cell", "uniform", "curves"] if settings.curves else ["cell", "uniform"]
    elif settings.curves and settings.occupancy != "curves":
        raise InputError('trout.curves is not used. Set occupancy = "curves", or remove it.')
    kernels: dict[str, tuple[OccupancyKernel, ...]] = {
        name: size_kernels(name, settings.curves, notes) for name in dict.fromkeys(names)
    }
    files = [path for cube in cubes.values() for path in cube.files]
    files += [settings.curves] if settings.curves else []
    return Sources(
        cubes.get("trout.concentration"), cubes.get("trout.temperature"), kernels, days, files
    )


def check_trout(
    settings: TroutSettings, year: int, farms: xr.Dataset | None, *, notes: Notes
) -> None:
    """Refuse what a run would refuse, and describe the rest."""
    sources = open_sources(settings, year, farms, notes)
    describe(notes, f"at sea from {sources.days[0]} to {sources.days[-1]}")
    describe(notes, f"concentration: {sources.concentration or 'approximated from the farms'}")
    describe(notes, f"temperature: {sources.temperature or 'that of the farms'}")
    if "curves" in sources.kernels:
        small, medium, large = (len(kernel.mix) for kernel in sources.kernels["curves"])
        describe(notes, f"curves of {small} small, {medium} medium and {large} large fish")
