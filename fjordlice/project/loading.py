"""Reading everything that a project names."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import geopandas as gpd
import pandas as pd
import xarray as xr

from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import iso_mondays, monday_of, week_label
from fjordlice.inputs.areas import OUTSIDE, assign_areas, natural_order, read_areas
from fjordlice.inputs.fish_numbers import read_fish
from fjordlice.inputs.lice import read_lice
from fjordlice.inputs.places import read_lines, read_polygons
from fjordlice.inputs.register import read_register
from fjordlice.inputs.rivers import read_rivers
from fjordlice.inputs.stock import read_stock
from fjordlice.project.as_of import known_tables
from fjordlice.project.kept import kept
from fjordlice.project.project_file import Project
from fjordlice.series.daily import series_and_gaps
from spatial.errors import InputError


class FarmTables(NamedTuple):
    """What the farm series was made from."""

    lice: pd.DataFrame
    fish: pd.DataFrame | None
    register: pd.DataFrame | None
    stock: pd.DataFrame | None


@dataclass(frozen=True)
class Inputs:
    """A project's inputs, read and checked. What the project does not name is None.

    Nothing is cut to ``grid.areas`` or ``grid.bounds``: a limited run still counts every farm.

    Attributes
    ----------
    farms : xarray.Dataset
        The daily series of `farm_series`.
    rivers : GeoDataFrame
        The rivers that have a mouth, with their ``area``, in EPSG:4326.
    skipped_rivers : DataFrame
        ``river_id``, ``name`` and ``reason`` of the others.
    areas : GeoDataFrame
        As from `read_areas`.
    border, coast : GeoDataFrame
        The 12-nautical-mile line and the land polygons, each in its file's CRS.
    """

    farms: xr.Dataset
    rivers: gpd.GeoDataFrame | None
    skipped_rivers: pd.DataFrame
    areas: gpd.GeoDataFrame | None
    border: gpd.GeoDataFrame | None
    coast: gpd.GeoDataFrame | None
    # For a run's own use: the fish that no count covers, and the `FarmTables`.
    _unreported: Any = field(default=None, repr=False)
    _tables: Any = field(default=None, repr=False)


_READERS: dict[str, Callable[..., Any]] = {
    "lice": read_lice,
    "fish": read_fish,
    "register": read_register,
    "biomass": read_stock,
    "rivers": lambda path, notes: read_rivers(path, keep_unplaced=True, notes=notes),
    "areas": read_areas,
    "border": read_lines,
    "coast": read_polygons,
}
_FARM_KEYS = ("lice", "fish", "register", "biomass")


def load_inputs(
    project: Project, notes: Notes | None = None, *, as_of: str | None = None
) -> Inputs:
    """Read every input of a project and build the farm series.

    One `InputError` lists the problems of all the files.

    Parameters
    ----------
    project : Project
        As from `load_project`.
    notes : Notes, optional
        Collects assumptions and warnings.
    as_of : str, optional
        An ISO week such as ``"2021-W18"``. What was unknown at its end is left out.

    Returns
    -------
    Inputs
        The farm series, rivers, areas, border and coast.
    """
    notes = notes or Notes()
    steps = Steps(lambda _: notes)
    inputs = gather_inputs(project, steps, monday_of(as_of) if as_of else None, cached=True)
    if inputs is None:
        raise InputError("\n".join(text for texts in steps.problems.values() for text in texts))
    return inputs


class Steps:
    """Runs named steps and keeps their problems, so that one failure does not hide the next."""

    def __init__(self, notes_for: Callable[[str], Notes]) -> None:
        self.notes_for = notes_for
        self.problems: dict[str, list[str]] = {}

    def attempt(self, step: str, function: Callable[..., Any], *args: Any, **options: Any) -> Any:
        """What ``function`` returns when given the step's ``notes``, or None on bad input."""
        try:
            return function(*args, **options, notes=self.notes_for(step))
        except InputError as error:
            self.problems.setdefault(step, []).extend(str(error).splitlines())
            return None


def gather_inputs(
    project: Project, steps: Steps, as_of: pd.Timestamp | None = None, cached: bool = False
) -> Inputs | None:
    """The inputs, or None if any of the ``steps`` has a problem.

    What is ``cached`` keeps its assumptions and warnings, but not how each file was read.
    """
    read: dict[str, Any] = {}
    attempt = steps.attempt

    def costly(step: str, *call: Any) -> Any:
        return attempt(step, kept, *call) if cached else attempt(step, *call)

    for key, source in project.inputs:
        if source is not None and key in _READERS:
            read[key] = (costly if key in _FARM_KEYS else attempt)(key, _READERS[key], source)
    areas, rivers, farms, unreported = read.get("areas"), read.get("rivers"), None, None
    if areas is not None:
        attempt("areas", _check_chosen_areas, project, areas)
    if as_of is not None:
        read |= attempt("lice", known_tables, read, as_of) or {}
    tables = FarmTables(*(read.get(key) for key in _FARM_KEYS))
    if steps.problems.keys().isdisjoint(_FARM_KEYS):
        given = tables.lice, project.year, *tables[1:], areas, project.farms
        farms, unreported = costly("farms", series_and_gaps, *given) or (None, None)
    if farms is not None:
        attempt("farms", _check_weeks, project, farms)

    skipped = pd.DataFrame(columns=["river_id", "name", "reason"])
    if rivers is not None:
        placed = rivers.geometry.notna()
        skipped = pd.DataFrame(rivers.loc[~placed, ["river_id", "name"]]).reset_index(drop=True)
        skipped["reason"] = "no coordinates"
        rivers = rivers[placed].reset_index(drop=True)
        reach_m = project.farms.max_outside_area_m
        rivers.insert(
            2,
            "area",
            attempt("rivers", assign_areas, rivers, areas, max_distance_m=reach_m, noun="river"),
        )
        if farms is not None:
            attempt("farms", _check_areas_have_farms, project, rivers, farms)
    if steps.problems or farms is None:
        return None
    return Inputs(
        farms, rivers, skipped, areas, read.get("border"), read.get("coast"), unreported, tables
    )


def _check_chosen_areas(project: Project, areas: gpd.GeoDataFrame, notes: Notes) -> None:
    if unknown := [area for area in project.grid.areas if area not in set(areas["area"])]:
        raise InputError(
            f"`grid.areas` names {listing(unknown)}, which {project.inputs.areas} does not have. "
            f"Choose from {listing(areas['area'], 30)}."
        )


def _check_weeks(project: Project, farms: xr.Dataset, notes: Notes) -> None:
    if project.pressure.weeks is None:
        return
    first, last = iso_mondays([project.year] * 2, project.pressure.weeks)
    days = farms["day"].to_numpy()
    if first < days[0]:
        raise InputError(
            f"`pressure.weeks` asks for {week_label(first)} to {week_label(last)}, but the "
            f"reports and fish numbers cover {week_label(days[0])} to {week_label(days[-1])}. "
            "Ask for fewer weeks, or add the missing data."
        )


def _check_areas_have_farms(
    project: Project, rivers: gpd.GeoDataFrame, farms: xr.Dataset, notes: Notes
) -> None:
    """A regional download would otherwise give the rest of the coast a clean bill of health."""
    wanted = set(project.grid.areas or rivers["area"]) - {OUTSIDE}
    if bare := sorted(wanted - set(farms["area"].to_numpy()), key=natural_order):
        notes.warn(
            f"The lice reports have no farm with fish in area {listing(bare, 30)}. Results there "
            "count only lice from other areas: check that the reports cover them."
        )
