"""Rasters from a finished run: its cube, its maps, and attachment summed over dates."""

import datetime as dt
import json
from contextlib import suppress
from os import PathLike
from pathlib import Path

import pandas as pd
import xarray as xr

from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.outputs.map_files import CARRIED_ATTRIBUTES
from fjordlice.pressure.cubes import accumulated_attachment, coast_of_run
from fjordlice.run.results import Run, cube_of_run, open_run
from fjordlice.storage.damage import require_whole
from fjordlice.storage.result_folder import RECORD
from rasters.raster_files import open_map
from spatial.errors import InputError
from spatial.grid import Bounds

Day = str | dt.date


def attachment_map(
    run: str | PathLike[str],
    first_day: Day | None = None,
    last_day: Day | None = None,
    *,
    river: str | None = None,
    area: str | int | None = None,
    notes: Notes | None = None,
) -> xr.DataArray:
    """The lice that attach to a smolt that stays in each cell, between dates or over a migration.

    Parameters
    ----------
    run : path or Run
        The output folder of a run with maps.
    first_day, last_day : str or date, optional
        The stay, with both days included. Text is ``2021-05-03``, ``3.5.2021`` or ``2021-W18``.
    river : str, optional
        A river's id or name. The stay is then from its first to its last day of departure.
    area : str or int, optional
        An area. The stay is then from the first to the last departure from any of its rivers.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    xarray.DataArray
        A lazy (y, x) map of lice per fish, for `write_geotiff` or `extract_points`. Its attribute
        ``period`` gives the dates.
    """
    notes, opened = notes or Notes(), open_run(run)
    dated = first_day is not None and last_day is not None
    if dated + (river is not None) + (area is not None) != 1 or (first_day is None) != (
        last_day is None
    ):
        raise InputError("Give either both --from and --to, or --river, or --area.")
    if first_day is not None and last_day is not None:
        first, last = _day(first_day, weekday=1), _day(last_day, weekday=7)
    else:
        rivers = _migrating(opened, river, area)
        first, last = rivers["migration_start"].min(), rivers["migration_end"].max()
    total = accumulated_attachment(stored_raster(opened.folder), opened.preset, first, last)
    if not dated:
        owner = f"area {area}" if river is None else f"river {rivers['river_id'].iloc[0]}"
        total.attrs["period"] += f", the migration of {owner}"
    for key in ("status", "forecast"):
        if key in total.attrs:
            notes.warn(f"The map is not final. {total.attrs[key]}")
    return total


def _day(given: Day, weekday: int) -> dt.date:
    """A date; of a week, its ``weekday``."""
    if isinstance(given, dt.date):
        return given
    text = str(given).strip().upper()
    for written, pattern in (
        (f"{text}-{weekday}", "%G-W%V-%u"),
        (text, "%Y-%m-%d"),
        (text, "%d.%m.%Y"),
    ):
        with suppress(ValueError):
            return dt.datetime.strptime(written, pattern).date()
    raise InputError(f"{given!r} is not a date. Write it as 2021-05-03, 3.5.2021 or 2021-W18.")


def _migrating(run: Run, river: str | None, area: str | int | None) -> pd.DataFrame:
    if run.project.salmon is None:
        raise InputError(f"The run in {run.folder} has no smolts. Give --from and --to.")
    rivers = run.table("rivers")
    if river is not None:
        from fjordlice.models.trout.occupancy import pick_rivers

        return rivers[rivers["river_id"].isin(pick_rivers(run.rivers, [river])["river_id"])]
    if not (within := rivers["area"].astype(str) == str(area).strip()).any():
        held = listing(rivers["area"].dropna().unique(), 13)
        raise InputError(f"The run has no rivers in area {area}. Its areas are {held}.")
    return rivers[within]


def _with_status(raster: xr.DataArray, run: Run) -> xr.DataArray:
    """A raster from a run, marked if the run is not final."""
    if "status" in raster.attrs or (status := run.status) == "final":
        return raster
    return raster.assign_attrs(status=f"{status}: see the report of the run.")


def stored_raster(
    path: Path,
    quantity: str | None = None,
    weeks: tuple[str, str] | None = None,
    bounds: Bounds | None = None,
) -> xr.DataArray:
    """A run's weekly cube, one of its maps by name, or a GeoTIFF."""
    if path.is_file() and quantity:
        raise InputError(f"{path} is one map. Leave out --quantity, or name a run folder.")
    homes = (path, *path.absolute().parents[: 2 if path.is_file() else 1])
    folder = next((home for home in homes if (home / RECORD).is_file()), None)
    own = folder and (folder == path or path.name == "cube.zarr" or path.parent.name == "maps")
    run = open_run(folder) if folder and own else None
    if not path.is_file() and quantity in (None, "pressure", "attachment"):
        raster = cube_of_run(run or path, quantity or "pressure", weeks, bounds)
    elif weeks:
        raise InputError("--weeks picks from a run's weekly cube, not from a map. Leave it out.")
    else:
        raster = _stored_map(path if path.is_file() else _map_of(open_run(path), str(quantity)))
    if run is None:
        return raster
    # The run may come from another machine. Whoever needs the coast says so if it is lost.
    with suppress(InputError):
        run.coast.remember()
    return _with_status(raster.assign_attrs(coast_of_run(run.folder) | raster.attrs), run)


def _map_of(run: Run, name: str) -> Path:
    if (file := f"maps/{name}.tif") not in run.record["files"]:
        raise InputError(
            f"The run in {run.folder} has no map {name}. Run it with [trout] and maps."
        )
    require_whole(run.folder, file)
    return run.folder / file


def _stored_map(path: Path) -> xr.DataArray:
    """The inverse of `write_map`."""
    raster, tags = open_map(path)
    raster.attrs |= {key: tags[key] for key in (*CARRIED_ATTRIBUTES, "coast") if key in tags}
    with suppress(KeyError, ValueError):
        raster.attrs["sea_bounds"] = json.loads(tags["sea_bounds"])
    with suppress(KeyError, ValueError):
        if "week" in tags:
            raster = raster.assign_coords(time=pd.Timestamp(tags["first_day"]))
    return raster
