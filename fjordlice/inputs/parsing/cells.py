"""Turning the distinct cells of a column into values of its kind."""

import datetime as dt
import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fjordlice.inputs.parsing.columns import Column, repaired
from fjordlice.inputs.parsing.numbers import marks_used, parse_number
from fjordlice.inputs.parsing.typed_dates import day_comes_first, parse_date, with_year

NUMERIC_KINDS = ("number", "count", "degrees", "integer")

_NO_TEXT = {"", "NA", "N/A", "#N/A", "#I/T", "NULL", "null", "(null)", "NaN", "nan", "<NA>"}
_NO_VALUE = {text.casefold() for text in _NO_TEXT} | {"ukjent", "unknown", "none", "-", "–", "—"}
_BOOLEANS = {
    **dict.fromkeys(("ja", "j", "yes", "y", "true", "t", "sann", "1", "1.0", "1,0"), True),
    **dict.fromkeys(("nei", "n", "no", "false", "f", "usann", "0", "0.0", "0,0"), False),
}
#: Only five digits, the length of a site number, are taken to have a point between thousands.
_FORMATTED_ID = re.compile(r"(\d+|\d{1,3}(?:[ \xa0\u202f]\d{3})+|\d\d[.,]\d{3})(?:[.,]00?)?")
_EXPONENT_ID = re.compile(r"(\d)[.,](\d+)[eE]\+(\d\d?)")
_ERROR_CELL = re.compile(r"#[A-Z/0]+[!?]|#+")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_PADDING = " \t\r\n\xa0\u202f\u200b\ufeff\x1a"


def tidied(cell: Any) -> Any:
    """A cell without padding, or the wrapping that keeps Excel from reading it as a formula."""
    if not isinstance(cell, str):
        return "" if cell is None or cell != cell else cell
    text = cell.strip(_PADDING)
    if not text.isascii():
        text = text.translate(_FULL_WIDTH)
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def parse_cells(
    cells: Sequence[Any], column: Column, usual_decimal: str | None
) -> tuple[list[Any], dict[str, list[int]]]:
    """The value of each cell, None where it has none; and per complaint, the cells it is about."""
    parse = _parser(cells, column, usual_decimal)
    keeps_case = column.kind in ("text", "id")
    missing = {"text": _NO_TEXT, "id": _NO_TEXT | {"-", "n/a"}}.get(column.kind, _NO_VALUE)
    values: list[Any] = [None] * len(cells)
    complaints: dict[str, list[int]] = {}
    for index, cell in enumerate(cells):
        try:
            if isinstance(cell, str) and (cell if keeps_case else cell.casefold()) in missing:
                if column.filled:
                    raise ValueError("gives no value. Fill in the cell, or delete the row.")
            else:
                values[index] = parse(cell)
        except ValueError as error:
            complaints.setdefault(str(error), []).append(index)
    return values, complaints


def as_array(values: Sequence[Any], column: Column) -> Any:
    """Parsed values in the data type of their kind."""
    if column.kind in ("number", "count", "degrees"):
        return np.array(values, dtype=float)
    if column.kind == "integer":
        return np.array(values, dtype=np.int64) if column.filled else pd.array(values, "Int64")
    if column.kind in ("date", "day"):
        return np.array(values, dtype="datetime64[D]").astype("datetime64[ns]")
    if column.kind == "boolean":
        return np.array(values, dtype=bool) if column.filled else pd.array(values, "boolean")
    return np.array(values, dtype=object)


def _parser(cells: Sequence[Any], column: Column, usual: str | None) -> Callable[[Any], Any]:
    if column.kind in NUMERIC_KINDS:
        from_text = partial(parse_number, column=column, own=marks_used(cells), usual_decimal=usual)
        return partial(_number, column, from_text)
    if column.kind in ("date", "day"):
        dated = with_year if column.kind == "day" else lambda cell: cell
        day_first = day_comes_first(map(dated, cells))
        return lambda cell: parse_date(dated(cell), day_first)
    return {"text": _text, "id": _id, "boolean": _boolean}[column.kind]


def _number(column: Column, from_text: Callable[[str], float], cell: Any) -> float:
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        raise ValueError(
            "is a date or time, not a number. Excel does this to numbers with a decimal point: "
            "go back to the original file."
        )
    is_float = isinstance(cell, float) and math.isfinite(cell)
    value = cell if is_float else from_text(cell if isinstance(cell, str) else f"{cell}e0")
    if column.minimum is not None and value < column.minimum:
        raise ValueError(f"is less than {column.minimum:g}. Correct the cell.")
    if column.maximum is not None and value > column.maximum:
        raise ValueError(f"is more than {column.maximum:g}. Correct the cell.")
    if column.kind != "integer":
        return value
    if not value.is_integer() or abs(value) > 2**53:
        raise ValueError("is not a whole number. Correct the cell.")
    return int(value)


def _text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if _CONTROL.search(text := str(cell)):
        raise ValueError("holds control characters. The file may be damaged: save it again.")
    return repaired(text)


def _id(cell: Any) -> str:
    if isinstance(cell, dt.date):
        raise ValueError("is a date, not an id. Format the column as text and enter it again.")
    text = _text(cell)
    if _ERROR_CELL.fullmatch(text):
        raise ValueError("is a spreadsheet error. Correct the cell.")
    if match := _EXPONENT_ID.fullmatch(text):
        digits, length = match[1] + match[2], int(match[3]) + 1
        if len(digits) < length or digits[length:].strip("0"):
            raise ValueError("has lost digits in a spreadsheet. Go back to the original file.")
        return digits[:length]
    match = _FORMATTED_ID.fullmatch(text)
    # A leading zero marks a code, such as the watercourse number 001.0, and not a number.
    return re.sub(r"\D", "", match[1]) if match and not re.match(r"0\d", text) else text


def _boolean(cell: Any) -> bool:
    try:
        return _BOOLEANS[str(cell).casefold()]
    except KeyError:
        raise ValueError("is not yes or no. Write Ja or Nei.") from None
