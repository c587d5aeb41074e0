"""What the model needs to know of each river, with the stated defaults where it is not given."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fjordlice.base.notes import Notes
from fjordlice.project.trout_settings import TroutSettings


@dataclass(frozen=True)
class EggDensity:
    """Eggs per m² of river (NINA Rapport 2635, chapter 3)."""

    with_salmon: float = 1.0
    without_salmon: float = 2.0
    #: Added in proportion to the lakes' share of the anadromous area.
    from_lakes: float = 6.0


EGGS = EggDensity()


def lake_area_m2(rivers: pd.DataFrame, settings: TroutSettings, notes: Notes) -> np.ndarray:
    """Each river's anadromous lake area."""
    area = _numbers(rivers, "lake_area_m2")
    if unknown := np.isnan(area).sum():
        notes.assume(
            f"Sea trout: {unknown} of {area.size} rivers state no lake_area_m2, and are given "
            f"{settings.lake_area_m2:g} m²."
        )
    return np.where(np.isnan(area), settings.lake_area_m2, area)


def egg_capacity(rivers: pd.DataFrame, settings: TroutSettings, notes: Notes) -> np.ndarray:
    """Each river's weight in its area: stated, or its area times its density of eggs."""
    capacity = _numbers(rivers, "egg_capacity")
    needed = np.isnan(capacity)

    def assume(unknown: np.ndarray, text: str) -> None:
        if count := np.sum(unknown & needed):
            notes.assume(f"Sea trout: {count} of {needed.size} rivers {text}.")

    river_m2 = _numbers(rivers, "river_area_m2")
    from_target = _numbers(rivers, "spawning_target") * settings.river_m2_per_kg
    guessed = np.isnan(river_m2) & (from_target > 0)
    assume(
        guessed,
        f"state no river_area_m2, and are given {settings.river_m2_per_kg:g} m² per kg of the "
        "salmon's spawning target",
    )
    river_m2 = np.where(guessed, from_target, river_m2)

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
