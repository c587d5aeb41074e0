"""From settings and sums over the sea to what the virtual fish of one river need."""

import calendar
from collections.abc import Mapping, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from fjordlice.base.notes import Notes
from fjordlice.models.trout.biology import NINA_2025
from fjordlice.models.trout.indicator import Experienced, RiverResult, assess_river
from fjordlice.models.trout.river_traits import lake_area_m2, own_days
from fjordlice.models.trout.virtual_fish import River, Sampling
from fjordlice.models.trout.whereabouts import Sums
from fjordlice.project.trout_settings import TroutSettings


def stocks_of(
    rivers: gpd.GeoDataFrame, mouths: gpd.GeoDataFrame, settings: TroutSettings, notes: Notes
) -> list[River]:
    """What each river's fish depend on."""
    model = NINA_2025.changed(**settings.constants.changed())
    places = mouths["id"], mouths.to_crs(4326).geometry.y, lake_area_m2(rivers, settings, notes)
    days = own_days(rivers, list(mouths["id"]), notes)
    return list(map(River, *places, [model] * len(days), days))


def sampling_of(settings: TroutSettings, days: np.ndarray, year: int) -> Sampling:
    """How to draw the fish of a season of ``days``."""
    return Sampling(
        settings.draws,
        settings.fish,
        settings.seed,
        (pd.Timestamp(days[0]) - pd.Timestamp(year - 1, 12, 31)).days,
        days.size,
        settings.year_variation,
        settings.early_returns,
        calendar.isleap(year),
    )


def experienced_of(by_size: Sequence[Sums]) -> Experienced | None:
    """The concentration from one river's sums for each size class; None where it is unknown."""
    profiles = [total.means(0, 0) for total in by_size]
    if any(np.isnan(profile).any() for profile in profiles):
        return None
    stops = np.cumsum([len(profile) for profile in profiles]).tolist()
    return Experienced(np.concatenate(profiles), tuple(map(range, [0, *stops], stops)))


def follow_river(
    river: River,
    sums: Mapping[str, Sequence[Sums]],
    temperature_c: np.ndarray,
    settings: TroutSettings,
    sampling: Sampling,
    forecast_day: int | None,
) -> RiverResult:
    """One river's result from its ``sums`` for each kernel."""
    experienced = {name: met for name in sums if (met := experienced_of(sums[name]))}
    return assess_river(
        river,
        experienced,
        temperature_c,
        occupancy=settings.occupancy,
        model=river.model,
        sampling=sampling,
        sensitivity=settings.sensitivity,
        forecast_day=forecast_day,
    )
