"""CSV, Excel and JSON files as plain rows of cells."""

import json
import re
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from fjordlice.inputs.parsing import containers
from fjordlice.inputs.parsing.delimited import Batch, delimited_batches, delimited_rows
from fjordlice.inputs.parsing.limits import LIMITS
from fjordlice.inputs.parsing.source import Source
from fjordlice.inputs.parsing.workbooks import load_worksheets
from spatial.errors import InputError

Rows = Generator[Sequence[Any], None, None]

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_ENCODINGS = {"utf-8-sig": "UTF-8", "cp1252": "Windows-1252"}


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as a table: a worksheet, or text split at one delimiter."""

    description: str
    rows: Callable[[], Rows]
    name: str | None = None
    delimiter: str | None = None
    #: A faster way than ``rows`` to everything under the header.
    batches: Callable[[int, int, Sequence[int]], Iterator[Batch]] | None = None
    #: Records have their header first and no titles, sums or remarks. They count from 1.
    is_records: bool = False
    ends_abruptly: bool = False
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()


def candidate_sheets(source: Source) -> list[Sheet]:
    """Every table that the file might hold. The headers decide between them."""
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
    return [
        Sheet(
            f"{encoding} text with {name}",
            partial(delimited_rows, text, delimiter),
            batches=partial(delimited_batches, text, delimiter),
            delimiter=delimiter,
            ends_abruptly=not text.ends_with_line_break,
            assumptions=["not UTF-8, so read as Windows-1252."]
            if text.encoding == "cp1252"
            else [],
        )
        for delimiter, name in _DELIMITERS.items()
    ]


def sheet_of_records(header: Sequence[str], rows: Sequence[Any]) -> Sheet:
    """A table that is already in memory."""
    return Sheet("", lambda: (row for row in chain([header], rows)), is_records=True)


def _worksheets(source: Source) -> list[Sheet]:
    return [
        Sheet(f"workbook, sheet {sheet.name!r}", sheet.rows, sheet.name, warnings=sheet.warnings)
        for sheet in load_worksheets(source.path, source.sheet)
    ]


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
