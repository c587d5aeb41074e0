"""The columns that the farm model's tables share."""

import numpy as np
import pandas as pd


def member_columns(name: str, members: np.ndarray) -> dict[str, np.ndarray]:
    """The mean, median and 90 % interval over the last axis, as flat columns."""
    # With these ranks a further member falls inside nine times in ten, however few there are.
    low, median, high = np.quantile(members, [0.05, 0.5, 0.95], axis=-1, method="weibull")
    columns = {"": members.mean(axis=-1), "_median": median, "_low": low, "_high": high}
    return {name + ending: np.ravel(values).astype(float) for ending, values in columns.items()}


def farm_weeks(ids: object, mondays: pd.DatetimeIndex) -> pd.DataFrame:
    """``farm_id``, ``year`` and ``week`` in the order of a flattened (week, farm) array."""
    weeks = mondays.isocalendar()[["year", "week"]].astype(int)
    return weeks.merge(pd.DataFrame({"farm_id": ids}), how="cross")[["farm_id", "year", "week"]]


def by_farm(table: pd.DataFrame, needed: str) -> pd.DataFrame:
    """The rows with a value in the column ``needed``, farm by farm."""
    return table.dropna(subset=needed).sort_values("farm_id", kind="stable", ignore_index=True)
