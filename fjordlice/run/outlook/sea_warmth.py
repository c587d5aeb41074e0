"""The sea temperature to expect."""

import numpy as np
import pandas as pd

# °C: a constant and two yearly harmonics at 65° N, and their change for every five degrees north.
# Least squares on a mean year at Norwegian farms, with a residual SD of 0.4 °C.
_AT_65_NORTH = (8.57, -2.48, -3.16, 0.1, 0.58)
_NORTHWARD = (-1.63, 0.33, 0.64, -0.19, -0.02)
#: Half of a farm's present departure from that course is its own. The rest fades over this time.
MEMORY_DAYS = 42
#: How far a year's temperature typically lies from the course, once the present is forgotten.
YEAR_SD_C = 1.0
_RECENT_DAYS = 14


def usual_temperature_c(lat: np.ndarray, days: pd.DatetimeIndex) -> np.ndarray:
    """The usual course, as (farm, day)."""
    angle = 2 * np.pi * days.day_of_year.to_numpy() / 365.25
    waves = [np.ones(len(days)), *(f(n * angle) for n in (1, 2) for f in (np.cos, np.sin))]
    north = (np.clip(lat, 58, 71)[:, None] - 65) / 5
    return (np.array(_AT_65_NORTH) + north * _NORTHWARD) @ np.array(waves)


def temperature_ahead_c(known_c: np.ndarray, lat: np.ndarray, days: pd.DatetimeIndex) -> np.ndarray:
    """The rest of ``days``, of which ``known_c`` (farm, day) has the first."""
    usual, known = usual_temperature_c(lat, days), known_c.shape[1]
    departure = (known_c - usual[:, :known])[:, -_RECENT_DAYS:].mean(axis=1, keepdims=True)
    kept = 0.5 + 0.5 * np.exp(-np.arange(len(days) - known) / MEMORY_DAYS)
    return np.maximum(usual[:, known:] + departure * kept, 0.5)
