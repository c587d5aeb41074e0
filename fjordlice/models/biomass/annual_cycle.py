"""What repeats each year: the seasonal sine and the length of the day."""

import numpy as np

_MID_MONTH_DAY = (np.arange(12) + 0.5) * 365.25 / 12
_SUNSET_DEGREES = -0.833  # the sun's upper edge, with refraction


def harmonics(calendar: np.ndarray) -> np.ndarray:
    """1, sin(2 pi t / 12) and cos(2 pi t / 12) on a last axis; January is month 0, and t = 1."""
    angle = 2 * np.pi * (np.asarray(calendar) + 1) / 12
    return np.stack([np.ones_like(angle), np.sin(angle), np.cos(angle)], axis=-1)


def day_length_h(latitude: float) -> np.ndarray:
    """Hours from sunrise to sunset in the middle of each month.

    >>> day_length_h(70.0)[[5, 11]].tolist()  # midnight sun and polar night
    [24.0, 0.0]
    """
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (_MID_MONTH_DAY + 10) / 365.25)
    place = np.radians(latitude)
    height = np.sin(np.radians(_SUNSET_DEGREES)) - np.sin(place) * np.sin(declination)
    return 24 / np.pi * np.arccos(np.clip(height / (np.cos(place) * np.cos(declination)), -1, 1))
