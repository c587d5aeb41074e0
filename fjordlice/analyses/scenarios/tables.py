"""A scenario's rivers, areas and farms beside those of the base run."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.models.salmon.exposure import Journeys, departure_days
from fjordlice.models.salmon.tables import area_table, river_table
from fjordlice.pressure.presets import Preset

#: The two rules for a change, as they are named in columns.
RULES = ("by_slope", "proportional")


def changed_exposures(
    exposure: xr.Dataset, base: Journeys, changed: Journeys
) -> dict[str, xr.Dataset]:
    """The run's exposure for the same smolts under another pressure, by each of the `RULES`.

    Lice follow the preset's slope, as in a new run, or the pressure met on each journey one to
    one, as in a quota.
    """
    days, speed = departure_days(exposure), base.preset.speed_km_per_day
    lice, old_dose = exposure["lice"].to_numpy(), base.dose(days, speed)
    by_slope = changed.lice(days, speed)
    proportional = np.divide(
        lice * changed.dose(days, speed), old_dose, out=by_slope.copy(), where=old_dose > 0
    )
    # A journey that meets the same pressure keeps its figure to the last digit.
    untouched = np.logical_and.reduceat(
        (base.values == changed.values).all(axis=0), base.samples.offsets[:-1]
    )
    return {
        rule: exposure.assign(lice=exposure["lice"].where(untouched[:, None], new))
        for rule, new in zip(RULES, (by_slope, proportional), strict=True)
    }


def compared(
    base: xr.Dataset, changed: Mapping[str, xr.Dataset], chosen: str, preset: Preset
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tables of rivers and of areas: all columns by the ``chosen`` rule, and mortality by both."""
    rivers = {name: river_table(one, preset) for name, one in {"base": base, **changed}.items()}
    weights = base["weight"].to_numpy()
    areas = {name: area_table(table, weights, preset) for name, table in rivers.items()}
    cases = ["lice_peak", "mortality_pct", "mortality_best_pct", "mortality_worst_pct"]
    of_areas = [*cases[:2], "mortality_weighted_pct", "category"]
    return (
        _side_by_side(rivers, chosen, ["river_id", "name", "area"], cases),
        _side_by_side(areas, chosen, ["area", "rivers"], of_areas),
    )


def _side_by_side(
    tables: Mapping[str, pd.DataFrame], chosen: str, keys: list[str], columns: list[str]
) -> pd.DataFrame:
    base, changed = tables["base"], tables[chosen]
    table = base[keys].copy()
    for column in columns:
        table[f"base_{column}"], table[column] = base[column], changed[column]
        if column in ("mortality_pct", "mortality_weighted_pct"):
            table[column.replace("pct", "change_points")] = changed[column] - base[column]
    table = table.assign(preset=base["preset"], rule=chosen)
    for rule in RULES:
        table[f"mortality_{rule}_pct"] = tables[rule]["mortality_pct"]
    for rule in RULES:
        table[f"change_{rule}_points"] = tables[rule]["mortality_pct"] - base["mortality_pct"]
    return table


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
