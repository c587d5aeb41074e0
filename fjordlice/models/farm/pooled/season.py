"""The usual course of adult females through the year, along the coast."""

import numpy as np

#: Degrees north. The course is interpolated between them, and held beyond.
LATITUDES = (59.0, 61.0, 63.0, 65.0, 67.0, 69.0, 71.0)
_WAVES = 3
WAVE_TERMS = 1 + 2 * _WAVES
#: The limit is 0.2 in weeks 16 to 21 up to Trøndelag, and in weeks 21 to 26 from Nordland on.
_NORDLAND_LAT = 65.1
_LOW_LIMIT_WEEKS = 6
_LOW_LIMIT_FROM = (16, 21)


def hats(values: np.ndarray, knots: tuple[float, ...]) -> np.ndarray:
    """The weight of each knot in a linear interpolation, along a new last axis.

    >>> hats(np.array([1.5, 9.0]), (1, 2, 4)).tolist()
    [[0.5, 0.5, 0.0], [0.0, 0.0, 1.0]]
    """
    return np.stack([np.interp(values, knots, row) for row in np.eye(len(knots))], axis=-1)


def _days_into_year(mondays: np.ndarray) -> np.ndarray:
    thursdays = mondays + 3
    return (thursdays - thursdays.astype("datetime64[Y]")).astype(int)


def low_limit(lat: np.ndarray, mondays: np.ndarray) -> np.ndarray:
    """Whether the spring limit of 0.2 adult females per fish holds."""
    first = np.where(lat < _NORDLAND_LAT, *_LOW_LIMIT_FROM)
    week = _days_into_year(mondays) // 7 + 1
    return (week >= first) & (week < first + _LOW_LIMIT_WEEKS)


def waves(mondays: np.ndarray) -> np.ndarray:
    """A constant, and sines and cosines of the time of year, along a new last axis."""
    angle = 2 * np.pi * _days_into_year(mondays)[..., None] / 365.25 * np.arange(1, _WAVES + 1)
    return np.concatenate([np.ones_like(angle[..., :1]), np.sin(angle), np.cos(angle)], axis=-1)


def usual_females(course: np.ndarray, lat: np.ndarray, mondays: np.ndarray) -> np.ndarray:
    """Mean adult females per fish as (farm, week). ``course`` is (latitude, wave), of their log."""
    return np.exp(hats(lat, LATITUDES) @ course @ waves(mondays).T)
