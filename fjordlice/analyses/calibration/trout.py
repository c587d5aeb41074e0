"""Fitting the sea trout's attachment rate to lice counted on wild fish."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from fjordlice.analyses.calibration.counts import grouped
from fjordlice.analyses.calibration.fitting import check_groups, check_preset_name
from fjordlice.analyses.calibration.regression import fit_negative_binomial
from fjordlice.base.findings import Findings, Problems, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.frames import as_points
from fjordlice.inputs.parsing.source import PathOrSource, as_source
from fjordlice.inputs.parsing.table_reader import Column
from fjordlice.inputs.places import point_frame, read_located
from fjordlice.models.trout.biology import NINA_2025
from fjordlice.models.trout.catches import chalimus_exposure
from fjordlice.models.trout.exposure import TroutWaters, find_exposure
from fjordlice.models.trout.following import sampling_of, stocks_of
from fjordlice.models.trout.sources import open_sources
from fjordlice.project.trout_constants import TroutConstants
from fjordlice.run.results import Run, open_run
from fjordlice.seaway.extent import projected
from fjordlice.storage.safe_files import new_file
from spatial.errors import InputError
from spatial.snapping import snap_to_sea

_COLUMNS = (
    Column("chalimus", "integer", ("lice", "fastsittende"), filled=True, minimum=0, maximum=1e4),
    Column("mobile", "integer", ("older", "bevegelige"), False, filled=True, minimum=0),
    Column("date", "date", ("dato", "fangstdato"), filled=True),
    Column("weight_g", "number", ("vekt_g", "vekt", "weight"), False, minimum=5, maximum=2e4),
    Column("length_mm", "number", ("lengde_mm", "lengde"), False, minimum=80, maximum=1200),
    Column("group", "id", ("gruppe",), False, filled=True),
    Column("area", "id", ("produksjonsområde", "område", "PO"), False),
)
#: A weight this many times off what the length implies has the wrong unit.
_MOST_OFF = 4


@dataclass(frozen=True)
class TroutCalibration:
    """Fitted ``constants``, and their ``coefficients`` with standard errors and 95 % intervals.

    ``catches`` has the mean counted and expected chalimi at each place and date.
    """

    constants: TroutConstants
    coefficients: pd.DataFrame
    log_likelihood: float
    catches: pd.DataFrame

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write a ``.toml`` file, to name as ``trout.constants`` in a project."""
        check_preset_name(path)
        with new_file(path, overwrite) as temporary:
            temporary.write_text(self.constants.toml(), encoding="utf-8")


def calibrate_trout(
    counts: PathOrSource,
    runs: Sequence[str | PathLike[str]],
    *,
    crs: str | None = None,
    notes: Notes | None = None,
) -> TroutCalibration:
    """Fit the attachment rate to chalimi on wild sea trout (NINA Rapport 2635, section 6.9).

    The count is negative binomial, with mean ``exp(ln_attachment + u)`` times the fish's side area,
    the hours in which its chalimi attached, and the copepodids per m³ that trout met then.

    Parameters
    ----------
    counts : path or Source
        A row per fish: ``chalimus``, ``mobile``, its place and ``date``, ``weight_g`` or
        ``length_mm``, and ``group`` or ``area``.
    runs : sequence of paths or Run
        Runs with ``[trout]``, one for each year of the counts.
    crs : str, optional
        The CRS of the table's x and y.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    TroutCalibration
        The ``constants``, the ``coefficients``, the ``catches`` beside the model, and ``save``.
    """
    notes, name = notes or Notes(), Path(counts).name
    opened = _opened([runs] if isinstance(runs, str | PathLike) else runs)
    fish = _read(counts, crs, notes)
    check_groups(fish["group"].nunique(), name, Findings())
    problems = Problems(counts)
    problems.add(
        "no run is of this year. Add one (--cube), or correct the date.",
        fish.index[~fish["date"].dt.year.isin(opened)],
    )
    problems.raise_any()
    catch = ["lon", "lat", "date"]
    years = fish[catch].drop_duplicates().groupby(fish["date"].dt.year)
    exposed = pd.concat(_exposed(opened[year], own) for year, own in years)
    fish = fish.join(exposed.set_index(catch), on=catch)
    for rows, cause in (
        (
            fish["days"].isna(),
            "the place is not at sea within reach of a river with a final result, or the chalimi"
            " may have attached outside the run's season",
        ),
        (fish["concentration_per_m3"] == 0, "the model has no copepodids there"),
    ):
        if rows.any():
            notes.warn(
                f"{counts}, {rows_text(fish.index[rows])}: left out, as {cause}. These fish had"
                f" {fish['chalimus'][rows].sum()} chalimi."
            )
    fish = fish[fish["concentration_per_m3"] > 0]
    check_groups(groups := fish["group"].nunique(), name, notes)
    if not fish["chalimus"].any():
        raise InputError(f"{name}: no fish has a chalimus, so there is no rate to fit. Add fish.")

    unit = replace(NINA_2025, ln_attachment=0.0)
    dose = unit.attachment_per_day(fish["weight_g"], fish["length_mm"])
    dose = np.asarray(dose * fish["days"] * fish["concentration_per_m3"])
    fit = fit_negative_binomial(
        fish["chalimus"].to_numpy(),
        np.empty((len(fish), 0)),
        np.log(dose),
        fish["group"].to_numpy(str),
    )
    rate, theta, _ = fit.estimate.tolist()
    first = next(iter(opened.values()))
    keys = first.project.trout.constants.changed() if first.project.trout else {}
    keys |= {
        "ln_attachment": rate,
        "ln_attachment_se": float(fit.standard_error[0]),
        "theta": theta,
        "calibration": (
            f"ln_attachment and theta are fitted to {len(fish):,} fish in {groups} groups ({name})"
        ),
        "concentration_source": first.record["trout_concentration"],
    }
    try:
        constants = TroutConstants(**keys)
    except ValueError:
        raise InputError(
            f"{name} gives a rate of {rate:.1f} ± {fit.standard_error[0]:.1f}, which the model"
            " cannot use. Check the units of the concentration, or add fish."
        ) from None
    catches = fish.assign(expected=dose * np.exp(rate), fish=1).groupby(catch, as_index=False)
    means = dict.fromkeys(["days", "concentration_per_m3", "chalimus", "expected"], "mean")
    return TroutCalibration(
        constants,
        fit.table(["ln_attachment", "theta", "random_sd"]),
        float(fit.log_likelihood),
        catches.agg({"fish": "sum"} | means),
    )


