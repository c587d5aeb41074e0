"""What the model needs to know of each river, with the stated defaults where it is not given."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fjordlice.base.notes import Notes
from fjordlice.models.trout.virtual_fish import AGES, Age
from fjordlice.project.trout_settings import TroutSettings
from spatial.errors import InputError


@dataclass(frozen=True)
class EggDensity:
    """Eggs per m² of river (NINA Rapport 2635, chapter 3)."""

    with_salmon: float = 1.0
    without_salmon: float = 2.0
    #: Added in proportion to the lakes' share of the anadromous area.
    from_lakes: float = 6.0


EGGS = EggDensity()

_DATE_COLUMNS: dict[tuple[Age, str], str] = {
    ("first", "day_out"): "trout_departure",
    ("first", "day_back"): "trout_return",
    ("second", "day_out"): "trout_departure_second",
    ("second", "day_back"): "trout_return_second",
}


def own_days(
    rivers: pd.DataFrame, ids: list[str], notes: Notes
) -> list[dict[tuple[Age, str], float]]:
    """Each river's stated mean days of departure and return, as `River` takes them."""
    found: list[dict[tuple[Age, str], float]] = [{} for _ in ids]
    for key, column in _DATE_COLUMNS.items():
        for row, day in enumerate(pd.to_datetime(rivers[column]) if column in rivers else ()):
            if pd.isna(day):
                continue
            if not 4 <= day.month <= 10:
                raise InputError(
                    f"The {column} of river {ids[row]} is {day:%d %B}, and the model's trout are "
                    "at sea from April to October. Correct it, or leave it empty."
                )
            found[row][key] = day.replace(year=2001).day_of_year
    for river_id, days in zip(ids, found, strict=True):
        for age in AGES:
            out, back = (age, "day_out"), (age, "day_back")
            if days.get(back, np.inf) <= days.get(out, 0):
                raise InputError(
                    f"The {_DATE_COLUMNS[back]} of river {river_id} is not after its "
                    f"{_DATE_COLUMNS[out]}. Correct one of them."
                )
    if count := sum(map(bool, found)):
        notes.assume(
            f"Sea trout: {count} of {len(ids)} rivers state mean dates of their own. The spread "
            "between fish, and the dates that are not stated, are the report's."
        )
    return found


def lake_area_m2(rivers: pd.DataFrame, settings: TroutSettings, notes: Notes) -> np.ndarray:
    """Each river's anadromous lake area."""
    area = _numbers(rivers, "lake_area_m2")
    if unknown := np.isnan(area).sum():
        notes.assume(
            f"Sea trout: {unknown} of {area.size} rivers state no lake_area_m2, and are given "
            f"{settings.lake_area_m2:g} m²."
        )
    return np.where(np.isnan(area), settings.lake_area_m2, area)


def river_area_m2(rivers: pd.DataFrame, settings: TroutSettings) -> np.ndarray:
    """Each river's anadromous area without lakes: stated, from its spawning target, or NaN."""
    stated = _numbers(rivers, "river_area_m2")
    from_target = _numbers(rivers, "spawning_target") * settings.river_m2_per_kg
    return np.where(np.isnan(stated) & (from_target > 0), from_target, stated)


def egg_capacity(rivers: pd.DataFrame, settings: TroutSettings, notes: Notes) -> np.ndarray:
    """Each river's weight in its area: stated, or its area times its density of eggs."""
    capacity = _numbers(rivers, "egg_capacity")
    needed = np.isnan(capacity)

    def assume(unknown: np.ndarray, text: str) -> None:
        if count := np.sum(unknown & needed):
            notes.assume(f"Sea trout: {count} of {needed.size} rivers {text}.")

    river_m2 = river_area_m2(rivers, settings)
    assume(
        np.isnan(_numbers(rivers, "river_area_m2")) & ~np.isnan(river_m2),
        f"state no river_area_m2, and are given {settings.river_m2_per_kg:g} m² per kg of the "
        "salmon's spawning target",
    )

    salmon = _numbers(rivers, "salmon_present")
    assume(
        np.isnan(salmon) & ~np.isnan(river_m2),
        f"do not state salmon_present, and count as {'' if settings.salmon_present else 'not '}"
        "holding salmon",
    )
    salmon = np.where(np.isnan(salmon), settings.salmon_present, salmon)
    lake_m2 = lake_area_m2(rivers, settings, notes)
    density = np.where(salmon, EGGS.with_salmon, EGGS.without_salmon)
    density = density + EGGS.from_lakes * lake_m2 / np.maximum(lake_m2 + river_m2, 1)
    capacity = np.where(needed, river_m2 * density, capacity)

    unknown = np.isnan(capacity)
    if unknown.all():
        notes.warn(
            "Sea trout: no river has a river_area_m2 or a spawning target, so the weighted means "
            "are left empty."
        )
        return capacity
    assume(unknown, "have neither an area nor a spawning target, and weigh as the median river")
    return np.where(unknown, np.nanmedian(capacity), capacity)


def _numbers(rivers: pd.DataFrame, column: str) -> np.ndarray:
    if column not in rivers:
        return np.full(len(rivers), np.nan)
    return rivers[column].astype("Float64").to_numpy(float, na_value=np.nan)
