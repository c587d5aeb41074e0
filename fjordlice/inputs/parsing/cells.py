"""Turning the distinct cells of a column into values of its kind."""

import datetime as dt
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fjordlice.inputs.parsing.columns import Column, header_key, repaired
from fjordlice.inputs.parsing.numbers import MADE_A_DATE, Marks, lost_thousands, parse_number
from fjordlice.inputs.parsing.typed_dates import (
    day_comes_first,
    half_converted,
    parse_date,
    split_period,
    with_year,
)

NUMERIC_KINDS = ("number", "count", "degrees", "integer")
PERIODS = ("week", "month")

_NO_TEXT = {"", "NA", "N/A", "#N/A", "#I/T", "NULL", "null", "(null)", "NaN", "nan", "<NA>"}
_NO_VALUE = {text.casefold() for text in _NO_TEXT} | {"ukjent", "unknown", "none", "-", "–", "—"}
_BOOLEANS = {
    **dict.fromkeys(("ja", "j", "yes", "y", "true", "t", "sann", "1", "1.0", "1,0"), True),
    **dict.fromkeys(("nei", "n", "no", "false", "f", "usann", "0", "0.0", "0,0"), False),
}
_FORMATTED_ID = re.compile(r"(\d+|\d{1,3}(?:[ \xa0\u202f]\d{3})+)(?:[.,]00?)?")
#: Five digits are the length of a site number, but 62.123 may also be a watercourse.
_POINTED_SITE = re.compile(r"([1-9]\d)[.,](\d{3})(?:[.,]00?)?")
_DASHES = ("-", "–", "—", "−")
_EXPONENT_ID = re.compile(r"(\d)[.,](\d+)[eE]\+(\d\d?)")
_ERROR_CELL = re.compile(r"#[A-Z/0]+[!?]|#+")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_PADDING = " \t\r\n\xa0\u202f\u200b\ufeff\x1a"


def tidied(cell: Any) -> Any:
    """A cell without padding, or the wrapping that keeps Excel from reading it as a formula."""
    if not isinstance(cell, str):
        return "" if cell is None or cell is pd.NA or cell != cell else cell
    text = cell.strip(_PADDING)
    if not text.isascii():
        text = text.translate(_FULL_WIDTH)
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


@dataclass(frozen=True)
class Context:
    """What the rest of a file says about the cells of one column."""

    header: str
    marks: Marks
    usual_decimal: str | None


@dataclass
class Parsed:
    """The value of each cell, None where it has none, and what there is to say about which cells.

    Each text completes the sentence "<the cell> ...".
    """

    values: list[Any]
    complaints: dict[str, list[int]] = field(default_factory=dict)
    warnings: dict[str, list[int]] = field(default_factory=dict)


def parse_cells(cells: Sequence[Any], column: Column, context: Context) -> Parsed:
    """The distinct cells of a column as values of its kind."""
    parse, parsed = _parser(cells, column, context), Parsed([None] * len(cells))
    keeps_case = column.kind in ("text", "id")
    missing = {"text": _NO_TEXT, "id": _NO_TEXT | {"-", "n/a"}}.get(column.kind, _NO_VALUE)
    # Accounts and statistics print zero as a dash, so a column with zeros means something else.
    dash_is_zero = column.kind == "count" and (column.required or column.filled)
    dash_is_zero = dash_is_zero and not any(str(cell).strip("0.,") == "" != cell for cell in cells)
    for index, cell in enumerate(cells):
        try:
            if not isinstance(cell, str):
                parsed.values[index] = parse(cell)
            elif dash_is_zero and cell in _DASHES:
                parsed.values[index] = parse("0")
                text = "is read as 0. Empty the cell if the number is unknown."
                parsed.warnings.setdefault(text, []).append(index)
            elif (cell if keeps_case else cell.casefold()) in missing:
                if column.filled:
                    raise ValueError("gives no value. Fill in the cell, or delete the row.")
            elif cell.startswith(("<", "≤")) and column.kind == "number" and column.minimum == 0:
                parsed.values[index] = parse(cell.lstrip("<≤= ")) / 2
                text = "is read as half that limit. Write the number if you have it."
                parsed.warnings.setdefault(text, []).append(index)
            else:
                parsed.values[index] = parse(cell)
        except ValueError as error:
            parsed.complaints.setdefault(str(error), []).append(index)
    _check_conversions(cells, column, context, parsed)
    return parsed


def _check_conversions(
    cells: Sequence[Any], column: Column, context: Context, parsed: Parsed
) -> None:
    """Find what a spreadsheet of another country has made of half a column."""
    if column.kind == "count" or column.name in ("x", "y"):
        if small := set(lost_thousands(cells, context.marks)):
            text = (
                "seems to have lost its thousands, which the other cells mark with a point or "
                "comma. Write all the numbers without such marks."
            )
            parsed.complaints[text] = [i for i, cell in enumerate(cells) if cell in small]
    elif column.kind in ("date", "day") and half_converted(cells):
        text = (
            "may have day and month swapped: Excel does that to the dates that it can read, and "
            "leaves the others as text. Go back to the original file, and import dates as text."
        )
        # Where the text has the day first, a Norwegian spreadsheet will have read the rest right.
        said = parsed.warnings if day_comes_first(cells) else parsed.complaints
        said[text] = [i for i, day in enumerate(parsed.values) if day and day.day <= 12]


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


def _parser(cells: Sequence[Any], column: Column, context: Context) -> Callable[[Any], Any]:
    if column.kind in NUMERIC_KINDS:
        from_text = partial(
            parse_number, column=column, own=context.marks, usual_decimal=context.usual_decimal
        )
        if column.name in PERIODS:
            return lambda cell: _number(column, from_text, split_period(cell, column.name)[1])
        return partial(_number, column, from_text)
    if column.kind == "id":
        return partial(_id, _holds_sites(cells, column, context.header))
    if column.kind in ("date", "day"):
        dated = with_year if column.kind == "day" else lambda cell: cell
        day_first = day_comes_first(map(dated, cells))
        return lambda cell: parse_date(dated(cell), day_first)
    return {"text": _text, "boolean": _boolean}[column.kind]


def _holds_sites(cells: Sequence[Any], column: Column, header: str) -> bool:
    """Whether a point in an id such as 10.041 stands between the thousands of a site number."""
    texts = [str(cell).removesuffix(".0") for cell in cells]
    if column.name == "river_id" or any(re.fullmatch(r"\d+\.\d\d?[A-Z]*", t) for t in texts):
        return False
    named = column.name == "farm_id" or header_key(header).startswith(("lok", "local", "farm"))
    return named or any(re.fullmatch(r"\d\d\s\d{3}", text) for text in texts)


def _number(column: Column, from_text: Callable[[str], float], cell: Any) -> float:
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        raise ValueError(MADE_A_DATE)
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


def _id(holds_sites: bool, cell: Any) -> str:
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
    if holds_sites and (match := _POINTED_SITE.fullmatch(text)):
        return match[1] + match[2]
    match = _FORMATTED_ID.fullmatch(text)
    # A leading zero marks a code, such as the watercourse number 001.0, and not a number.
    return re.sub(r"\D", "", match[1]) if match and not re.match(r"0\d", text) else text


def _boolean(cell: Any) -> bool:
    try:
        return _BOOLEANS[str(cell).casefold()]
    except KeyError:
        raise ValueError("is not yes or no. Write Ja or Nei.") from None
