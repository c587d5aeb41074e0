"""Tables and datasets as plain arrays and back, bit for bit. Unlike a pickle, they run no code."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.storage.cache import Arrays

_LAYOUT = "layout"


def packed(value: object) -> Arrays:
    """Arrays that hold ``value``: tables, datasets, and what JSON holds, nested in any way.

    Tuples come back as lists.

    >>> table = pd.DataFrame({"farm": ["a", None], "fallow": pd.array([None, True], "boolean")})
    >>> unpacked(packed({"lice": table}))["lice"].equals(table)
    True
    """
    arrays: dict[str, np.ndarray] = {}

    def described(part: object) -> dict[str, Any]:
        if isinstance(part, np.ndarray) and not part.dtype.hasobject:
            arrays[name := str(len(arrays))] = part
            return {"$array": [name]}
        return _described(part)

    layout = json.dumps(value, default=described).encode()
    return arrays | {_LAYOUT: np.frombuffer(layout, np.uint8)}


def unpacked(arrays: Arrays) -> Any:
    """What `packed` was given."""
    makers = _MAKERS | {"$array": arrays.__getitem__}

    def made(part: dict[str, Any]) -> object:
        kind = next(iter(part), "")
        return makers[kind](*part[kind]) if kind in makers else part

    return json.loads(arrays[_LAYOUT].tobytes(), object_hook=made)


def _described(part: object) -> dict[str, Any]:
    """The name of the maker of ``part``, and its arguments."""
    if isinstance(part, pd.DataFrame):
        rows = None if part.index.equals(pd.RangeIndex(len(part))) else part.index.to_series()
        return {"$table": [[*part.items()], rows, part.attrs]}
    if isinstance(part, pd.Series):
        if isinstance(part.dtype, np.dtype):
            return {"$column": [part.to_numpy(), str(part.dtype)]}
        if not isinstance(part.dtype, pd.CategoricalDtype):
            codes, distinct = part.factorize()
            return {"$coded": [codes, distinct.tolist(), str(part.dtype)]}
    if isinstance(part, xr.Dataset):
        return {"$dataset": [dict(part.variables), [*part.coords], part.attrs]}
    if isinstance(part, xr.DataArray):
        return {"$named": [part.to_dataset(), part.name]}
    if isinstance(part, xr.Variable):
        return {"$variable": [part.dims, part.to_numpy(), part.attrs]}
    if isinstance(part, np.ndarray):
        return {"$objects": [part.tolist(), "object"]}
    if part is pd.NA:
        return {"$missing": []}
    if isinstance(part, np.generic):
        return {"$number": [np.asarray(part)]}
    raise TypeError(f"A {type(part).__name__} cannot be packed.")


def _table(
    columns: list[tuple[str, pd.Series]], rows: pd.Series | None, attrs: dict
) -> pd.DataFrame:
    table = pd.DataFrame(dict(columns))
    if rows is not None:
        table.index = pd.Index(rows)
    table.attrs = attrs
    return table


def _coded(codes: np.ndarray, distinct: list, dtype: str) -> pd.Series:
    return pd.Series(pd.array(distinct, dtype).take(codes, allow_fill=True))


_MAKERS: dict[str, Callable[..., object]] = {
    "$table": _table,
    "$column": lambda values, dtype: pd.Series(values, dtype=dtype),
    "$coded": _coded,
    "$dataset": lambda parts, coords, attrs: xr.Dataset(parts, attrs=attrs).set_coords(coords),
    "$named": lambda dataset, name: dataset[name],
    "$variable": xr.Variable,
    "$objects": np.array,
    "$number": lambda alone: alone[()],
    "$missing": lambda: pd.NA,
}
