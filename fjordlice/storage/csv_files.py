"""CSV files that open correctly in Excel."""

import os
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from fjordlice.storage.safe_files import new_file, writing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Numbers cut to the seven significant digits that the distances behind them have.

    >>> readable(pd.DataFrame({"x": [1 / 3, 123456789.6]}))["x"].tolist()
    [0.3333333, 123456790.0]
    """
    numbers = table.select_dtypes("floating").astype(float)
    values = numbers.to_numpy()
    scale = 10 ** (6 - np.floor(np.log10(np.where(values != 0, abs(values), 1))).clip(-16, 6))
    return table.assign(**dict(zip(numbers, ((values * scale).round() / scale).T, strict=True)))


def save_table(table: pd.DataFrame, out: Path | None, overwrite: bool, decimal_comma: bool) -> None:
    """Write a command's one table to the file ``out``, or to standard output."""
    with new_file(out, overwrite) if out else nullcontext(sys.stdout) as target:
        write_csv(readable(table), target, decimal_comma=decimal_comma)


def write_csv(
    frame: pd.DataFrame,
    path_or_stream: str | os.PathLike[str] | IO[str],
    *,
    decimal_comma: bool = False,
) -> None:
    """Write the columns of ``frame``, without its index. Make them `readable` first.

    A file is UTF-8 with a byte-order mark, which Excel needs to show æ, ø and å. Text that a
    spreadsheet would run as a formula gets an apostrophe in front. ``decimal_comma`` gives
    semicolons and decimal commas, for Norwegian Excel.

    >>> write_csv(pd.DataFrame({"name": ["=Vosso"], "km": [1.5]}), sys.stdout, decimal_comma=True)
    name;km
    '=Vosso;1,5
    """
    safe = pd.DataFrame(frame).reset_index(drop=True).rename(columns=_as_text)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind in "OUS":
            cells = safe.iloc[:, position].astype(object)
            safe.isetitem(position, cells.map(lambda cell: _as_cell(cell, decimal_comma)))
    dialect: dict[str, Any] = {"sep": ";", "decimal": ","} if decimal_comma else {}
    if not isinstance(path_or_stream, str | os.PathLike):
        with writing("The output"):
            safe.to_csv(path_or_stream, index=False, lineterminator="\n", **dialect)
            path_or_stream.flush()
        return
    path = Path(path_or_stream)
    with writing(path), path.open("w", encoding="utf-8-sig", newline="") as file:
        safe.to_csv(file, index=False, lineterminator="\r\n", **dialect)


def _as_text(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell


def _as_cell(cell: Any, decimal_comma: bool) -> Any:
    # pandas leaves the decimal point in numbers that share a column with text.
    if decimal_comma and isinstance(cell, float) and cell == cell:
        return str(cell).replace(".", ",")
    return _as_text(cell)
