"""A scenario on a finished run, from its stored distances."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import csr_array

from fjordlice.analyses.briefing import analysis_folder, write_briefing
from fjordlice.analyses.provenance import map_tags, provenance, with_status
from fjordlice.analyses.scenarios.changes import Changes, apply_changes, read_changes
from fjordlice.analyses.scenarios.differences import difference_cubes, write_differences
from fjordlice.analyses.scenarios.outputs import scenario_briefing
from fjordlice.analyses.scenarios.tables import (
    RULES,
    altered_farms,
    changed_exposures,
    changed_farms,
    compared,
)
from fjordlice.analyses.scenarios.trout import trout_tables, why_no_trout
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.base.weeks import date_of, day_of_year
from fjordlice.models.salmon.assess import needed_mondays, note_preset
from fjordlice.models.salmon.departures import name_rivers
from fjordlice.models.salmon.exposure import Journeys
from fjordlice.pressure.larvae import covered_days, covered_weeks, weekly_larvae
from fjordlice.project.salmon_settings import SalmonSettings
from fjordlice.run.results import Run, open_run
from fjordlice.run.salmon_step import kernel_weights, pressure_at
from fjordlice.run.summary import as_text
from fjordlice.storage.result_folder import check_folder
from spatial.errors import InputError


@dataclass(frozen=True)
class Scenario:
    """What a scenario changes.

    ``rivers`` and ``areas`` set its smolts beside the run's, which are in the ``base_`` columns.
    ``farms`` lists the farms that it alters, and ``series`` is the daily series of all farms.
    """

    rivers: pd.DataFrame
    areas: pd.DataFrame
    farms: pd.DataFrame
    series: xr.Dataset
    run: Run
    record: dict[str, Any]

    @property
    def trout_rivers(self) -> pd.DataFrame | None:
        """The sea trout beside the run's, computed when first asked for; None without any."""
        return self._trout.get("trout_rivers")

    @property
    def trout_areas(self) -> pd.DataFrame | None:
        """The same by area."""
        return self._trout.get("trout_areas")

    @cached_property
    def _trout(self) -> dict[str, pd.DataFrame]:
        if not self.record["trout"]:
            return {}
        notes = Notes(self.record["assumptions"], self.record["warnings"])
        with stage("Sea trout"):
            return trout_tables(self.run, self.series, notes)

    def summary(self) -> str:
        """Results per area before and after, as text."""
        parts = [f"Farms altered: {len(self.farms)}."]
        parts += ["The inputs are synthetic."] if self.record["synthetic"] else []
        if len(self.rivers):
            # Without areas, the rivers are all there is to show.
            table, key = (self.areas, "area") if len(self.areas) else (self.rivers, "river_id")
            shown = [key, "base_mortality_pct", *(f"mortality_{rule}_pct" for rule in RULES)]
            parts += [
                f"Smolt mortality, preset {self.run.preset.label}:",
                as_text(table, shown),
                "by_slope is what a new run would give. proportional lets lice on smolts follow "
                "pressure one to one, as quotas and plans do.",
                f"In the files, mortality_pct and the maps are {table['rule'].iloc[0]}; "
                "--proportional chooses.",
            ]
        if (trout := self.trout_areas) is not None and len(trout):
            shown = ["area", "base_first_pct", "first_pct", "base_combined_pct", "combined_pct"]
            parts += [
                f"\nSea trout, {self.run.record['trout_concentration']}:",
                as_text(trout, shown),
            ]
        return "\n".join(parts)

    def differences(self, weeks: Sequence[int] | None = None) -> xr.Dataset:
        """Lazy cubes ``pressure_change`` and ``attachment_change``: the scenario minus the run.

        They cover the reach of the altered farms, in the given ISO ``weeks``. The default is the
        week in which migration peaks in the river whose mortality changes most.
        """
        if weeks is None:
            check_driven_by_farms(self.run)
            river = self.rivers["mortality_change_points"].abs().fillna(-1).argmax()
            peak = date_of(self.run.exposure["peak"].to_numpy(), self.run.project.year)[river]
            weeks = [peak.week]
        return difference_cubes(self.run, self.series, weeks, self.record["proportional"])


