"""Fitting a preset's attachment coefficients to counted lice."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.analyses.calibration.counts import mean_pressure, read_counts
from fjordlice.analyses.calibration.regression import fit_negative_binomial
from fjordlice.base.findings import Problems, counted, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.source import PathOrSource
from fjordlice.pressure.cubes import open_cube
from fjordlice.pressure.preset_files import load_preset, preset_toml
from fjordlice.pressure.presets import Preset
from fjordlice.run.results import open_run
from fjordlice.storage.result_folder import RECORD
from fjordlice.storage.safe_files import new_file
from spatial.errors import InputError

_FEWEST_GROUPS = 3
_ENOUGH_GROUPS = 8


@dataclass(frozen=True)
class Calibration:
    """A fitted preset, and its ``coefficients`` with standard errors and 95 % intervals."""

    preset: Preset
    coefficients: pd.DataFrame
    log_likelihood: float

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the preset as a ``.toml`` file, to name as ``salmon.preset`` in a project."""
        check_preset_name(path)
        with new_file(path, overwrite) as temporary:
            temporary.write_text(preset_toml(self.preset), encoding="utf-8")


def check_preset_name(path: str | PathLike[str]) -> None:
    """Refuse a name by which a project file would not know a preset file."""
    if Path(path).suffix.lower() != ".toml":
        raise InputError(f"{path}: a preset is a TOML file. End its name in .toml.")


def calibrate(
    counts: PathOrSource,
    *,
    cubes: Sequence[str | PathLike[str] | xr.DataArray] = (),
    preset: str | Path | Preset | None = None,
    name: str = "own",
    crs: str | None = None,
    notes: Notes | None = None,
) -> Calibration:
    """Fit the attachment regression to a table of lice counts.

    The lice on a fish are negative binomial, with ``ln mean = intercept + slope * ln pressure +
    cage + ln days + u``, and ``u`` normal between groups. The new preset predicts for trawled fish
    if there are any.

    Parameters
    ----------
    counts : path or Source
        The table, with one row per fish.
    cubes : sequence of paths or xarray.DataArray
        Run folders or weekly pressure cubes to sample. Without them, the table's column
        ``pressure`` is used.
    preset : str, path or Preset, optional
        The preset whose larvae, kernel and migration are kept. The default is that of the runs.
    name : str
        The name of the new preset.
    crs : str, optional
        The CRS of the table's x and y.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    Calibration
        The ``preset``, its ``coefficients`` with standard errors, and ``save``.
    """
    notes = notes or Notes()
    if isinstance(cubes, str | PathLike | xr.DataArray):
        cubes = [cubes]
    table = read_counts(counts, crs=crs, notes=notes)
    opened, base = _cubes_and_preset(cubes, preset)
    if opened:
        if table["pressure"].notna().any():
            notes.warn(f"{counts}: the column pressure is not used, since a cube is given.")
        table["pressure"] = mean_pressure(table, opened, counts, notes)
    problems = Problems(counts)
    problems.add(
        "there is no pressure. Name a run to sample it from (--cube), or add that column.",
        table.index[table["pressure"].isna()],
    )
    problems.raise_any()
    if base is None:
        raise InputError("Name the preset on whose scale the pressure is (--preset).")
    if (unexposed := table["pressure"] == 0).any():
        notes.warn(
            f"{counts}, {rows_text(table.index[unexposed])}: left out, as a pressure of 0 has no"
            f" logarithm. These fish had {table['lice'][unexposed].sum()} lice."
        )
    return fit_counts(table[~unexposed], base, name, Path(counts).name, notes)


