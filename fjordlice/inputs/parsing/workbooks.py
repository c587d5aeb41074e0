"""The worksheets of a spreadsheet file: xlsx, xlsb, xls or ods."""

import re
from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetVisibleEnum,
)

from fjordlice.base.findings import listing
from fjordlice.inputs.parsing import containers
from fjordlice.inputs.parsing.limits import LIMITS
from spatial.errors import InputError

_STATED_EXTENT = re.compile(rb'dimension ref="\w+:([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*><[^/]')
_CELL_NAME = re.compile(rb'<c r="(\w+)"')
_ODS_MERGED = re.compile(rb'number-rows-spanned="(?!1")')
#: A spreadsheet error, and a formula that no spreadsheet has computed yet.
_NO_VALUE = re.compile(rb't="e"|</f>(?:<v ?/>|<v></v>)?</c>')


@dataclass(frozen=True)
class Worksheet:
    """A worksheet that is not empty."""

    path: Path
    name: str
    cells: CalamineSheet
    hidden: bool
    warnings: Sequence[str]

    @property
    def merged(self) -> list[tuple[int, int, int]]:
        """Cells merged over several rows: position in the row, and first and last row."""
        left = (self.cells.start or (0, 0))[1]
        return [
            (column - left, first, last)
            for (first, column), (last, _) in self.cells.merged_cell_ranges or ()
            if last > first and 0 <= column - left < self.cells.width
        ]

    def rows(self) -> Generator[Sequence[Any], None, None]:
        """From row 1, with "" for an empty cell. A merged cell stands in each of its rows."""
        starting = defaultdict(list)
        for position, first, last in self.merged:
            starting[first].append((position, last))
        held: list[tuple[int, int, Any]] = []
        with _calamine_errors(self.path):
            for number, row in enumerate(self.cells.iter_rows()):
                if starting:
                    held = [cell for cell in held if cell[1] >= number]
                    for position, _, value in held:
                        row[position] = value
                    held += [(at, last, row[at]) for at, last in starting.get(number, ())]
                yield row


def load_worksheets(path: Path, wanted: str | None) -> list[Worksheet]:
    """The ``wanted`` sheet, or else all of them."""
    containers.check_size(path, path.stat().st_size, LIMITS.unpacked_bytes)
    warnings = _inspect(path) if containers.first_bytes(path).startswith(b"PK") else []
    with _calamine_errors(path), containers.reading(path), path.open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
        names = workbook.sheet_names
        chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
        shown = {s.name for s in workbook.sheets_metadata if s.visible == SheetVisibleEnum.Visible}
        sheets = [
            Worksheet(path, name, workbook.get_sheet_by_name(name), name not in shown, warnings)
            for name in chosen
        ]
    if not chosen:
        raise InputError(f"{path} has no sheet {wanted!r}. Choose from {listing(names, 20)}.")
    return [sheet for sheet in sheets if sheet.cells.start is not None]


@contextmanager
def _calamine_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except PasswordError as error:
        raise InputError(f"{path} has a password. Save a copy without one.") from error
    except (CalamineError, ValueError, OverflowError) as error:
        raise containers.damaged(path, error) from error
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's, which cannot be imported
            raise
        raise containers.damaged(path, error) from error


def _inspect(path: Path) -> list[str]:
    """Look in the XML for what calamine keeps quiet about, or does not survive.

    It reads an error cell as empty, and for one stray cell in a far corner it asks for hundreds of
    gigabytes.
    """
    cells, valueless = 0, []
    for member in containers.zip_members(path):
        if member == "content.xml" and any(map(_ODS_MERGED.search, _whole_cells(path, member))):
            return ["merged cells in an ods file count for their first row only. Save it as xlsx."]
        if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
            continue
        stated, columns, rows = None, 0, 0
        for index, xml in enumerate(_whole_cells(path, member)):
            if index == 0 and (match := _STATED_EXTENT.search(xml)):
                stated = _column_number(match[1]) * int(match[2])
            # The stated extent counts cells that are merely formatted, so it cannot refuse a file.
            if stated is None or cells + stated > LIMITS.sheet_cells:
                stated, filled = None, _FILLED_CELL.findall(xml)
                columns = max([columns, *map(_column_number, {letters for letters, _ in filled})])
                rows = max(rows, int(filled[-1][1]) if filled else 0)
                if cells + columns * rows > LIMITS.sheet_cells:
                    raise InputError(
                        f"{path} has a sheet of {rows:,} rows by {columns:,} columns, past the "
                        f"limit of {LIMITS.sheet_cells:,} cells. Delete stray cells far from the "
                        "table, or save the table as CSV."
                    )
            if b't="e"' in xml or b"</f>" in xml:
                starts = (xml.rfind(b"<c ", 0, found.start()) for found in _NO_VALUE.finditer(xml))
                names = (_CELL_NAME.match(xml, start) for start in starts)
                valueless += [name[1].decode() for name in names if name]
        cells += columns * rows if stated is None else stated
    if not valueless:
        return []
    return [
        f"cells with an error or an uncomputed formula are read as empty ({listing(valueless)}). "
        "If they are in the table, correct them in Excel and save it."
    ]


def _whole_cells(path: Path, member: str) -> Iterator[bytes]:
    """A sheet's XML in pieces that end between cells."""
    rest = b""
    with containers.open_member(path, member) as file:
        for block in containers.blocks(file):
            head, tag, tail = block.rpartition(b"<c ")
            yield rest + (head if tag else tail)
            rest = tag + tail if tag else b""
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