def run_scenario(
    run: str | PathLike[str],
    changes: Changes,
    *,
    proportional: bool = False,
    trout: bool = True,
    notes: Notes | None = None,
) -> Scenario:
    """The smolts and sea trout of a finished run, had the farms been otherwise.

    The result is that of a new run with those farms.

    Parameters
    ----------
    run : path or Run
        The output folder of a run.
    changes : path or list of dict
        A TOML file of ``[[change]]`` tables, or such dicts. They are made in order::

            [{"action": "cap", "lice_per_fish": 0.2, "areas": ["3"], "weeks": [16, 21]},
             {"action": "scale", "factor": 0.5, "farms": ["10041"]},
             {"action": "close", "farms": ["11513"]},
             {"action": "move", "farm": "12108", "lon": 5.1, "lat": 59.7},
             {"action": "add", "farm": "A", "lon": 5, "lat": 60, "fish": 1e6, "lice_per_fish": 1}]
    proportional : bool
        Let lice on smolts follow pressure one to one, as in a quota, and not by the preset's slope.
        The columns ``mortality_by_slope_pct`` and ``mortality_proportional_pct`` give both.
    trout : bool
        Whether to cover the run's sea trout, if it has any.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    Scenario
        ``rivers`` and ``areas`` with mortality in per cent beside the run's, and the ``farms``
        that were altered. ``trout_rivers`` and ``trout_areas`` are computed when first asked for.
    """
    notes, steps = notes or Notes(), read_changes(changes)
    base = run if isinstance(run, Run) else open_run(run)
    has_smolts = base.project.salmon is not None and base.preset.driver == "pressure"
    if not (trout and base.project.trout and not why_no_trout(base)):
        check_driven_by_farms(base)
    elif base.project.salmon and not has_smolts:
        notes.warn("The scenario leaves out the smolts, whose cube does not change with the farms.")
    notes.assume(
        "A scenario changes only the farms that it names: their neighbours keep their lice."
    )
    if base.fish_error:
        notes.assume(base.fish_error)
    with stage("Scenario"):
        series = apply_changes(base.farms, steps, base.project.year, notes)
        rivers, areas, days = pd.DataFrame(), pd.DataFrame(), covered_days(series)
        if has_smolts:
            rivers, areas = _smolts(base, series, proportional, notes)
            ends = np.array([base.exposure["start"].min(), base.exposure["end"].max()])
            days = pd.date_range(*date_of(ends, base.project.year))
        farms = changed_farms(base.farms, series, days)
    if (reported := base.farms.attrs.get("last_reported_day")) and _alters_past(base.farms, series):
        notes.warn(
            f"The scenario also changes days up to {reported}, which are past. With --coming, or"
            " coming = true, a change applies to the weeks after the last report only."
        )
    record = {
        "changes": [step.model_dump(mode="json", exclude_unset=True) for step in steps],
        "proportional": proportional,
        "trout": trout,
        **provenance([base], notes),
    }
    return Scenario(rivers, areas, farms, series, base, record)


def check_driven_by_farms(run: Run) -> None:
    """Refuse a run whose smolts do not respond to the farms."""
    if run.project.salmon is None:
        raise InputError(f"The run in {run.folder} has no smolts. Add [salmon] and run again.")
    if run.preset.driver != "pressure":
        raise InputError(
            f"The run in {run.folder} used {run.preset.name}, whose cube does not change with the"
            " farms. Run the project with vi2018 or vi2022."
        )


