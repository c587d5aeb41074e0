"""A scenario's sea trout: the same virtual fish again, among the changed farms."""

import pandas as pd
import xarray as xr

from fjordlice.analyses.provenance import with_status
from fjordlice.base.findings import Findings
from fjordlice.base.notes import Notes
from fjordlice.models.trout.assess import TroutResult, TroutSeason
from fjordlice.models.trout.exposure import TroutWaters
from fjordlice.run.results import Run
from fjordlice.storage.portable import paths_in

_CLASSES = ("first", "second", "combined")


def why_no_trout(run: Run) -> str:
    """What keeps a run with ``[trout]`` from a scenario for them, or nothing."""
    settings = run.project.trout
    if settings and settings.concentration:
        return "their lice come from a cube, which does not change with the farms"
    if run.trout_rivers is None and run.project.salmon is None:
        return "the run does not hold its rivers. Run the project again"
    for path in paths_in(settings):
        if not path.exists() and not any(path.parent.glob(path.name)):
            return f"{path.name} is no longer where the run found it"
    return ""


def trout_tables(run: Run, series: xr.Dataset, notes: Notes) -> dict[str, pd.DataFrame]:
    """``trout_rivers`` and ``trout_areas`` with the farms of ``series``, beside the run's."""
    if (settings := run.project.trout) is None:
        return {}
    if reason := why_no_trout(run):
        notes.warn(f"The scenario leaves out the sea trout: {reason}.")
        return {}
    curves = settings.curves if settings.occupancy == "curves" else None
    settings = settings.model_copy(update={"sensitivity": False, "curves": curves})
    grid, rivers = run.project.grid, run.rivers if run.trout_rivers is None else run.trout_rivers
    waters = TroutWaters(grid.crs, run.coast, grid.max_snap_m, grid.max_mouth_snap_m)

    def assessed(farms: xr.Dataset) -> TroutResult:
        # The run has noted what the model assumes.
        season = TroutSeason(farms, rivers, run.project.year, settings, waters, Findings())
        return season.result(attribution=False)

    notes.assume(
        "Sea trout pick up lice in proportion to the copepodids, so both rules give one answer."
    )
    after = assessed(series)
    # What an earlier release computed could differ for other reasons than the scenario.
    before = assessed(run.farms) if run.trout_rivers is None else None
    tables = {}
    for name, keys in (("rivers", ["river_id", "name", "area"]), ("areas", ["area", "rivers"])):
        stored = run.table(f"trout_{name}")
        table = stored[keys].copy()
        base, changed = (
            one.set_index(keys[0]).reindex(stored[keys[0]]).reset_index()
            for one in (getattr(before, name) if before else stored, getattr(after, name))
        )
        has_figure = stored["first_pct"].notna()
        for which in _CLASSES:
            old, new = (one[f"{which}_pct"].where(has_figure) for one in (base, changed))
            table[f"base_{which}_pct"], table[f"{which}_pct"] = old, new
            table[f"{which}_change_points"] = (new - old).round(9) + 0.0
        table["concentration_source"] = after.concentration_source
        tables[f"trout_{name}"] = with_status(table, run, f"trout_{name}")
    return tables
