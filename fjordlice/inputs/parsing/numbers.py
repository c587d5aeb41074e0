"""Numbers as people write them: decimal commas, and spaces, points or commas between thousands."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fjordlice.inputs.parsing.columns import Column
from fjordlice.inputs.parsing.degrees import parse_degrees
from fjordlice.inputs.parsing.typed_dates import looks_like_date

_SPACES = "[ \xa0\u202f\u2009'’]"
_PLAIN = re.compile(r"[+-]?(?:\d+([.,])?\d*|([.,])\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_SPACED = re.compile(rf"[+-]?\d{{1,3}}(?:{_SPACES}\d{{3}})+(?:([.,])\d*)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
OTHER_MARK = {".": ",", ",": "."}
MADE_A_DATE = (
    "is a date or time, not a number. Excel does this to numbers with a decimal point: "
    "go back to the original file."
)


@dataclass(frozen=True)
class Marks:
    """The marks that some cells are sure to use for decimals and between thousands."""

    decimal: frozenset[str]
    thousands: frozenset[str]


def marks_used(cells: Iterable[object]) -> Marks:
    """What the cells that can be read in only one way say about the others."""
    decimal: set[str] = set()
    thousands: set[str] = set()
    for cell in cells:
        if not isinstance(cell, str) or _EITHER.fullmatch(text := _signed(cell)):
            continue
        if match := _PLAIN.fullmatch(text) or _SPACED.fullmatch(text):
            decimal.update(mark for mark in match.groups() if mark)
        elif match := _GROUPED.fullmatch(text):
            thousands.add(match[1])
    return Marks(frozenset(decimal), frozenset(thousands))


def marks_of_pair(eastings: Sequence[object], northings: Sequence[object]) -> Marks:
    """Beside northings in whole metres, the easting 327.123 is not given to the millimetre."""
    marks = marks_used([*eastings, *northings])
    whole = any(isinstance(cell, str) and sum(map(str.isdigit, cell)) == 7 for cell in northings)
    if whole and not marks.decimal and not any(isinstance(cell, float) for cell in eastings):
        return Marks(marks.decimal, frozenset(OTHER_MARK))
    return marks


def parse_number(text: str, column: Column, own: Marks, usual_decimal: str | None) -> float:
    """The value of a cell, given its column's ``own`` marks and the file's usual decimal mark.

    Raises a ValueError that completes the sentence "<the cell> ...".
    """
    text = _signed(text)
    if match := _EITHER.fullmatch(text):
        return _settle(text, match[1], column, own, usual_decimal)
    if _PLAIN.fullmatch(text):
        value = float(text.replace(",", "."))
    elif _SPACED.fullmatch(text):
        value = float(re.sub(_SPACES, "", text).replace(",", "."))
    elif match := _GROUPED.fullmatch(text):
        value = float(text.replace(match[1], "").replace(",", "."))
    elif column.kind == "degrees" and (degrees := parse_degrees(text)) is not None:
        value = degrees
    elif looks_like_date(text):
        raise ValueError(MADE_A_DATE)
    else:
        raise ValueError("is not a number. Correct the cell.")
    if not math.isfinite(value):
        raise ValueError("is too large a number. Correct the cell.")
    return value


def lost_thousands(cells: Iterable[object], own: Marks) -> list[object]:
    """The cells in which a program took a mark between thousands for the decimal mark.

    It makes 150 of 150.000 but leaves 1.250.000 as text, so no number is left between the two.
    """
    if not own.thousands:
        return []
    small: list[object] = []
    for cell in cells:
        if isinstance(cell, str):
            match = _PLAIN.fullmatch(cell)
            if match and match[1] in own.thousands and not _EITHER.fullmatch(cell):
                small += [cell] if 0 < abs(float(cell.replace(",", "."))) < 1000 else []
        elif isinstance(cell, int | float) and cell:
            if abs(cell) >= 1000:
                return []
            small.append(cell)
    return small


def _signed(text: str) -> str:
    return text.replace("\u2212", "-").replace("\u2013", "-")


def _settle(text: str, mark: str, column: Column, own: Marks, usual_decimal: str | None) -> float:
    """Decide whether 1,234 or 1.234 is a little over one, or over a thousand."""
    small, large = float(text.replace(mark, ".")), float(text.replace(mark, ""))
    if column.kind == "integer" and not small.is_integer():
        return large
    if column.kind == "degrees" or (mark in own.decimal and mark not in own.thousands):
        return small
    if mark in own.thousands and mark not in own.decimal:
        return large
    if column.maximum is not None and abs(large) > column.maximum:
        return small
    if column.kind == "number":
        if mark == usual_decimal and OTHER_MARK[mark] not in own.decimal:
            return small
    elif column.kind == "count" and mark == "," and usual_decimal == "." and not own.decimal:
        return large
    raise ValueError(
        "could have decimals or thousands. Write thousands with a space or with no mark, "
        "and decimals with more or fewer than three digits."
    )