def write_scenario(
    scenario: Scenario,
    out: str | PathLike[str],
    *,
    maps: bool = True,
    weeks: Sequence[int] | None = None,
    overwrite: bool = False,
    decimal_comma: bool = False,
) -> None:
    """Write a scenario's tables, difference maps, GeoPackage, QGIS project and report.

    Parameters
    ----------
    scenario : Scenario
        As from `run_scenario`.
    out : path
        The folder to write. The files appear together, or not at all.
    maps : bool
        Whether to write the difference maps.
    weeks : sequence of int, optional
        The ISO weeks to map. By default the peak week of the river that changes most.
    overwrite : bool
        Replace earlier results.
    decimal_comma : bool
        Semicolons and decimal commas, for Norwegian Excel.
    """
    check_folder(out, overwrite)
    run, record, smolts = scenario.run, scenario.record, ("rivers", "areas")
    tables = {name: getattr(scenario, name) for name in smolts if len(scenario.rivers)}
    tables |= {"farms": scenario.farms, **scenario._trout}
    how = {"decimal_comma": decimal_comma, "overwrite": overwrite}
    with analysis_folder(out, "scenario.json", record, tables, **how) as folder:
        rasters = {}
        if maps and not scenario.farms.empty and (len(scenario.rivers) or weeks):
            rasters = write_differences(scenario.differences(weeks), folder, map_tags(record))
        briefing = scenario_briefing(run, tables, read_changes(record["changes"]), rasters)
        write_briefing(folder, run, record, briefing)


def _smolts(
    run: Run, series: xr.Dataset, proportional: bool, notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    preset, chosen = run.preset, "proportional" if proportional else "by_slope"
    note_preset(preset, notes)
    if preset.slope != 1:
        notes.assume(
            f"Half the pressure leaves {100 * 0.5**preset.slope:.0f} % of the lice on smolts by the"
            " preset's slope, and 50 % in proportion, as in a quota."
        )
    changed = changed_exposures(run.exposure, *_journeys(run, series, notes))
    rivers, areas = compared(run.exposure, changed, chosen, preset)
    if not rivers["mortality_change_points"].fillna(0).any():
        notes.warn("No river's mortality changes: no altered lice reach a route while smolts pass.")
    doubled = 2 if proportional else 2**preset.slope
    if (steep := rivers["lice_peak"] > doubled * rivers["base_lice_peak"]).any():
        notes.warn(
            f"The pressure on {name_rivers(rivers[steep])} more than doubles. So far above the"
            " run's, a proportional response can overstate the lice many times."
        )
    return with_status(rivers, run, "rivers"), with_status(areas, run, "areas")


def _alters_past(base: xr.Dataset, changed: xr.Dataset) -> bool:
    past = slice(None, base.attrs["last_reported_day"])
    return bool(altered_farms(base.sel(day=past), changed.sel(day=past))[0].any())


def _journeys(run: Run, series: xr.Dataset, notes: Notes) -> tuple[Journeys, Journeys]:
    """Pressure along the routes without and with the changes."""
    preset, year, count = run.preset, run.project.year, run.farms.sizes["farm"]
    settings = cast(SalmonSettings, run.project.salmon)
    weeks = needed_mondays(run.rivers, run.samples, year=year, settings=settings)
    weights = kernel_weights(run.route_distances, preset)
    altered, placed = altered_farms(run.farms, series)

    def pressure(farms: xr.Dataset, chosen: np.ndarray, rows: csr_array) -> np.ndarray:
        return pressure_at(weekly_larvae(farms.isel(farm=chosen), preset, weeks, notes=notes), rows)

    # Sums of parts, never differences: closing a river's last farm must leave exactly nothing.
    kept, old = np.flatnonzero(~altered[:count]), np.flatnonzero(altered[:count])
    common, stayed = pressure(run.farms, kept, weights[kept]), np.flatnonzero(altered & ~placed)
    before = common + pressure(run.farms, old, weights[old])
    after = common + pressure(series, stayed, weights[stayed])
    if placed.any():
        distances = run.distances_from(series.isel(farm=placed), notes)
        after += pressure(series, np.flatnonzero(placed), kernel_weights(distances, preset))
    starts = day_of_year(covered_weeks(run.farms, weeks), year)
    return Journeys(run.samples, before, starts, 7, preset), Journeys(
        run.samples, after, starts, 7, preset
    )
