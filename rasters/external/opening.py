"""Opening the files of a cube as one, and checking that they belong together."""

import functools
import logging
import warnings
from collections.abc import Callable, Iterable
from typing import Literal

import numpy as np

from rasters.external.external_cube import ExternalCube, Measure, read_fields
from rasters.external.files import GEOTIFF, Part, PathLike, cube_files
from rasters.external.geotiff_series import GeoTiffPart
from rasters.external.netcdf import NetCdfPart
from rasters.external.sums import summed_fields
from rasters.external.time_steps import DAY, Calendar, is_mid_period, is_norwegian_midnight
from rasters.external.units import count_units, kelvin_offset
from spatial.errors import InputError

Paths = PathLike | Iterable[PathLike]
Stamp = Literal["start", "middle", "end"]
Tell = Callable[[str], None]

_log = logging.getLogger("fjordlice")


def open_copepodids(
    paths: Paths,
    *,
    variable: str | None = None,
    units: str | None = None,
    depth_m: float = 2.0,
    stamp: Stamp | None = None,
    summed: int | None = None,
    warn: Tell = warnings.warn,
    assume: Tell = _log.info,
) -> ExternalCube:
    """Open a series of copepodid fields as copepodids per m³.

    ``units``, ``stamp`` and ``summed`` replace what the files say. Counts per m² or per cell are
    spread over ``depth_m``.
    """
    if not 0 < depth_m <= 200:
        raise InputError(
            f"The depth of the cube's layer must be above 0 and at most 200 m, not {depth_m}."
        )
    if summed is not None and not 1 <= summed < np.inf:
        raise InputError(f"A field is the sum of 1 field or more, not of {summed}.")
    parts = _open_parts(paths, variable, surface=False)
    measure, factor = _count_units(parts, units, warn)
    if measure != "per m3":
        assume(f"The copepodids {measure} of {parts[0].path.name} fill a layer of {depth_m:g} m.")
    # Advection schemes and packing leave tiny negative numbers, which are read as 0.
    quantity = Measure(
        name="concentration",
        units="m-3",
        factor=factor if measure == "per m3" else factor / depth_m,
        offset=0.0,
        per_cell=measure == "per cell",
        limits=(-1e-4, np.inf),
        summed=summed,
    )
    return _joined(parts, stamp, quantity, warn, assume)


def open_temperature(
    paths: Paths,
    *,
    variable: str | None = None,
    warn: Tell = warnings.warn,
    assume: Tell = _log.info,
) -> ExternalCube:
    """Open a series of sea temperature fields as °C at the shallowest depth."""
    parts = _open_parts(paths, variable, surface=True)
    offsets = {kelvin_offset(part.units, str(part.path)) for part in parts}
    if len(offsets) > 1:
        raise InputError(f"{parts[0].path}: the files mix kelvin and Celsius. Convert them to one.")
    for part in parts:
        part.zero_is_nodata = False  # unlike no lice, exactly 0 degrees is no likely value
    quantity = Measure("temperature", "degree_Celsius", 1.0, offsets.pop(), False, (-3.0, 35.0), 1)
    return _joined(parts, None, quantity, warn, assume)


def _open_parts(paths: Paths, variable: str | None, *, surface: bool) -> list[Part]:
    parts: list[Part] = [
        GeoTiffPart(path)
        if path.suffix.lower() in GEOTIFF
        else NetCdfPart(path, variable, surface=surface)
        for path in cube_files(paths)
    ]
    first = parts[0]
    for part in parts[1:]:
        alike = part.outline.shape == first.outline.shape
        if not alike or not np.allclose(part.outline, first.outline, rtol=1e-7, atol=1e-5):
            cause = "is on another grid"
        elif getattr(part, "crs", None) != getattr(first, "crs", None):
            cause = "has another coordinate system"
        elif part.variable != first.variable:
            cause = f"holds {part.variable}, another variable"
        else:
            continue
        raise InputError(
            f"{part.path}: the file {cause} than {first.path.name}. Keep to one series."
        )
    return parts


