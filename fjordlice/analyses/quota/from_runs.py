"""Quotas from finished runs, and their folder of tables and figures."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

import geopandas as gpd
import numpy as np
import xarray as xr

from fjordlice.analyses.provenance import provenance
from fjordlice.analyses.quota.area_years import AreaYear
from fjordlice.analyses.quota.experts import with_experts
from fjordlice.analyses.quota.tables import Quotas, quota_tables
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.inputs.areas import assign_areas, read_areas
from fjordlice.inputs.parsing.source import PathOrSource
from fjordlice.outputs.language import speaking
from fjordlice.run.results import Run, open_run
from fjordlice.storage.result_folder import result_folder
from fjordlice.storage.safe_files import StrPath
from spatial.errors import InputError


def lice_quotas(
    runs: StrPath | Sequence[StrPath],
    *,
    limit_pct: float = 10.0,
    areas: PathOrSource | gpd.GeoDataFrame | None = None,
    experts: PathOrSource | None = None,
    notes: Notes | None = None,
) -> Quotas:
    """How many adult female lice each area's farms can hold before ``limit_pct`` of smolts die.

    Parameters
    ----------
    runs : path or sequence of paths
        Run folders of different years, with one preset.
    limit_pct : float
        The smolt mortality to allow, in per cent.
    areas : path, Source or GeoDataFrame, optional
        Polygons to use in place of the runs' own. Rivers keep the migration dates that they were
        run with.
    experts : path or Source, optional
        A table of ``area``, ``year`` and ``mortality_pct``, for a second, simpler estimate.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    Quotas
        Its ``pooled`` has each area's quota as a number of adult females. `write_quotas` saves all
        of its tables.
    """
    notes = notes or Notes()
    opened = [open_run(run) for run in ([runs] if isinstance(runs, str | PathLike) else runs)]
    _check_comparable(opened, notes)
    with stage("Quotas"):
        seasons = [AreaYear(run.farms, run.exposure) for run in opened]
        if areas is not None:
            polygons = read_areas(areas, notes=notes)
            seasons = [
                _regrouped(season, polygons, run.project.farms.max_outside_area_m, notes)
                for season, run in zip(seasons, opened, strict=True)
            ]
            notes.assume("In the new areas, rivers keep the migration dates of their runs.")
        elif len({frozenset(season.exposure["area"].to_numpy()) for season in seasons}) > 1:
            notes.warn("The runs have rivers in different areas. Each area uses the years it has.")
        quotas = quota_tables(seasons, opened[0].preset, limit_pct=limit_pct, notes=notes)
        if experts is not None:
            quotas = with_experts(quotas, experts, notes)
    return replace(
        quotas,
        record={
            "limit_pct": limit_pct,
            "language": opened[-1].project.output.language,
            **provenance(opened, notes),
        },
    )


def write_quotas(
    quotas: Quotas,
    out: str | PathLike[str],
    *,
    overwrite: bool = False,
    decimal_comma: bool = False,
) -> None:
    """Write the tables, the figures and ``quota.json``.

    Parameters
    ----------
    quotas : Quotas
        From `lice_quotas`.
    out : path
        The folder to write to.
    overwrite : bool
        Replace an existing output.
    decimal_comma : bool
        Semicolons and decimal commas, for Norwegian Excel.
    """
    from fjordlice.analyses.quota.charts import draw_quotas

    tables = {
        "quota": quotas.pooled,
        "quota_years": quotas.years,
        "quota_sensitivity": quotas.sensitivity,
        "quota_experts": quotas.experts,
        "curves": quotas.curves,
        "curves_years": quotas.year_curves,
        "seasons": quotas.seasons,
    }
    with (
        result_folder(
            out, "quota.json", quotas.record, tables, (), decimal_comma, overwrite
        ) as folder,
        stage("Figures"),
        speaking(None, otherwise=quotas.record.get("language")),
    ):
        draw_quotas(quotas, folder / "figures")


def _check_comparable(runs: list[Run], notes: Notes) -> None:
    if not runs:
        raise InputError("Quotas need at least one run folder.")
    for index, run in enumerate(runs):
        for earlier in runs[:index]:
            if run.project.year == earlier.project.year:
                raise InputError(
                    f"{earlier.folder} and {run.folder} are both runs of {run.project.year}. Give"
                    " one run for each year."
                )
        if run.preset != runs[0].preset:
            raise InputError(
                f"The preset of {run.folder} ({run.preset.name}) differs from that of"
                f" {runs[0].folder} ({runs[0].preset.name}). Run all years with one preset."
            )
        if run.project.grid.bounds:
            notes.warn(
                f"{run.folder} is limited by grid.bounds. A quota sets all of an area's farms"
                " against the rivers that the run has, which may be only some of the area's."
            )


def _regrouped(
    season: AreaYear, polygons: gpd.GeoDataFrame, reach_m: float, notes: Notes
) -> AreaYear:
    def areas_of(places: xr.Dataset, noun: str) -> tuple[str, np.ndarray]:
        geometry = gpd.points_from_xy(places["lon"], places["lat"], crs=4326)
        points = gpd.GeoDataFrame({"id": places[noun].to_numpy()}, geometry=geometry)
        found = assign_areas(points, polygons, notes, max_distance_m=reach_m, noun=noun)
        return noun, found.to_numpy(object)

    return AreaYear(
        season.farms.assign_coords(area=areas_of(season.farms, "farm")),
        season.exposure.assign(area=areas_of(season.exposure, "river")),
    )
