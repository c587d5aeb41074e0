"""The one way in for every table."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fjordlice.base.findings import Problems, describe, listing, quoted
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.body import Body
from fjordlice.inputs.parsing.cells import NUMERIC_KINDS, as_array, parse_cells
from fjordlice.inputs.parsing.columns import Column, find_header, near_misses
from fjordlice.inputs.parsing.numbers import marks_used
from fjordlice.inputs.parsing.sheets import Sheet, candidate_sheets
from fjordlice.inputs.parsing.source import PathOrSource, as_source

__all__ = ["Column", "read_table", "table_from_sheets"]


def read_table(
    path: PathOrSource,
    columns: Sequence[Column],
    *,
    mapping: Mapping[str, str] | None = None,
    notes: Notes | None = None,
) -> pd.DataFrame:
    """The wanted ``columns`` of a CSV, Excel or JSON file, in whichever dialect it was saved.

    The index is the row number that the user sees. Optional columns that the file lacks are left
    out, and ``attrs["headers"]`` has the file's header for each of the others. ``mapping`` goes
    from our names to the file's headers. One `InputError` lists every cell that cannot be read.
    """
    source = as_source(path)
    mapping = {**source.columns, **(mapping or {})}
    return table_from_sheets(source, candidate_sheets(source), columns, mapping, notes)


def table_from_sheets(
    path: object,
    sheets: Sequence[Sheet],
    columns: Sequence[Column],
    mapping: Mapping[str, str],
    notes: Notes | None,
) -> pd.DataFrame:
    """`read_table` for rows from anywhere, such as the attributes of a vector file."""
    notes = notes or Notes()
    header = find_header(path, sheets, columns, mapping)
    found = [column for column in columns if column.name in header.positions]
    headers = {column.name: header.cells[header.positions[column.name]] for column in found}
    if header.sheet.description:
        describe(notes, f"{path}: {header.sheet.description}")
    describe(notes, "Columns: " + ", ".join(f"{k} = {quoted(v)}" for k, v in headers.items()))
    if unused := [cell for cell in header.cells if cell and cell not in headers.values()]:
        describe(notes, f"Not used: {listing(map(quoted, unused), 12)}")
    for name, cell in near_misses(header, columns).items():
        notes.warn(f"{path}: the column {quoted(cell)} is not used. If it is {name}, rename it so.")
    for text in header.sheet.assumptions:
        notes.assume(f"{path}: {text}")
    for text in header.sheet.warnings:
        notes.warn(f"{path}: {text}")

    problems = Problems(path)
    body = Body(header)
    body.drop_rows_without_data(path, notes)
    body.check_shape(problems, notes)
    usual_decimal = _usual_decimal(body, found)
    parsed = {}
    for column in found:
        cells, codes = body.column(column.name)
        values, complaints = parse_cells(cells, column, usual_decimal)
        for complaint, indices in complaints.items():
            shown = listing(
                (quoted(cells[i]) if cells[i] != "" else "an empty cell" for i in indices), 3
            )
            problems.add(
                f"in column {quoted(headers[column.name])}, {shown} {complaint}",
                body.row_numbers[np.isin(codes, indices)],
            )
        if not problems.messages:
            parsed[column.name] = pd.Series(as_array(values, column)).array.take(codes)
    if not problems.messages and not len(body.row_numbers):
        problems.add("there are no rows under the headers. Export the table again.")
    problems.raise_any()
    table = pd.DataFrame(parsed, index=pd.Index(body.row_numbers, name="row"), copy=False)
    table.attrs["headers"] = headers
    return table


def _usual_decimal(body: Body, columns: Sequence[Column]) -> str | None:
    """The decimal mark of the file: the one its numbers show, or the one its delimiter implies."""
    numeric = (body.cells[column.name] for column in columns if column.kind in NUMERIC_KINDS)
    marks = set().union(*(marks_used(cells).decimal for cells in numeric))
    if marks:
        return marks.pop() if len(marks) == 1 else None
    return "," if body.header.sheet.delimiter == ";" else "."
