"""A scenario's rivers, areas and farms beside those of the base run."""

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.models.salmon.exposure import Journeys, departure_days
from fjordlice.models.salmon.tables import area_table, river_table
from fjordlice.pressure.presets import Preset


def changed_exposure(
    exposure: xr.Dataset, base: Journeys, changed: Journeys, *, proportional: bool
) -> xr.Dataset:
    """The run's exposure, for the same smolts under another pressure.

    Lice follow the preset's slope, as in a new run, or with ``proportional`` they follow the
    pressure met on each journey one to one, as in a quota.
    """
    days, speed = departure_days(exposure), base.preset.speed_km_per_day
    lice, old_dose, new_dose = (
        exposure["lice"].to_numpy(),
        base.dose(days, speed),
        changed.dose(days, speed),
    )
    new_lice = changed.lice(days, speed)
    if proportional:
        np.divide(lice * new_dose, old_dose, out=new_lice, where=old_dose > 0)
    # A journey that meets the same pressure keeps its figure to the last digit.
    untouched = np.logical_and.reduceat(
        (base.values == changed.values).all(axis=0), base.samples.offsets[:-1]
    )
    new_lice[untouched] = lice[untouched]
    return exposure.assign(lice=exposure["lice"].copy(data=new_lice))


def compared(
    base: xr.Dataset, changed: xr.Dataset, preset: Preset
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tables of rivers and of areas, from the two exposures."""
    rivers = [river_table(exposure, preset) for exposure in (base, changed)]
    areas = [area_table(table, base["weight"].to_numpy(), preset) for table in rivers]
    cases = ["lice_peak", "mortality_pct", "mortality_best_pct", "mortality_worst_pct"]
    return (
        _side_by_side(rivers, ["river_id", "name", "area"], cases),
        _side_by_side(
            areas, ["area", "rivers"], [*cases[:2], "mortality_weighted_pct", "category"]
        ),
    )


def _side_by_side(tables: list[pd.DataFrame], keys: list[str], columns: list[str]) -> pd.DataFrame:
    base, changed = tables
    table = base[keys].copy()
    for column in columns:
        table[f"base_{column}"], table[column] = base[column], changed[column]
        if column in ("mortality_pct", "mortality_weighted_pct"):
            table[column.replace("pct", "change_points")] = changed[column] - base[column]
    return table.assign(preset=base["preset"])


def altered_farms(base: xr.Dataset, changed: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Which farms of ``changed`` differ from ``base``, and which of those are at a new place."""
    base = base[["females"]].reindex(farm=changed["farm"])
    placed = np.any([base[axis].values != changed[axis].values for axis in ("lon", "lat")], axis=0)
    return placed | (base["females"].values != changed["females"].values).any(axis=1), placed


def changed_farms(base: xr.Dataset, changed: xr.Dataset, days: pd.DatetimeIndex) -> pd.DataFrame:
    """The farms that a scenario alters, with their place and mean females over ``days``."""
    table = pd.DataFrame(
        {"farm_id": changed["farm"], "name": changed["name"], "area": changed["area"]}
    )
    for prefix, series in (("base_", base.reindex(farm=changed["farm"])), ("", changed)):
        females = series["females"].isel(day=series["day"].to_index().isin(days))
        table[f"{prefix}lon"], table[f"{prefix}lat"] = series["lon"], series["lat"]
        table[f"{prefix}females"] = females.fillna(0).mean("day")
    return table[altered_farms(base, changed)[0]].reset_index(drop=True)
