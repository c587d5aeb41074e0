"""The smolt model's tables per river and area."""

import math

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.weeks import date_of
from fjordlice.inputs.production_areas import in_order
from fjordlice.models.salmon.exposure import Journeys, departure_days, river_mortality_pct
from fjordlice.models.salmon.mortality import CASE_Z
from fjordlice.models.salmon.status import COLUMNS, area_status, river_status
from fjordlice.outputs.catalogue import category
from fjordlice.pressure.presets import Preset

_CLASSES = ("low", "moderate", "high")
# The sensitivity analyses of Veterinærinstituttet's reports 23/2017 and 30/2026.
SHIFTS_DAYS = (-28, -14, -10, 10, 14, 28)
SPEEDS_KM_PER_DAY = {"speed_4_25_cm_s_pct": 4.25 * 0.864, "speed_12_75_cm_s_pct": 12.75 * 0.864}


def river_names(exposure: xr.Dataset) -> pd.DataFrame:
    """The columns with which every table of rivers begins."""
    return pd.DataFrame(
        {
            "river_id": exposure["river"].to_numpy(),
            "name": exposure["name"].to_numpy(),
            "area": [area or None for area in exposure["area"].to_numpy()],
        }
    )


def river_table(exposure: xr.Dataset, preset: Preset) -> pd.DataFrame:
    """Lice and mortality per river, with best and worst case."""
    table = river_names(exposure)
    table["route_km"] = exposure["route_km"].to_numpy()
    table["snap_m"] = exposure["snap_m"].to_numpy()
    dates = {which: np.round(exposure[which].to_numpy()) for which in ("start", "peak", "end")}
    for which, day in dates.items():
        on_day = departure_days(exposure) == day[:, None]
        table[f"lice_{which}"] = exposure["lice"].to_numpy()[on_day]
    for case, z in (("", 0.0), ("_best", -CASE_Z), ("_worst", CASE_Z)):
        factor = math.exp(z * preset.random_sd)
        table[f"mortality{case}_pct"] = river_mortality_pct(exposure, preset, factor=factor)
    for which, day in dates.items():
        table[f"migration_{which}"] = date_of(day, exposure.attrs["year"]).strftime("%Y-%m-%d")
    status = river_status(table["mortality_pct"].to_numpy())
    stated = {name: exposure[name].to_numpy() for name in COLUMNS if name in exposure}
    table = table.assign(preset=preset.label).join(status).assign(**stated)
    for case, z in (("best", -CASE_Z), ("worst", CASE_Z)):
        for which in dates:
            table[f"lice_{which}_{case}"] = table[f"lice_{which}"] * math.exp(z * preset.random_sd)
    if "mean_pressure" in exposure:
        table["mean_pressure"] = exposure["mean_pressure"].where(
            table["mortality_pct"].notna().to_numpy()
        )
    return table.assign(uncertainty=uncertainty(table))


def uncertainty(table: pd.DataFrame) -> list[str | None]:
    """The 2017 report's word for how many classes the worst case lies above the expected one.

    >>> uncertainty(pd.DataFrame({"mortality_pct": [1, 15, 1], "mortality_worst_pct": [8, 84, 61]}))
    ['low', 'moderate', 'high']
    """
    pairs = table[["mortality_pct", "mortality_worst_pct"]].map(category).to_numpy()
    return [
        _CLASSES[_CLASSES.index(worst) - _CLASSES.index(usual)] if usual in _CLASSES else None
        for usual, worst in pairs
    ]


def area_means(
    rivers: pd.DataFrame, columns: list[str], weights: np.ndarray | None = None
) -> pd.DataFrame:
    """Means over the rivers of each area, indexed by area.

    An area has no mean if one of its rivers has no value: long and late routes are the first to
    run past the data, so the others would understate it. Rivers without a weight are left out.
    """
    weights = np.ones(len(rivers)) if weights is None else np.nan_to_num(weights)
    values = rivers[columns].to_numpy(float)
    areas = in_order(rivers["area"].dropna())
    means = np.full((len(areas), len(columns)), np.nan)
    for row, area in enumerate(areas):
        counted = (rivers["area"] == area).to_numpy(bool) & (weights > 0)
        if counted.any():
            means[row] = np.average(values[counted], axis=0, weights=weights[counted])
    return pd.DataFrame(means, pd.Index(areas, name="area"), columns)


def area_table(rivers: pd.DataFrame, weights: np.ndarray, preset: Preset) -> pd.DataFrame:
    """Lice and mortality per area, from the table of rivers."""
    cases = ["mortality_pct", "mortality_best_pct", "mortality_worst_pct"]
    plain = area_means(rivers, ["lice_start", "lice_peak", "lice_end", "route_km", *cases])
    weighted = area_means(rivers, cases, weights)
    weighted.columns = weighted.columns.str.replace("mortality", "mortality_weighted")
    table = plain.join(weighted).assign(
        rivers=rivers["area"].value_counts(),
        category=plain["mortality_pct"].map(category),
        preset=preset.label,
    )
    first = ["rivers", "lice_peak", "mortality_pct", "mortality_weighted_pct", "category"]
    table = table[[*first, *table.columns.drop(first)]].join(area_status(rivers))
    more = area_means(rivers, list(rivers.filter(regex="^lice_.*_(best|worst)$|^mean_pressure$")))
    return table.join(more).assign(uncertainty=uncertainty(table)).reset_index()


def sensitivity_table(exposure: xr.Dataset, journeys: Journeys) -> pd.DataFrame:
    """Each river's mortality with one assumption changed at a time; then the same at the worst."""
    preset, table = journeys.preset, river_names(exposure)
    cases: dict[str, tuple[xr.Dataset, dict]] = {"mortality_pct": (exposure, {})}
    for shift in SHIFTS_DAYS:
        column = f"{'later' if shift > 0 else 'earlier'}_{abs(shift)}_days_pct"
        cases[column] = exposure, {"shift_days": shift}
    for column, speed in SPEEDS_KM_PER_DAY.items():
        lice = exposure["lice"].copy(data=journeys.lice(departure_days(exposure), speed))
        cases[column] = exposure.assign(lice=lice), {}
    for tolerance in ("high", "low"):
        cases[f"{tolerance}_tolerance_pct"] = exposure, {"tolerance": tolerance}
    for prefix, factor in (("", 1.0), ("worst_", math.exp(CASE_Z * preset.random_sd))):
        for column, (met, changed) in cases.items():
            table[prefix + column] = river_mortality_pct(met, preset, factor=factor, **changed)
    return table
