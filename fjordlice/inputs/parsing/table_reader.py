"""The one way in for every table."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from fjordlice.base.findings import Problems, describe, listing, quoted, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.body import Body
from fjordlice.inputs.parsing.cells import NUMERIC_KINDS, PERIODS, Context, as_array, parse_cells
from fjordlice.inputs.parsing.columns import Column, Header, find_header, near_misses
from fjordlice.inputs.parsing.layout import drop_rows_without_data
from fjordlice.inputs.parsing.numbers import OTHER_MARK, Marks, marks_of_pair, marks_used
from fjordlice.inputs.parsing.sheets import Sheet, candidate_sheets
from fjordlice.inputs.parsing.source import Readable, as_source
from fjordlice.inputs.parsing.totals import check_merged_counts
from fjordlice.inputs.parsing.typed_dates import split_period

__all__ = ["Column", "read_table", "table_from_sheets"]


def read_table(
    path: Readable,
    columns: Sequence[Column],
    *,
    mapping: Mapping[str, str] | None = None,
    notes: Notes | None = None,
    junk_share: float = 0.0,
    may_be_empty: bool = False,
) -> pd.DataFrame:
    """The wanted ``columns`` of a frame, or of a CSV, Excel or JSON file in any dialect.

    The index is the row number that the user sees. Optional columns that the file lacks are left
    out, and ``attrs["headers"]`` has the file's header for each of the others. ``mapping`` goes
    from our names to the file's headers. One `InputError` lists every cell that cannot be read,
    unless their rows are at most ``junk_share`` of all: those are left out with a warning.
    """
    source = as_source(path)
    mapping = {**source.columns, **(mapping or {})}
    sheets = candidate_sheets(source)
    return table_from_sheets(
        source, sheets, columns, mapping, notes, junk_share=junk_share, may_be_empty=may_be_empty
    )


def table_from_sheets(
    path: object,
    sheets: Sequence[Sheet],
    columns: Sequence[Column],
    mapping: Mapping[str, str],
    notes: Notes | None,
    *,
    junk_share: float = 0.0,
    may_be_empty: bool = False,
) -> pd.DataFrame:
    """`read_table` for rows from anywhere, such as the attributes of a vector file."""
    notes, problems = notes or Notes(), Problems(path)
    header = find_header(path, sheets, columns, mapping)
    found = [column for column in columns if column.name in header.positions]
    headers = {column.name: header.cells[header.positions[column.name]] for column in found}
    _tell_how_read(path, header, headers, columns, notes)
    body = Body(header)
    drop_rows_without_data(body, found, problems, notes)
    body.check_shape(problems, notes)
    if not problems.messages and not len(body.row_numbers) and not may_be_empty:
        problems.add("there are no rows under the headers. Export the table again.")
    # An optional column without a single value is as good as absent.
    for column in [c for c in found if c.filled and not c.required and c.name not in mapping]:
        if body.column(column.name)[0] == [""]:
            found.remove(column)
            del headers[column.name]

    parsed, complaints = _parse(body, found, headers, path, notes)
    junk = np.any([rows for _, rows in complaints], axis=0)
    if junk.any() and junk.mean() <= junk_share and not problems.messages:
        for text, rows in complaints:
            notes.warn(f"{path}, {rows_text(body.row_numbers[rows])}: left out, as {text}")
        body.keep(~junk)
        parsed, complaints = _parse(body, found, headers, path, Notes(warnings=[*notes.warnings]))
    for text, rows in complaints:
        problems.add(text, body.row_numbers[rows])
    problems.raise_any()
    table = pd.DataFrame(parsed, index=pd.Index(body.row_numbers, name="row"), copy=False)
    _add_years(table, body, columns, problems)
    check_merged_counts(body, table, problems)
    problems.raise_any()
    table.attrs["headers"] = headers
    return table


def _tell_how_read(
    path: object, header: Header, headers: dict[str, str], columns: Sequence[Column], notes: Notes
) -> None:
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


def _parse(
    body: Body, columns: Sequence[Column], headers: Mapping[str, str], path: object, notes: Notes
) -> tuple[dict[str, object], list[tuple[str, np.ndarray]]]:
    """The values of each column, and each complaint with the rows that it is about."""
    marks = {c.name: marks_used(body.column(c.name)[0]) for c in columns if c.kind in NUMERIC_KINDS}
    usual_decimal = _usual_decimal(list(marks.values()), body.header.sheet.delimiter)
    if "x" in marks and "y" in marks:
        marks["x"] = marks["y"] = marks_of_pair(body.column("x")[0], body.column("y")[0])
    values: dict[str, object] = {}
    complaints: list[tuple[str, np.ndarray]] = []
    for column in columns:
        (cells, codes), header = body.column(column.name), headers[column.name]
        context = Context(header, marks.get(column.name) or marks_used([]), usual_decimal)
        parsed = parse_cells(cells, column, context)
        complaints += _sentences(parsed.complaints, header, cells, codes)
        for text, rows in _sentences(parsed.warnings, header, cells, codes):
            notes.warn(f"{path}, {rows_text(body.row_numbers[rows])}: {text}")
        if not complaints:
            values[column.name] = pd.Series(as_array(parsed.values, column)).array.take(codes)
    return values, complaints


def _sentences(
    endings: Mapping[str, list[int]], header: str, cells: Sequence[object], codes: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    for ending, indices in endings.items():
        shown = (quoted(cells[i]) if cells[i] != "" else "an empty cell" for i in indices)
        yield f"in column {quoted(header)}, {listing(shown, 3)} {ending}", np.isin(codes, indices)


def _usual_decimal(marks: Sequence[Marks], delimiter: str | None) -> str | None:
    """The decimal mark of the file: the one its numbers show, or the one its delimiter implies."""
    shown = {mark for own in marks for mark in own.decimal}
    shown = shown or {OTHER_MARK[mark] for own in marks for mark in own.thousands}
    if shown:
        return shown.pop() if len(shown) == 1 else None
    return "," if delimiter == ";" else "."


def _add_years(
    table: pd.DataFrame, body: Body, columns: Sequence[Column], problems: Problems
) -> None:
    """Take the year from weeks and months that are written with it, as in 2021-05."""
    year = next((column for column in columns if column.name == "year"), None)
    periods = [c.name for c in columns if c.name in PERIODS and c.kind == "integer"]
    for name in filter(table.__contains__, periods) if year else ():
        cells, codes = body.column(name)
        stated = np.array([split_period(cell, name)[0] for cell in cells], float)
        if np.isnan(stated).all():
            continue
        years = pd.Series(stated[codes], table.index)
        given = table["year"].astype(float).fillna(years) if "year" in table else years
        problems.add(
            f"the {name} names another year than the column of years. Correct one of them.",
            table.index[years.notna() & (years != given)],
        )
        if year and year.filled:
            problems.add(f"the {name} lacks its year. Add it.", table.index[given.isna()])
        table["year"] = given.astype("Int64" if given.hasnans else np.int64)
    if year and year.required and "year" not in table:
        problems.add(
            f"there is no column {' or '.join(map(quoted, (year.name, *year.aliases[:1])))}. Add "
            'it, write the year as in 2021-05, or map it: columns = { year = "its header" }.'
        )