def _cubes_and_preset(
    cubes: Sequence[Any], preset: str | Path | Preset | None
) -> tuple[list[xr.DataArray], Preset | None]:
    base, opened = None if preset is None else load_preset(preset), []
    for given in cubes:
        cube = given if isinstance(given, xr.DataArray) else open_cube(given)
        if base is None and not isinstance(given, xr.DataArray):
            folders = [f for f in (Path(given), Path(given).parent) if (f / RECORD).is_file()]
            base = open_run(folders[0]).preset if folders else None
        opened.append(cube)
    for cube in opened:
        if base is not None and cube.attrs.get("pressure_scale", base.scale) != base.scale:
            raise InputError(
                f"A cube was made with {cube.attrs.get('preset')}, whose pressure has another scale"
                f" than that of {base.name}. Use runs of one preset, and leave out --preset."
            )
    if opened and base is not None and base.driver != "pressure":
        raise InputError(
            f"The preset {base.name} works on copepodids per m³, which a run's cube does not hold."
            " Give each fish's mean concentration in a column pressure, and no cube."
        )
    return opened, base


def fit_counts(
    table: pd.DataFrame, base: Preset, name: str, source: str, notes: Notes
) -> Calibration:
    """Fit to a table of ``lice``, ``days``, ``pressure``, ``cage`` and ``group``."""
    groups = table["group"].nunique()
    check_groups(groups, source, notes)
    _check_enough(table, source)
    covariates = {"slope": np.log(table["pressure"].to_numpy())}
    if table["cage"].nunique() == 2:
        covariates["cage"] = table["cage"].to_numpy(float)
    fit = fit_negative_binomial(
        table["lice"].to_numpy(),
        np.column_stack(list(covariates.values())),
        np.log(table["days"].to_numpy()),
        table["group"].to_numpy(str),
    )
    coefficients = fit.table(["intercept", *covariates, "theta", "random_sd"])
    slope = f"The slope is {fit.estimate[1]:.2f} (95 %: {fit.lower[1]:.2f} to {fit.upper[1]:.2f})"
    if fit.estimate[1] <= 0:
        raise InputError(
            f"{slope}: in {source}, lice do not rise with pressure, so there is no preset to write."
            " Check the places and dates, or add fish."
        )
    if fit.lower[1] <= 0:
        notes.warn(f"{slope}, so the counts do not show that lice rise with pressure.")

    fitted = coefficients.set_index("term")["estimate"].drop("cage", errors="ignore")
    calibration = (
        f"intercept, slope, theta and random_sd are fitted to {len(table):,} fish in {groups}"
        f" groups ({source}), at pressures from {table['pressure'].min():.3g} to"
        f" {table['pressure'].max():.3g} on the scale of {base.name}"
    )
    assumptions = base.assumptions
    if table["cage"].all():
        assumptions += ("The preset is fitted to cage fish only. Free smolts may get more.",)
        notes.warn(assumptions[-1])
    keys = {"name": name, "calibration": calibration, "assumptions": assumptions, "level": 1.0}
    preset = load_preset(base.model_dump() | keys | fitted.to_dict())
    return Calibration(preset, coefficients, float(fit.log_likelihood))


def check_groups(groups: int, source: str, notes: Notes) -> None:
    """Refuse too few groups for a random effect, and warn of few."""
    if groups < _FEWEST_GROUPS:
        raise InputError(
            f"{source} has {counted(groups, 'group')} of fish under pressure, and the random effect"
            f" needs at least {_FEWEST_GROUPS}. Add fish, or group them by place and period."
        )
    if groups < _ENOUGH_GROUPS:
        notes.warn(f"With only {groups} groups, random_sd is uncertain and tends to be too low.")


def _check_enough(table: pd.DataFrame, source: str) -> None:
    for cage, fish in table.groupby("cage"):
        if not fish["lice"].any():
            raise InputError(
                f"{source}: no {'cage' if cage else 'trawl'} fish has a louse, so their level"
                " cannot be fitted. Add fish, or leave these out."
            )
    if (table.groupby("cage")["pressure"].nunique() < 2).all():
        raise InputError(
            f"{source}: the pressure does not vary, so it has no slope. Add other places."
        )
