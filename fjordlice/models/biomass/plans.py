"""From the user's plan to each region's scenario."""

import math

import numpy as np
import pandas as pd

from fjordlice.base.findings import Problems, listing, quoted, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.columns import header_key
from fjordlice.inputs.parsing.source import PathOrSource
from fjordlice.inputs.stock import read_plan
from fjordlice.models.biomass.simulation import Course
from fjordlice.models.biomass.stored import RegionModel, StoredModel
from spatial.errors import InputError

_LARGEST_WARMING_C = 5


def scenarios(
    model: StoredModel,
    months: int,
    plan: PathOrSource | None,
    stocking_factor: float,
    warming_c: float,
    notes: Notes,
) -> list[Course]:
    """A scenario for each region of ``model``, in its order."""
    if not (math.isfinite(stocking_factor) and stocking_factor >= 0):
        raise InputError(f"The stocking factor is {stocking_factor}. Give 0 or more; 1.1 is +10 %.")
    if not abs(warming_c) <= _LARGEST_WARMING_C:
        raise InputError(
            f"A warming of {warming_c} °C is far outside what the model has seen. "
            f"Give at most {_LARGEST_WARMING_C} °C either way."
        )
    if stocking_factor != 1:
        notes.assume(f"Scenario: stocking is multiplied by {stocking_factor:g} unless planned.")
    if warming_c:
        notes.assume(f"Scenario: the sea is {warming_c:+g} °C off its usual course unless planned.")
    table = None if plan is None else _read(plan, model, notes)

    found = []
    for region in model.regions:
        planned = {} if table is None else _planned(plan, table, region, months, notes)
        if (warming_c or "temperature_c" in planned) and region.parameters.temperature is None:
            raise InputError(
                "This model was fitted without sea temperatures, so it cannot answer a temperature "
                "scenario. Fit it again with --temperatures FILE."
            )
        if "slaughtered_t" in planned:
            planned["slaughtered_kg"] = 1000 * planned.pop("slaughtered_t")
        found.append(Course(stocking_factor, warming_c, **planned))
    return found


def _read(path: PathOrSource, model: StoredModel, notes: Notes) -> pd.DataFrame:
    """The plan, with the model's own name for each row's region."""
    table, problems = read_plan(path, notes), Problems(path)
    kind, names = model.region_kind, {header_key(r.name): r.name for r in model.regions}
    for other in {"area", "county"} & set(table) - {kind}:
        problems.add(f"the plan is by {other}, but the model is not. Delete that column.")
    if kind in table:
        table["region"] = table[kind].map(header_key).map(names)
        problems.add(
            f"the model has no such {kind}. It covers {listing(map(quoted, names.values()), 20)}.",
            table.index[table["region"].isna()],
        )
    elif len(names) > 1:
        problems.add(f"the model covers several regions. Add a column '{kind}' to the plan.")
    else:
        table["region"] = model.regions[0].name
    problems.raise_any()
    notes.assume(f"Scenario: the plan in {path} is followed; its empty cells are simulated.")
    return table


def _planned(
    path: object, table: pd.DataFrame, region: RegionModel, months: int, notes: Notes
) -> dict[str, np.ndarray]:
    rows = table[table["region"] == region.name]
    ahead = pd.period_range(region.history.months[-1] + 1, periods=months, freq="M")
    outside = rows.index[~rows["month"].isin(ahead)]
    span = f"outside the forecast, which runs from {ahead[0]} to {ahead[-1]}"
    if len(rows) and len(outside) == len(rows):
        raise InputError(f"{path}, {rows_text(outside)}: {span}. Correct year and month.")
    if len(outside):
        notes.warn(f"{path}, {rows_text(outside)}: left out as {span}.")
    values = rows.set_index("month").filter(["stocked", "slaughtered_t", "temperature_c"])
    values = values.reindex(ahead).dropna(axis=1, how="all")
    return {name: values[name].to_numpy(float) for name in values}
