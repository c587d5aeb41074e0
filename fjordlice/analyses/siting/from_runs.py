"""Siting on a finished run: its maps, and the folder that shows them."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from fjordlice.analyses.briefing import Briefing, analysis_folder, places, write_briefing
from fjordlice.analyses.provenance import map_tags, provenance
from fjordlice.analyses.scenarios.changes import check_farm_size
from fjordlice.analyses.scenarios.trout import why_no_trout
from fjordlice.analyses.siting.salmon import salmon_maps
from fjordlice.analyses.siting.trout import trout_map
from fjordlice.base.findings import Findings
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.outputs.catalogue import QUANTITIES
from fjordlice.outputs.figures.plots import plot_map
from fjordlice.outputs.language import decimals, retold, tr
from fjordlice.outputs.map_files import write_map
from fjordlice.pressure.extraction import extract_points
from fjordlice.run.results import Run, open_run
from spatial.errors import InputError

_WILD_FISH_ALONE = (
    "This is harm to wild fish alone. It says nothing of depth, currents, waves, fish welfare, "
    "other farms' lice or other uses of the sea."
)
_COLUMNS = {
    "siting": "harm_points",
    "siting_by_slope": "harm_by_slope_points",
    "siting_trout": "trout_harm_points",
}


@dataclass(frozen=True, repr=False)
class Siting:
    """What one more farm would do from each cell, in percentage points summed over rivers.

    ``maps`` has ``siting``, with lice in proportion to pressure, ``siting_by_slope``, and
    ``siting_trout``, as far as the run has these fish. ``sites`` gives their values at the run's
    farms, least harm first.
    """

    maps: dict[str, xr.DataArray]
    sites: pd.DataFrame
    run: Run
    record: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Siting with the maps {', '.join(self.maps)}>"

    def _by_area(self) -> dict[str, pd.DataFrame]:
        """The harm among each area's sites, for both species: their best places can differ."""
        return {
            name: self.sites.groupby("area")[_COLUMNS[name]]
            .agg(sites="count", least="min", median="median", most="max")
            .sort_index(key=lambda names: names.astype(str).str.zfill(9))
            .reset_index()
            for name in ("siting", "siting_trout")
            if name in self.maps and self.sites["area"].any()
        }

    def summary(self) -> str:
        """The harm at the run's own sites, as text."""
        tables = [
            f"{QUANTITIES[name].label}, at the run's sites:\n"
            f"{table.round(2).to_string(index=False)}\n"
            for name, table in self._by_area().items()
        ]
        return "\n".join([*tables, *map_tags(self.record).values(), _WILD_FISH_ALONE])


def site_farm(
    run: str | PathLike[str],
    fish: float,
    lice_per_fish: float,
    *,
    trout: bool = True,
    notes: Notes | None = None,
) -> Siting:
    """The harm to wild fish that one more farm would do, from every cell of the sea.

    A cell holds about what `run_scenario` gives for that farm at its centre. The farm has the same
    fish and lice all year, and the sea temperature of the nearest farm.

    Parameters
    ----------
    run : path or Run
        The output folder of a run.
    fish : float
        The new farm's number of fish.
    lice_per_fish : float
        Its adult female lice per fish.
    trout : bool
        Also map the harm to sea trout, if the run has them.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    Siting
        ``maps`` of percentage points of mortality, summed over rivers, and their values at the
        run's own ``sites``.
    """
    notes, base = notes or Notes(), open_run(run)
    if not fish * lice_per_fish > 0:
        raise InputError("A farm without fish or lice does no harm. Give both a number above 0.")
    check_farm_size(fish, lice_per_fish, notes)
    project = base.project
    maps: dict[str, xr.DataArray] = {}
    females = xr.full_like(base.farms["females"], fish * lice_per_fish)
    new_farms = base.farms.assign(females=females)
    if project.salmon and base.preset.driver == "pressure":
        salmon = salmon_maps(base, project.salmon, new_farms, notes)
        maps |= {name: one.assign_attrs(preset=base.preset.label) for name, one in salmon.items()}
    elif project.salmon:
        notes.warn("There is no map for salmon: their lice come from a cube, not from the farms.")
    if project.trout and trout and (reason := why_no_trout(base)):
        notes.warn(f"There is no map for sea trout: {reason}.")
    elif project.trout and trout:
        source = base.record["trout_concentration"]
        found = trout_map(base, project.trout, new_farms)
        maps |= {name: one.assign_attrs(concentration_source=source) for name, one in found.items()}
    if not maps:
        raise InputError(
            f"The run in {base.folder} has no wild fish whose lice come from the farms. Run it "
            "with [salmon] and the preset vi2018 or vi2022, or with [trout]."
        )
    notes.assume(_WILD_FISH_ALONE)
    notes.assume(
        "The new farm has the same fish and lice all year, and the sea temperature of the nearest "
        "farm. The other farms keep their lice."
    )
    if project.grid.areas or project.grid.bounds:
        notes.warn(
            "Only the rivers of this run count. Toward the edges of its map, a farm also harms "
            "rivers that it leaves out, so the harm there is too low."
        )
    record = {"fish": fish, "lice_per_fish": lice_per_fish, **provenance([base], notes)}
    marks = {key.lower(): text for key, text in map_tags(record).items()}
    for name, raster in maps.items():
        raster.attrs |= marks | {"long_name": QUANTITIES[name].title}
    return Siting(maps, _at_sites(maps, base), base, record)


