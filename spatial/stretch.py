"""How far the metres of a CRS are from metres on the ground, measured where the work is."""

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from spatial.errors import InputError

#: EPSG:25833 stays under the first of these along all the Norwegian coast.
NOTABLE_STRETCH, WORST_STRETCH = 0.005, 0.03

_STEP_M = 100.0


def scales(x: ArrayLike, y: ArrayLike, crs: object) -> np.ndarray:
    """Map metres per ground metre at each point, in the most and the least stretched direction.

    >>> scales(np.array([500_000]), np.array([7e6]), "EPSG:25833").round(4)
    array([[0.9996, 0.9996]])
    """
    to_degrees = pyproj.Transformer.from_crs(str(crs), 4326, always_xy=True).transform
    x, y = np.array(x, float, ndmin=1), np.array(y, float, ndmin=1)
    lon, lat = to_degrees(np.stack([x, x + _STEP_M, x]), np.stack([y, y, y + _STEP_M]))
    bearing, _, ground_m = pyproj.Geod(ellps="WGS84").inv(
        lon[[0, 0]], lat[[0, 0]], lon[1:], lat[1:]
    )
    steps = ground_m * np.stack([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
    with np.errstate(divide="ignore"):
        return _STEP_M / np.linalg.svd(np.nan_to_num(steps.T), compute_uv=False)[:, ::-1]


def stretch(x: ArrayLike, y: ArrayLike, crs: object) -> float:
    """The largest relative error of a distance at these points."""
    return float(np.abs(scales(x, y, crs) - 1).max(initial=0))


def checked_stretch(x: ArrayLike, y: ArrayLike, crs: object) -> str | None:
    """A warning if ``crs`` stretches distances at these points; a refusal if it does so badly."""
    if (error := stretch(x, y, crs)) <= NOTABLE_STRETCH:
        return None
    name = pyproj.CRS(str(crs)).name
    if not np.isfinite(error):
        raise InputError(f"Some positions lie outside the CRS {name}. Check them, and the CRS.")
    text = (
        f"The CRS {name} stretches distances here by up to {100 * error:.1f} %. Check the "
        f"positions, or compute in {local_crs(x, y, crs)} (--crs, or `grid.crs` in a project)."
    )
    if error > WORST_STRETCH:
        raise InputError(text)
    return text


def local_crs(x: ArrayLike, y: ArrayLike, crs: object) -> str:
    """The UTM zone in the middle of these points."""
    lon, lat = pyproj.Transformer.from_crs(str(crs), 4326, always_xy=True).transform(x, y)
    zone = int(((np.min(lon) + np.max(lon)) / 2 + 180) // 6) % 60 + 1
    return f"EPSG:{(32600 if np.mean(lat) >= 0 else 32700) + zone}"
