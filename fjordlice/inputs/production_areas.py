"""Names of areas, and roughly where the 13 production areas lie."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fjordlice.inputs.areas import WHOLE_COAST, natural_order

# Longitude and latitude of coastal towns and fjord heads in each production area.
_PLACES = {
    "1": [(11.4, 59.1), (10.7, 59.9), (10.0, 59.1), (8.8, 58.5), (7.5, 58.0), (5.9, 58.5)],
    "2": [(5.7, 59.0), (6.2, 58.8), (6.3, 59.5), (6.4, 59.7), (5.9, 59.5)],
    "3": [(5.9, 59.7), (6.0, 60.0), (6.6, 60.1), (7.1, 60.5), (5.5, 60.2), (6.2, 60.4)],
    "4": [(5.5, 60.4), (5.8, 60.6), (7.3, 61.1), (6.7, 61.9), (6.0, 61.9), (5.1, 61.7)],
    "5": [(5.5, 62.0), (6.1, 62.2), (6.9, 62.1), (7.7, 62.6), (7.2, 62.7), (8.1, 62.7)],
    "6": [(7.4, 62.9), (8.6, 62.7), (7.7, 63.1), (9.9, 63.3), (11.5, 64.0), (10.2, 64.0)],
    "7": [(11.5, 64.5), (11.2, 64.9), (12.4, 65.1)],
    "8": [(12.2, 65.5), (13.2, 65.8), (14.1, 66.3), (13.7, 66.9), (15.4, 67.1), (14.4, 67.3)],
    "9": [(15.6, 67.4), (15.2, 67.8), (17.4, 68.4), (14.6, 68.2), (15.4, 68.7), (15.1, 68.9)],
    "10": [(16.5, 68.8), (16.1, 69.3), (17.9, 68.9), (18.0, 69.2)],
    "11": [(19.0, 69.7), (20.3, 69.4), (21.0, 69.8), (22.1, 69.9)],
    "12": [(23.3, 70.0), (23.7, 70.7), (25.0, 70.1), (27.0, 70.6), (27.4, 70.9)],
    "13": [(28.2, 70.4), (29.1, 70.9), (29.8, 70.1), (30.1, 69.7)],
}
_FARTHEST_KM = 200
_KM_PER_DEGREE = 111.2


def nearest_production_area(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """The production area near each point, or "" for a point far from the Norwegian coast.

    It may be one off near a boundary, which is good enough for choosing a migration date.

    >>> nearest_production_area(np.array([10.4, -4.0]), np.array([63.4, 57.0])).tolist()
    ['6', '']
    """
    names = np.array([name for name, places in _PLACES.items() for _ in places])
    place_lon, place_lat = np.concatenate(list(_PLACES.values())).T
    east = (lon[:, None] - place_lon) * np.cos(np.radians(place_lat))
    distance_km = np.hypot(east, lat[:, None] - place_lat) * _KM_PER_DEGREE
    return np.where(distance_km.min(axis=1) <= _FARTHEST_KM, names[distance_km.argmin(axis=1)], "")


def official_name(area: str) -> tuple[str, str]:
    """The number and letter in a name such as "3", "PO03" or "3a"; two empty texts for others."""
    match = re.fullmatch(r"(?:PO)?\s*0*(\d{1,2})\s*([A-D]?)", area.strip().upper())
    return (match[1], match[2]) if match and match[1] in _PLACES else ("", "")


def area_names(areas: Iterable) -> np.ndarray:
    """Areas as text, with "" for a missing one; if all are missing they make up one whole."""
    given = areas.tolist() if isinstance(areas, pd.Series) else areas  # far faster than iterating
    names = np.array(["" if pd.isna(area) else str(area) for area in given], dtype=object)
    return names if any(names) else np.full(len(names), WHOLE_COAST, dtype=object)


def in_order(areas: Iterable[str]) -> list[str]:
    """Each named area once, with numbers in their natural order.

    >>> in_order(["10", "2B", "", "2A", "10"])
    ['2A', '2B', '10']
    """
    return sorted({str(area) for area in areas if area}, key=natural_order)