def _count_units(parts: list[Part], stated: str | None, warn: Tell) -> tuple[str, float]:
    remedy = 'State them as "per m3", "per m2" or "per cell" (in a project: concentration_units).'
    known = {found: part for part in parts if (found := count_units(part.units))}
    if len(known) > 1:
        listed = " and ".join(f"{part.units!r} in {part.path.name}" for part in known.values())
        raise InputError(f"The files of the cube differ in units: {listed}. Convert them to one.")
    if stated is not None:
        meant = count_units(stated)
        if meant is None:
            raise InputError(f"The cube's units {stated!r} are unknown. {remedy}")
        for found, part in known.items():
            if found != meant:
                warn(f"{part.path.name} says {part.units!r}, but is read as {stated!r}, as stated.")
        return meant
    for part in parts:
        if count_units(part.units) is None:
            cause = f"the unknown units {part.units!r}" if part.units else "no units"
            raise InputError(f"{part.path}: {part.variable} has {cause}. {remedy}")
    return next(iter(known))


def _joined(
    parts: list[Part], stamp: Stamp | None, quantity: Measure, warn: Tell, assume: Tell
) -> ExternalCube:
    if stamp not in (None, "start", "middle", "end"):
        raise InputError(f'A field is dated by its "start", "middle" or "end", not {stamp!r}.')
    steps = np.array([(i, step) for i, part in enumerate(parts) for step in range(part.times.size)])
    times = np.concatenate([part.times for part in parts])
    order = np.argsort(times, kind="stable")
    steps, times, ends = steps[order], times[order], np.concatenate([p.ends for p in parts])[order]
    if (repeats := np.flatnonzero(times[1:] == times[:-1])).size:
        one, other = (parts[i].path for i in steps[repeats[0] : repeats[0] + 2, 0])
        raise InputError(
            f"{other}: {times[repeats[0]]} is also in {one.name}. Keep one field for each date."
        )

    part, step = parts[steps[0, 0]], int(steps[0, 1])
    grid = part.grid(warn)
    if min(grid.shape) < 2:
        raise InputError(f"{part.path}: a grid needs at least two rows and two columns.")
    whole = slice(0, grid.shape[0]), slice(0, grid.shape[1])
    # Two dates, so that a field that is missing wherever there are no lice is found out.
    first = read_fields(part, slice(step, step + 1), whole)[0]
    owner, step = steps[len(steps) // 2].tolist()
    middle = read_fields(parts[owner], slice(step, step + 1), whole)[0]
    wet = np.isfinite(first) | np.isfinite(middle)
    if (mask := part.sea_mask()) is not None:
        wet &= mask
    if not wet.any():
        raise InputError(f"{part.path}: {part.variable} has no values, only missing ones.")
    if mask is None and wet.all() and np.any((first == 0) & (middle == 0)):
        warn(
            f"{part.path.name} marks no land, so every 0 counts as sea without lice. If land is "
            "written as 0, values along the shore come out too low: make land missing (NaN), or "
            "add the model's mask_rho."
        )
    for opened in parts:
        opened.close()
    calendar = _calendar(times, ends, stamp, part.path.name, warn, assume)
    # A step shorter than a day shares it with the others of that day.
    _, day, sharing = np.unique(calendar.first, return_inverse=True, return_counts=True)
    lengths = (calendar.stop - calendar.first).astype(int) / sharing[day]
    once = functools.cache(warn)
    counts = [
        quantity.summed or summed_fields(parts[owner], days, once)
        for owner, days in zip(steps[:, 0], lengths.tolist(), strict=True)
    ]
    return ExternalCube(parts, steps, calendar, grid, wet, quantity, np.array(counts))


def _calendar(
    times: np.ndarray, ends: np.ndarray, stamp: Stamp | None, name: str, warn: Tell, assume: Tell
) -> Calendar:
    if np.isnat(ends).all() and is_norwegian_midnight(times):
        warn(
            f"The stamps of {name} are midnights in Norway. Each is dated by the day that follows."
        )
        times = times + np.timedelta64(2, "h")
    calendar = Calendar.of(times, ends, stamp or ("middle" if is_mid_period(times) else "start"))
    day, first, stop = times[0].astype("datetime64[D]"), calendar.first[0], calendar.stop[0]
    if stop - first > DAY:
        text = f"The field of {day} in {name} holds from {first} to {stop - DAY}"
        usual_start = day.item().weekday() == 0 if stop - first == 7 * DAY else day.item().day == 1
        if stamp == "start" and np.isnat(ends[0]) and is_mid_period(times):
            warn(f"{text}, as stated. But its stamps look like those of the middle of a period.")
        elif stamp or not np.isnat(ends[0]) or (usual_start and first == day):
            assume(f"{text}, and the others likewise.")
        else:
            warn(f"{text}, but the file does not say so. Confirm it with concentration_stamp.")
    return calendar
