"""What the numbers in a raster stand for: its own scale, offset, nodata and valid range.

Every file and array from outside is read through `Coding`, so that all are read alike.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from spatial.errors import InputError

_NODATA_KEYS = ("_FillValue", "missing_value", "nodata", "nodatavals")
_KEYS = (*_NODATA_KEYS, "scale_factor", "add_offset", "valid_range", "valid_min", "valid_max")

#: What NetCDF leaves in cells that were never written, unless the variable names another value.
_NEVER_WRITTEN = {
    "int16": -32767,
    "uint16": 65535,
    "int32": -2147483647,
    "uint32": 4294967295,
    "float32": 9.969209968386869e36,
    "float64": 9.969209968386869e36,
}


@dataclass(frozen=True)
class Coding:
    """``nodata`` and the ``valid`` range hold for the numbers as given, before they are scaled.

    >>> Coding(scale=0.5, nodata=(-1,), valid=(-5, 100)).decode(np.array([4, -1, 101], "int16"))
    array([ 2., nan, nan], dtype=float32)
    """

    scale: float = 1.0
    offset: float = 0.0
    nodata: tuple[float, ...] = ()
    valid: tuple[float, float] = (-np.inf, np.inf)

    @classmethod
    def of_band(cls, raster: Any, band: int) -> "Coding":
        """That of a band of an open rasterio dataset. GDAL's own mask holds its nodata."""
        own = cls._of(raster.tags(band), np.dtype(raster.dtypes[band - 1]))
        scale, offset = raster.scales[band - 1], raster.offsets[band - 1]
        if (scale, offset) == (1, 0):
            return own
        return cls(scale, offset, own.nodata, own.valid)

    @classmethod
    def of_array(cls, array: xr.DataArray) -> "Coding":
        """What is left to do. xarray moves what it has done from ``attrs`` to ``encoding``."""
        done = array.encoding
        stored = np.dtype(done.get("dtype", done.get("rasterio_dtype", array.dtype)))
        own = cls._of(array.attrs, stored)
        (scale,), (offset,) = _numbers(done, "scale_factor", 1), _numbers(done, "add_offset", 0)
        nodata, valid = own.nodata, own.valid
        declared = nodata or any(done.get(key) is not None for key in _NODATA_KEYS)
        if "original_shape" in done and not declared and stored.name in _NEVER_WRITTEN:
            if (scale, offset) == (1, 0):
                nodata = (_NEVER_WRITTEN[stored.name],)
            elif stored.kind == "u":
                valid = valid[0], min(valid[1], _NEVER_WRITTEN[stored.name] - 1)
            elif stored.kind == "i":
                valid = max(valid[0], _NEVER_WRITTEN[stored.name] + 1), valid[1]
        if (scale, offset) != (1, 0) and not _is_scaled_range(array.attrs, stored):
            # Half a step, so that rounding keeps the ends of the range.
            slack = np.array([-0.5, 0.5]) * (stored.kind in "iu")
            valid = tuple(sorted((valid + slack) * scale + offset))
        return cls(own.scale, own.offset, nodata, valid)

    @classmethod
    def _of(cls, attrs: Mapping, stored: np.dtype) -> "Coding":
        (scale,), (offset,) = _numbers(attrs, "scale_factor", 1), _numbers(attrs, "add_offset", 0)
        ends = _numbers(attrs, "valid_range") or (
            _numbers(attrs, "valid_min", -np.inf) + _numbers(attrs, "valid_max", np.inf)
        )
        if len(ends) != 2 or ends[0] > ends[1] or not 0 < abs(scale) < np.inf:
            raise InputError(
                f"A raster has the valid range {ends} and the scale {scale:g}, which cannot both "
                "be. Correct them in the file, or in the array's attrs."
            )
        if (scale, offset) != (1, 0) and _is_scaled_range(attrs, stored):
            ends = tuple(sorted((np.array(ends) - offset) / scale))
        nodata = {value for key in _NODATA_KEYS for value in _numbers(attrs, key) if value == value}
        return cls(scale, offset, tuple(sorted(nodata)), (float(ends[0]), float(ends[1])))

    def decode(self, stored: np.ndarray) -> np.ndarray:
        """Floats, with NaN for what is missing."""
        with np.errstate(over="ignore"):
            marks = np.array([*self.valid, *self.nodata])
            marks = marks.astype(stored.dtype) if stored.dtype.kind == "f" else marks
        missing = (stored < marks[0]) | (stored > marks[1]) | np.isin(stored, marks[2:])
        values = np.where(missing, np.nan, stored.astype(np.result_type(stored, np.float32)))
        return values * float(self.scale) + float(self.offset)


def decoded(array: xr.DataArray) -> xr.DataArray:
    """``array`` with the values that it stands for, and NaN for nodata. Lazy if it is."""
    if array.dtype.kind not in "fiub":
        raise InputError(f"The raster {array.name!r} holds {array.dtype}. Give one of numbers.")
    coding, kind = Coding.of_array(array), np.result_type(array.dtype, np.float32)
    if coding == Coding() and kind == array.dtype:
        return array
    if array.chunks is None and "source" in array.encoding:
        array = array.chunk("auto")
    data = array.data
    values = data.map_blocks(coding.decode, dtype=kind) if array.chunks else coding.decode(data)
    result = array.copy(data=values, deep=False)
    result.attrs = {key: value for key, value in array.attrs.items() if key not in _KEYS}
    result.encoding = {key: value for key, value in array.encoding.items() if key == "grid_mapping"}
    return result


def read_band(raster: Any, band: int, window: Any = None) -> np.ndarray:
    """The values of a band of an open rasterio dataset, with NaN for what is missing."""
    stored = raster.read(band, window=window, masked=True)
    values = Coding.of_band(raster, band).decode(stored.data)
    values[np.ma.getmaskarray(stored)] = np.nan
    return values


def _is_scaled_range(attrs: Mapping, stored: np.dtype) -> bool:
    """A range in floats over whole numbers is meant for the values after scaling."""
    ends = [attrs[key] for key in ("valid_range", "valid_min", "valid_max") if key in attrs]
    return stored.kind in "iu" and any(np.asarray(end).dtype.kind == "f" for end in ends)


def _numbers(attrs: Mapping, key: str, default: float | None = None) -> tuple[float, ...]:
    """GDAL writes a list as the text ``{0,1000}``."""
    given = attrs.get(key)
    if given is None:
        return () if default is None else (default,)
    items = given.strip("{}[]() ").replace(",", " ").split() if isinstance(given, str) else given
    try:
        return tuple(float(item) for item in np.ravel(items) if item is not None)
    except ValueError as error:
        raise InputError(f"A raster's {key} is {given!r}, not a number. Correct it.") from error