def _opened(folders: Sequence[str | PathLike[str]]) -> dict[int, Run]:
    runs = [open_run(folder) for folder in folders]
    if not runs:
        raise InputError("Name a run with [trout] for each year of the counts (--cube).")
    for run in runs:
        if run.project.trout is None or run.trout_rivers is None:
            raise InputError(f"The run in {run.folder} has no trout. Add [trout] and run again.")
    by_year = {run.project.year: run for run in runs}
    if len(by_year) < len(runs):
        raise InputError("Two of the runs are of the same year. Give one for each year.")
    scales = {
        (None if own.concentration else own.surface_share, own.occupancy)
        for own in (run.project.trout for run in runs)
        if own
    }
    if len(scales) > 1:
        raise InputError(
            "The runs differ in their source of concentration or their occupancy, and a rate holds"
            " only for one. Run them with the same [trout]."
        )
    return by_year


def _read(path: PathOrSource, crs: str | None, notes: Notes) -> pd.DataFrame:
    source = as_source(path, crs=crs)
    given = read_located(source, _COLUMNS, notes)
    fish = given.reindex(columns=[*(column.name for column in _COLUMNS), "lon", "lat"])
    fish["date"] = pd.to_datetime(fish["date"])
    weight_g, length_mm = (fish[name].astype(float) for name in ("weight_g", "length_mm"))
    problems = Problems(source)
    problems.add("the fish has no place. Give it one.", fish.index[fish["lon"].isna()])
    problems.add(
        "the fish needs a weight_g or a length_mm. Add one.",
        fish.index[weight_g.isna() & length_mm.isna()],
    )
    problems.add(
        "weight_g does not fit length_mm. Give them in grams and millimetres.",
        fish.index[abs(np.log(weight_g / NINA_2025.weight_g(length_mm))) > np.log(_MOST_OFF)],
    )
    problems.raise_any()
    if lacking := (weight_g.isna() | length_mm.isna()).sum():
        notes.assume(f"{lacking} fish lack a weight or a length, which follows from the other.")
    fish["weight_g"] = weight_g.fillna(NINA_2025.weight_g(length_mm))
    fish["length_mm"] = length_mm.fillna(NINA_2025.length_mm(weight_g))
    fish["group"] = grouped(given, fish["date"], source, notes)
    if "mobile" not in given:
        notes.warn(
            f"{source} has no column mobile, so fish that have just come to sea count too. That"
            " tends to lower the rate."
        )
        return fish
    if new := (fish["mobile"] == 0).sum():
        notes.assume(f"{new} fish without mobile lice are left out: they may be new to the sea.")
    return fish[fish["mobile"] > 0]


def _exposed(run: Run, catches: pd.DataFrame) -> pd.DataFrame:
    """``catches`` with the ``days`` in which their chalimi attached, and the concentration."""
    assert run.project.trout is not None
    settings, grid, year = run.project.trout, run.project.grid, run.project.year
    curves = settings.curves if settings.occupancy == "curves" else None
    settings = settings.model_copy(update={"sensitivity": False, "curves": curves})
    # The run has noted what the model assumes.
    quiet, rivers = Findings(), run.trout_rivers
    mouths, sources = as_points(rivers, quiet), open_sources(settings, year, run.farms, quiet)
    waters = TroutWaters(grid.crs, run.coast, grid.max_snap_m, grid.max_mouth_snap_m)
    exposure = find_exposure(run.farms, mouths, sources, settings, waters, quiet)

    x, y = projected(point_frame(catches, []), grid.crs)
    places = snap_to_sea(exposure.whereabouts.tiled.sea, x, y, grid.max_snap_m)
    day = (catches["date"] - pd.Timestamp(sources.days[0])).dt.days.to_numpy()
    usable = np.isfinite(places.shift_m) & (day >= 0) & (day < len(sources.days))
    results = run.table("trout_rivers")
    final = (results["status"] == "final") & results["first_pct"].notna()
    stocks = stocks_of(rivers, mouths, settings, quiet)
    found = np.full((2, len(catches)), np.nan)
    found[:, usable] = chalimus_exposure(
        exposure,
        exposure.sums[settings.occupancy],
        [stock if known else None for stock, known in zip(stocks, final, strict=True)],
        sampling_of(settings, sources.days, year),
        places[usable],
        day[usable],
    )
    return catches.assign(days=found[0], concentration_per_m3=found[1])
