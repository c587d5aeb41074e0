"""Grids whose cell edges lie on multiples of the cell size, so that any two of them line up."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import pyproj
from affine import Affine

from spatial.errors import InputError

if TYPE_CHECKING:
    from odc.geo.geobox import GeoBox

Bounds = tuple[float, float, float, float]
#: Rows and columns.
Window = tuple[slice, slice]

DEFAULT_CRS = "EPSG:25833"

#: Five times the whole Norwegian coast at 100 m, with the open sea that routes may cross.
MAX_CELLS = 2_000_000_000

_FINEST_M, _COARSEST_M = 0.5, 20_000


def metric_crs(crs: object) -> pyproj.CRS:
    """``crs`` as a pyproj object, refused unless its unit is the metre."""
    try:
        parsed = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"{crs!r} is not a known CRS. Use a code such as EPSG:25833.") from error
    if not parsed.is_projected or parsed.axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"The CRS {parsed.name!r} is not projected in metres, so it cannot measure "
            "distances. Use one such as EPSG:25833."
        )
    if "Mercator" in parsed.name and "Transverse" not in parsed.name:
        raise InputError(f"{parsed.name} stretches distances. Use a CRS such as EPSG:25833.")
    return parsed


def widened(bounds: Bounds, margin_m: float) -> Bounds:
    """``bounds`` with a margin on every side."""
    left, bottom, right, top = bounds
    return left - margin_m, bottom - margin_m, right + margin_m, top + margin_m


def enclosing(*boxes: Bounds) -> Bounds:
    """The smallest bounds that hold all of ``boxes``."""
    lefts, bottoms, rights, tops = zip(*boxes, strict=True)
    return min(lefts), min(bottoms), max(rights), max(tops)


def aligned_grid(bounds: Bounds, resolution_m: float, crs: object, block: int = 1) -> GeoBox:
    """The smallest north-up grid over ``bounds`` whose edges lie on multiples of ``block`` cells.

    >>> tuple(aligned_grid((30, 30, 250, 170), 100, "EPSG:25833").boundingbox)
    (0.0, 0.0, 300.0, 200.0)
    """
    from odc.geo.geobox import GeoBox  # here, as the coastline's process needs none

    if not (math.isfinite(resolution_m) and resolution_m > 0):
        raise InputError(f"The resolution must be a positive number of metres, not {resolution_m}.")
    if not _FINEST_M <= resolution_m <= _COARSEST_M:
        raise InputError(
            f"Cells of {resolution_m:g} m give no usable result. Give the resolution in metres, "
            "such as 100 or 800."
        )
    left, bottom, right, top = (edge / (resolution_m * block) for edge in bounds)
    if not (all(map(math.isfinite, bounds)) and left < right and bottom < top):
        raise InputError(f"The bounds {bounds} are empty. Give them as left, bottom, right, top.")
    first_col, first_row = math.floor(left) * block, -math.ceil(top) * block
    height, width = -math.floor(bottom) * block - first_row, math.ceil(right) * block - first_col
    if height * width > MAX_CELLS:
        raise InputError(
            f"A grid of {resolution_m:g} m over {width * resolution_m / 1000:,.0f} by "
            f"{height * resolution_m / 1000:,.0f} km has {height * width:,} cells; the limit is "
            f"{MAX_CELLS:,}. Use a coarser resolution or a smaller area, and check that no "
            "position lies far from the others."
        )
    size = float(resolution_m)
    transform = Affine(size, 0, first_col * size, 0, -size, -first_row * size)
    # As text: odc-geo spells a CRS object in whichever way the process first met it.
    return GeoBox((height, width), transform, metric_crs(crs).to_string())


def is_aligned(geobox: GeoBox) -> bool:
    """Whether its cells are square and north up, with their edges on multiples of their size."""
    a, b, left, d, e, top = geobox.transform[:6]
    square = a > 0 and not b and not d and math.isclose(a, -e)
    return square and all(abs(edge / a - round(edge / a)) < 1e-6 for edge in (left, top))


def origin(geobox: GeoBox) -> tuple[int, int]:
    """Row and column of an aligned grid's first cell, counted from the origin of its CRS."""
    transform = geobox.transform
    return round(transform.f / transform.e), round(transform.c / transform.a)


def bounds_of(geobox: GeoBox) -> Bounds:
    """Left, bottom, right and top."""
    box = geobox.boundingbox
    return box.left, box.bottom, box.right, box.top


def overlap(
    first_corner: tuple[int, int],
    first_shape: tuple[int, ...],
    second_corner: tuple[int, int],
    second_shape: tuple[int, ...],
) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """Where two blocks of one grid overlap, as an index into each."""
    first, second = [], []
    for a, a_size, b, b_size in zip(
        first_corner, first_shape, second_corner, second_shape, strict=True
    ):
        start = max(a, b)
        stop = max(start, min(a + a_size, b + b_size))
        first.append(slice(start - a, stop - a))
        second.append(slice(start - b, stop - b))
    return tuple(first), tuple(second)
