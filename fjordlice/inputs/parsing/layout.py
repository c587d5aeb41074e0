"""The rows of a table that hold no data: repeated headers, units, sums and remarks."""

import re
from collections.abc import Sequence

import numpy as np

from fjordlice.base.findings import Problems, quoted, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.body import REMARK, Body
from fjordlice.inputs.parsing.columns import Column, header_key
from fjordlice.inputs.parsing.totals import labelled_totals

#: The spellings of units that would change what a number means.
_UNITS = {
    "g": "g|gram",
    "kg": "kg|kilo|kilogram",
    "t": "t|tn|tonn|tonnes?|tons?",
    "m": "m|meter|metres?",
    "km": "km",
    "m2": "m2|m²|kvm",
    "km2": "km2|km²",
    "daa": "daa|dekar|ha",
    "°F": "°? ?f|fahrenheit",
    "thousands": r".*(1[ .,]?000|tusen|thousand|mill).*",
}
_HARMLESS_UNIT = re.compile(
    r"[(\[].*[)\]]|.*(/|\bper\b|\bpr\b|°|%).*|(stk|antall|nr|no|number|count|pcs|fisk|fish|lus|lice"
    r"|c|celsius|deg.*|grader|desimalgrader|dd|wgs ?84|euref ?89|psu|ppt|år|year|uke|week|iso|dato"
    r"|date|dager|days|[dmyå]{2,4}([-./][dmyå]{2,4})*|enhet|units?)\.?"
)
_UNIT_OF_COLUMN = {"capacity": "t", "spawning_target": "kg", "x": "m", "y": "m"}


def drop_rows_without_data(
    body: Body, columns: Sequence[Column], problems: Problems, notes: Notes
) -> None:
    """Leave only the data in ``body``, and note which rows went."""
    if not columns or body.header.sheet.feature_rows is not None:
        return
    filled = sum(body.matches(c.name, lambda cell: cell != "").astype(np.int16) for c in columns)
    keep = np.asarray(filled) > 0
    lone, numbers = np.asarray(filled) == 1, body.row_numbers
    headers = _repeated_headers(body, columns, problems)
    keep &= ~headers
    for start in (-1, *np.flatnonzero(headers)):
        below = start + 1 + np.flatnonzero(keep[start + 1 : start + 4])
        if len(below) and _is_row_of_units(body, below[0], columns, problems):
            keep[below[0]] = False
        # The title of a file that was joined to this one.
        for above in range(start - 1, max(start - 4, -1), -1):
            if keep[above] and not (lone[above] and len(columns) > 2):
                break
            keep[above] = False
    keep &= ~labelled_totals(body, columns, keep)
    for index in np.flatnonzero(keep)[::-1]:
        if not (lone[index] and any(REMARK.match(str(c)) for c in body.row(index).values())):
            break
        keep[index] = False

    dropped = list(numbers[(np.asarray(filled) > 0) & ~keep])
    last = numbers[keep][-1] if keep.any() else 0
    titles = {number - back for number in numbers[headers] for back in (1, 2, 3)}
    for number, cell in body.lone_cells.items():
        # A lone cell straight under the data is more likely the stump of a row than a remark.
        apart = number > last + 1 and last + 1 not in body.lone_cells
        if apart or REMARK.match(cell) or (number in titles and cell[0].isalpha()):
            dropped.append(number)
        else:
            body.refuse_as_short(number)
    if dropped:
        notes.assume(
            f"{problems.path}: left out {rows_text(sorted(dropped))}: headers, units, sums or "
            "remarks."
        )
    body.keep(keep)


def _repeated_headers(body: Body, columns: Sequence[Column], problems: Problems) -> np.ndarray:
    """Rows that name the columns again, in any language. In another order, they are a problem."""
    names = {
        c.name: {
            header_key(name)
            for name in (body.header.cells[body.positions[c.name]], c.name, *c.aliases)
        }
        for c in columns
    }
    every = set().union(*names.values())
    right, known = np.zeros((2, len(body.row_numbers)), np.int16)
    for name, own in names.items():
        keys = {cell: header_key(cell) for cell in body.cells[name] if _is_word(cell)}
        if not every.isdisjoint(keys.values()):
            right += body.matches(name, {c for c, key in keys.items() if key in own}.__contains__)
            known += body.matches(name, {c for c, key in keys.items() if key in every}.__contains__)
    repeats = right == len(columns)
    problems.add(
        "the headers come again, but not the same or in another order. Join only files with the "
        "same columns, or give the files one by one.",
        body.row_numbers[(known > np.maximum(right, 1)) & ~repeats],
    )
    problems.raise_any()
    return repeats


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and not cell[-2:].isdigit()


def _is_row_of_units(body: Body, index: int, columns: Sequence[Column], problems: Problems) -> bool:
    """Whether a row gives units. One that differs from the column's own is a problem."""
    row, units, wrong = body.row(index), 0, []
    if all(row[column.name] in ("", "-") for column in columns):
        return True
    for column in columns:
        header, text = body.header.cells[body.positions[column.name]], str(row[column.name])
        if text in ("", "-", header) or column.kind in ("text", "boolean"):
            continue
        bare = text.casefold().strip("()[] .")
        unit = next((u for u, form in _UNITS.items() if re.fullmatch(form, bare)), None)
        if unit == "thousands" and not re.search(r"[^\d .,]|^[(\[]", text):
            return False
        if unit is None and re.search(r"\d", re.sub("84|89", "", text)):
            return False
        if column.kind == "id":
            continue
        if unit is None and not _HARMLESS_UNIT.fullmatch(text.casefold()):
            return False
        units += 1
        if unit not in (None, _UNIT_OF_COLUMN.get(column.name, column.name.rpartition("_")[2])):
            wrong.append(f"{quoted(header)} is given in {quoted(text)}")
    for text in wrong:
        problems.add(
            f"the column {text}, which is not its unit. Convert the numbers, and delete this row "
            "of units.",
            [body.row_numbers[index]],
        )
    return units > 0
