"""The larvae that a run's farms release, as a release file for the drift model LADiM."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.analyses.provenance import provenance
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import week_index, week_label
from fjordlice.inputs.frames import as_points
from fjordlice.pressure.larvae import covered_days, release_per_female
from fjordlice.run.results import Run
from fjordlice.seaway.extent import projected
from fjordlice.storage.safe_files import new_file
from spatial.errors import InputError
from spatial.grid import Bounds

#: As in the salmon-lice plugin's own example, from Sandvik et al. 2019.
_PARTICLES, _DEPTH_M = 5, 5
_INTERVAL_S = 3600


def write_release(
    run: Run,
    path: Path,
    *,
    weeks: tuple[str, str] | None = None,
    bounds: Bounds | None = None,
    particles: int | None = None,
    overwrite: bool = False,
    notes: Notes | None = None,
) -> None:
    """Write a row per farm and day. There is no header: LADiM's configuration names the columns."""
    notes, farms = notes or Notes(), run.farms
    days = covered_days(farms)
    if weeks is not None:
        own = [week_label(day) for day in days if day.isocalendar().year == run.project.year]
        labels = list(dict.fromkeys(own))
        first, last = (week_index(labels, week, f"The run in {run.folder}") for week in weeks)
        if first > last:
            raise InputError(f"Week {weeks[0]} is after week {weeks[1]}. Swap them.")
        days = days[[week_label(day) in labels[first : last + 1] for day in days]]
    farms = farms.assign(farmid=("farm", _farm_numbers(farms.indexes["farm"], notes)))
    if bounds is not None:
        crs = run.project.grid.crs
        (left, bottom, right, top), (x, y) = bounds, projected(as_points(farms), crs)
        farms = farms.isel(farm=(left <= x) & (x <= right) & (bottom <= y) & (y <= top))
    table = release_table(farms.sel(day=days), particles or _PARTICLES)
    if table.empty:
        raise InputError(
            f"No farm of the run in {run.folder} has lice in those weeks and bounds. Widen them; "
            "the bounds are in the metres of the run's grid."
        )

    provenance([run], notes)
    for warning in run.record["warnings"]:
        notes.warn(f"From the run: {warning}")
    if days[-1] > (reported := pd.Timestamp(farms.attrs.get("last_reported_day", days[-1]))):
        notes.warn(f"The release after {reported:%Y-%m-%d} is a forecast.")
    notes.assume(
        f"Each adult female releases 0.17 (T + 4.28)² larvae a day, at {_DEPTH_M} m. The file "
        f"covers {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}: LADiM releases nothing on other days."
    )
    with new_file(path, overwrite) as temporary:
        table.to_csv(temporary, sep="\t", header=False, index=False, lineterminator="\n")


def release_table(farms: xr.Dataset, particles: int) -> pd.DataFrame:
    """Each row releases ``mult`` particles of ``super`` larvae every hour of its day."""
    farms = farms.transpose("day", "farm", ...)
    per_female = release_per_female(farms["temperature_c"].to_numpy(), "white_paper")
    larvae = np.vstack([farms["females"].to_numpy() * per_female, np.zeros(farms.sizes["farm"])])
    listed = larvae > 0
    if not listed.any():
        return pd.DataFrame()
    # LADiM repeats a release until the next one, so a day without lice needs a row of no particles.
    listed[~listed.any(axis=1), listed.any(axis=0).argmax()] = True
    day, farm = np.nonzero(listed)
    days = pd.date_range(farms.indexes["day"][0], periods=len(larvae))
    per_particle = larvae[day, farm] * _INTERVAL_S / 86_400 / particles
    return pd.DataFrame(
        {
            "mult": np.where(per_particle > 0, particles, 0),
            "release_time": days.strftime("%Y-%m-%dT%H:%M:%S")[day],
            "lon": farms["lon"].to_numpy()[farm].round(6),
            "lat": farms["lat"].to_numpy()[farm].round(6),
            "Z": _DEPTH_M,
            "farmid": farms["farmid"].to_numpy()[farm],
            "super": np.char.mod("%.6g", per_particle),
            # In the file, so that no release_frequency in a configuration can change the total.
            "release_interval": _INTERVAL_S,
        }
    )


def _farm_numbers(ids: pd.Index, notes: Notes) -> np.ndarray:
    if ids.astype(str).str.fullmatch("[1-9][0-9]{0,8}").all():
        return ids.astype(int).to_numpy()
    notes.warn(
        "LADiM needs whole numbers as farm ids. `farmid` counts the farms from 1, in the order of "
        "`fjordlice.open_run(...).farms`."
    )
    return np.arange(1, len(ids) + 1)
