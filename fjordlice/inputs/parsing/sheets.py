"""CSV, Excel and JSON files, and frames, as plain rows of cells."""

import json
import re
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fjordlice.inputs.parsing import containers
from fjordlice.inputs.parsing.delimited import Batch, delimited_batches, delimited_rows, split_again
from fjordlice.inputs.parsing.limits import LIMITS
from fjordlice.inputs.parsing.source import FrameSource, Source
from fjordlice.inputs.parsing.workbooks import load_worksheets
from spatial.errors import InputError

Rows = Generator[Sequence[Any], None, None]

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_ENCODINGS = {"utf-8-sig": "UTF-8", **containers.LEGACY_ENCODINGS}


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as a table: a worksheet, or text split at one delimiter."""

    description: str
    rows: Callable[[], Rows]
    name: str | None = None
    delimiter: str | None = None
    #: A faster way than ``rows`` to everything under the header.
    batches: Callable[[int, int, Sequence[int]], Iterator[Batch]] | None = None
    #: Records have their header first, and count from 1.
    is_records: bool = False
    #: The numbers of the features that the rows belong to. None of those is a sum or a remark.
    feature_rows: np.ndarray | None = None
    hidden: bool = False
    #: Cells merged over several rows: position in the row, and first and last row, all from 0.
    merged: Sequence[tuple[int, int, int]] = ()
    ends_abruptly: bool = False
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()


def candidate_sheets(source: Source) -> list[Sheet]:
    """Every table that the file might hold. The headers decide between them."""
    if isinstance(source, FrameSource):
        return [sheet_of_frame(source.frame)]
    if containers.is_workbook(source.path):
        return _worksheets(source)
    text = containers.TextFile(source.path)
    with text.open() as file:
        start = file.read(4096).lstrip("\ufeff \t\r\n")
    if source.path.suffix.lower() == ".json" or re.match(r'\[\s*[\[\]{]|\{\s*["}]', start):
        return [_json_sheet(text)]
    if start.startswith("<") and re.match(r"<(!doctype|html|\?xml|table)", start.lower()):
        raise InputError(
            f"{source} is a web page or XML, not a table. Download it again, or open it in Excel "
            "and save it as xlsx."
        )
    encoding = _ENCODINGS.get(text.encoding, text.encoding.upper())
    legacy = text.encoding in containers.LEGACY_ENCODINGS
    sheets = {
        delimiter: Sheet(
            f"{encoding} text with {name}",
            partial(delimited_rows, text, delimiter),
            batches=partial(delimited_batches, text, delimiter),
            delimiter=delimiter,
            ends_abruptly=not text.ends_with_line_break,
            assumptions=[f"not UTF-8, so read as {encoding}."] if legacy else [],
        )
        for delimiter, name in _DELIMITERS.items()
    }
    # Saved from column A, lines have quotes around them or empty cells behind them.
    if re.search(r"(?m)^[^;\n]*,[^;\n]*;+\r?$", start):
        first = start.splitlines()[0].endswith(";")
        again = _from_column_a(sheets[";"], [","])
        return [*again, *sheets.values()] if first else [*sheets.values(), *again]
    return [*sheets.values(), *(_from_column_a(sheets[";"]) if '"' in start else [])]


def _from_column_a(sheet: Sheet, delimiters: Sequence[str] = ",;\t") -> list[Sheet]:
    """The tables that ``sheet`` may hold as whole lines of text in its first column."""
    lines = [row[0] for row in islice(sheet.rows(), 50) if len(row) and isinstance(row[0], str)]

    def rows(inner: str) -> Rows:
        return split_again(sheet.rows(), sheet.delimiter or ("," if inner == ";" else ";"), inner)

    return [
        replace(
            sheet,
            description=f"{sheet.description}, all in column A with {_DELIMITERS[inner]}",
            rows=partial(rows, inner),
            batches=None,
            delimiter=inner,
        )
        for inner in delimiters
        if sum(inner in line for line in lines) > 1
    ]


def sheet_of_frame(frame: pd.DataFrame, *, is_features: bool = False) -> Sheet:
    """The columns of a frame but its geometry, and the levels of its index that have names."""
    columns = {
        position: cells
        for position, (_, cells) in enumerate(frame.items())
        if cells.dtype.name != "geometry"
    }
    levels = [name for name in frame.index.names if name not in (None, "row", *frame.columns)]
    series = [*columns.values(), *(frame.index.get_level_values(n).to_series() for n in levels)]
    header = [str(cells.name) for cells in series] or ["(none)"]

    def batches(skipped_rows: int, width: int, positions: Sequence[int]) -> Iterator[Batch]:
        wanted = {position: _plain(series[position]) for position in positions}
        yield pd.DataFrame(wanted, index=range(len(frame)))

    rows = frame.index.to_numpy() if is_features else None
    return replace(sheet_of_records(header, []), batches=batches, feature_rows=rows)


def _plain(cells: pd.Series) -> Any:
    """The values of a column, with lists and the like as text."""
    if cells.dtype == np.float32:  # 0.1 and not 0.10000000149
        return cells.to_numpy().astype(str).astype(float)
    if cells.dtype == object and pd.api.types.infer_dtype(cells).startswith("mixed"):
        cells = cells.map(lambda cell: cell if pd.api.types.is_scalar(cell) else str(cell))
    return cells.array


def sheet_of_records(header: Sequence[str], rows: Sequence[Any]) -> Sheet:
    """A table that is already in memory."""
    return Sheet("", lambda: (row for row in chain([header], rows)), is_records=True)


def _worksheets(source: Source) -> list[Sheet]:
    sheets = []
    for found in load_worksheets(source.path, source.sheet):
        hidden = found.hidden and source.sheet is None
        caution = [f"the table is on the hidden sheet {found.name!r}. Check that it is current."]
        sheet = Sheet(
            f"workbook, sheet {found.name!r}",
            found.rows,
            found.name,
            hidden=hidden,
            merged=found.merged,
            warnings=[*found.warnings, *(caution if hidden else [])],
        )
        sheets += [sheet, *_from_column_a(sheet)]
    return sheets


def _json_sheet(text: containers.TextFile) -> Sheet:
    containers.check_size(text.path, text.size_bytes, LIMITS.json_bytes)
    with text.open() as file:
        content = file.read().lstrip("\ufeff")
    if content.count("{") + content.count("[") > LIMITS.rows:
        raise containers.too_many_rows(text.path)
    try:
        records = _records(text.path, _parse_json(content))
        del content
        for index, record in enumerate(records):
            records[index] = _flattened(record)
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{text.path} is not valid JSON ({error}). Correct it, or download it again."
        ) from error
    header = list(dict.fromkeys(chain.from_iterable(records)))
    if len(header) > LIMITS.columns:
        raise InputError(f"{text.path} has more than the limit of {LIMITS.columns:,} fields.")

    def rows() -> Rows:
        yield header
        for record in records:
            yield [record.get(key, "") for key in header]

    return Sheet("JSON", rows, is_records=True)


def _parse_json(content: str) -> Any:
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        try:
            return [json.loads(line) for line in content.split("\n") if line.strip()]
        except json.JSONDecodeError:
            raise error from None


def _records(path: Path, content: Any) -> list[dict[str, Any]]:
    """The list of objects that is the table: the whole file, or the one such list in it."""

    def is_table(value: Any) -> bool:
        return isinstance(value, list) and all(isinstance(item, dict) for item in value)

    if isinstance(content, dict):
        tables = [value for value in content.values() if value and is_table(value)]
        content = tables[0] if len(tables) == 1 else None
    if not is_table(content):
        raise InputError(f"{path} should hold one list of JSON objects, an object for each row.")
    return content


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat.update(_flattened(value, f"{prefix}{key}."))
        elif isinstance(value, list | bool):
            flat[prefix + key] = str(value)
        else:
            flat[prefix + key] = "" if value is None else value
    return flat