def _at_sites(maps: dict[str, xr.DataArray], run: Run) -> pd.DataFrame:
    table = run.farms["farm"].to_dataframe().reindex(columns=["name", "area", "lon", "lat"])
    table = table.rename_axis("farm_id").reset_index()
    options: dict[str, Any] = {"max_snap_m": run.project.grid.max_snap_m, "notes": Findings()}
    for name, raster in maps.items():
        table[_COLUMNS[name]] = extract_points(raster, run.farms, **options)[name].astype(float)
    first = _COLUMNS[next(iter(maps))]
    return (
        table.dropna(subset=first).sort_values(first, ignore_index=True).assign(status=run.status)
    )


def write_siting(
    siting: Siting,
    out: str | PathLike[str],
    *,
    overwrite: bool = False,
    decimal_comma: bool = False,
) -> None:
    """Write the maps as GeoTIFFs, with ``sites.csv``, a QGIS project and a short report.

    Parameters
    ----------
    siting : Siting
        As from `site_farm`.
    out : path
        The folder to write. The files appear together, or not at all.
    overwrite : bool
        Replace earlier results.
    decimal_comma : bool
        Semicolons and decimal commas, for Norwegian Excel.
    """
    record, how = siting.record, {"decimal_comma": decimal_comma, "overwrite": overwrite}
    farm = {"FISH": f"{record['fish']:.0f}", "LICE_PER_FISH": record["lice_per_fish"]}
    with (
        analysis_folder(out, "siting.json", record, {"sites": siting.sites}, **how) as folder,
        stage("Maps and report"),
    ):
        for name, raster in siting.maps.items():
            meaning = {"DESCRIPTION": QUANTITIES[name].meaning}
            write_map(raster, folder / f"{name}.tif", tags=farm | meaning)
            _draw(raster, siting, folder / f"{name}.png")
        write_briefing(folder, siting.run, record, _briefing(siting))


def _farm_size(record: dict[str, Any]) -> dict[str, str]:
    return {
        "fish": decimals(f"{record['fish']:,.0f}"),
        "lice": decimals(f"{record['lice_per_fish']:g}"),
    }


def _draw(raster: xr.DataArray, siting: Siting, path: Path) -> None:
    figure = Figure(figsize=(8, 9), dpi=130, layout="constrained")
    plot_map(raster, over=siting.run.folder, ax=figure.add_subplot())
    about = tr(
        "For {fish} fish with {lice} adult females each. Only harm to the wild fish of this run's "
        "rivers counts.",
        **_farm_size(siting.record),
    )
    figure.supxlabel(about, size=9)
    figure.savefig(path)


def _briefing(siting: Siting) -> Briefing:
    record, titles = siting.record, {name: retold(QUANTITIES[name].title) for name in siting.maps}
    paragraphs = [
        tr(
            "Each cell shows what one more farm there, with {fish} fish and {lice} adult female "
            "lice per fish, would add to the loss of wild fish: percentage points, summed over "
            "rivers. Ten points may be one point in each of ten rivers.",
            **_farm_size(record),
        ),
        retold(_WILD_FISH_ALONE),
    ]
    if "siting" in siting.maps:
        paragraphs.append(
            tr(
                "The first map lets lice on smolts rise in proportion to pressure, as a quota "
                "does, and the second by the preset's slope. Where there is little farming today, "
                "proportion can overstate the harm many times. Trust a choice that both support."
            )
        )
    at_sites = tr("Harm at today's sites, in points")
    headings = [tr("Area"), tr("Sites"), tr("Least"), tr("Median"), tr("Most")]
    return Briefing(
        title=tr("Where a new farm does least harm to wild fish"),
        paragraphs=paragraphs,
        tables={
            f"{titles[name]}. {at_sites}": table.set_axis(headings, axis=1)
            for name, table in siting._by_area().items()
        },
        charts={f"{name}.png": title for name, title in titles.items()},
        layers={"sites": places(siting.sites)},
        rasters={f"{name}.tif": title for name, title in titles.items()},
    )
