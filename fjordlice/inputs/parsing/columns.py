"""The columns that a reader wants, and finding them among a file's headers."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from itertools import islice
from typing import Literal

from fjordlice.base.findings import Problems, listing, quoted
from fjordlice.inputs.parsing.limits import LIMITS
from fjordlice.inputs.parsing.sheets import Sheet
from spatial.errors import InputError

Kind = Literal["text", "id", "number", "count", "degrees", "integer", "date", "day", "boolean"]

_TITLE_ROWS = 50
#: The byte that each letter stood for, whether it was misread as Windows-1252 or as Latin-1.
_BYTES = {
    letter: code
    for encoding in ("cp1252", "latin-1")
    for code in range(0x80, 0x100)
    for letter in bytes([code]).decode(encoding, "ignore")
}
_TRAILING = "".join(letter for letter, code in _BYTES.items() if code < 0xC0)
_MISREAD_UTF8 = re.compile(f"[Â-Å][{_TRAILING}]|[âï][{_TRAILING}]{{2}}")
_SIGN_OF_MISREADING = re.compile("[ÃÂ\x80-\x9f]|ï»¿")
_PLAIN_LETTERS = str.maketrans({"å": "a", "ø": "o", "æ": "ae", "ö": "o", "ä": "ae"})


@dataclass(frozen=True)
class Column:
    """A wanted column, found under ``name`` or else the first of ``aliases`` that the file has.

    An ``id`` is text from which a spreadsheet's number formatting is removed (``10 041,0``).
    A ``count`` is a large number, so that ``150.000`` is not taken for 150 without evidence.
    ``degrees`` may also be written with minutes and seconds. A ``day`` is a date that may lack its
    year, or be a day of the year.
    ``required`` is about the column and ``filled`` about its cells. Bounds are inclusive.
    """

    name: str
    kind: Kind
    aliases: Sequence[str] = ()
    required: bool = True
    _: KW_ONLY
    filled: bool = False
    minimum: float | None = None
    maximum: float | None = None


@dataclass(frozen=True)
class Header:
    """The header row of a sheet, and where in it each wanted column stands."""

    sheet: Sheet
    offset: int
    cells: list[str]
    positions: dict[str, int]


def repaired(text: str) -> str:
    """Undo the damage from reading UTF-8 as Windows-1252 or Latin-1.

    >>> repaired("SjÃ¸temperatur")
    'Sjøtemperatur'
    """
    if _SIGN_OF_MISREADING.search(text):
        text = _MISREAD_UTF8.sub(_as_utf8, text)
    return unicodedata.normalize("NFC", text)


def _as_utf8(match: re.Match[str]) -> str:
    try:
        return bytes(map(_BYTES.__getitem__, match[0])).decode("utf-8")
    except UnicodeError:
        return match[0]


@lru_cache(maxsize=4096)
def header_key(text: str) -> str:
    """A header without case, spaces, punctuation or the ways to spell æ, ø and å.

    >>> header_key(" MÅNED_KODE") == header_key("Maaned kode")
    True
    """
    plain = repaired(text).casefold().translate(_PLAIN_LETTERS)
    return re.sub(r"[\W_]", "", plain).replace("aa", "a").replace("oe", "o")


def find_header(
    path: object, sheets: Sequence[Sheet], columns: Sequence[Column], mapping: Mapping[str, str]
) -> Header:
    """The row, on any of ``sheets``, that names the most of ``columns``.

    In ``mapping``, "id" stands for the first column if that holds ids.
    """
    names = [column.name for column in columns]
    if "id" in mapping and "id" not in names and columns and columns[0].kind == "id":
        mapping = {names[0] if name == "id" else name: mapping[name] for name in mapping}
    if unknown := [name for name in mapping if name not in names]:
        raise InputError(
            f"{path}: the column mapping names {listing(map(quoted, unknown))}, which is not read "
            f"from this file. Write our name = the file's header, with ours from: "
            f"{', '.join(names)}."
        )
    taken = {header_key(header) for header in mapping.values()}
    keys = {
        column.name: [header_key(mapping[column.name])]
        if column.name in mapping
        else [k for k in map(header_key, (column.name, *column.aliases)) if k not in taken]
        for column in columns
    }
    needed = [column for column in columns if column.required or column.name in mapping]

    def lacking(header: Header) -> list[Column]:
        # Weeks and months may be written with their year.
        dated = "year" not in mapping and not {"week", "month"}.isdisjoint(header.positions)
        found = {*header.positions, *(["year"] if dated else [])}
        return [column for column in needed if column.name not in found]

    def merit(header: Header) -> tuple[int, int, int]:
        return -len(lacking(header)), len(header.positions), sum(map(bool, header.cells))

    best_rows = [max(rows, key=merit) for s in sheets if (rows := _first_rows(path, s, keys))]
    if not best_rows:
        raise InputError(f"{path} holds no table. Download or save it again.")
    # A hidden sheet is likely an old one, so it must not stand in for a visible one with a flaw.
    visible = [h for h in best_rows if not h.sheet.hidden]
    if any(h.positions and 2 * len(lacking(h)) <= len(needed) for h in visible):
        best_rows = visible
    best = max(best_rows, key=merit)
    _check_complete(path, best, lacking(best), mapping)
    whole = [h for h in best_rows if h.sheet.name and not lacking(h)]
    # Without required columns, any sheet is whole.
    fitting = [h for h in whole if needed or h.positions.keys() == best.positions.keys()]
    fitting = [h for h in fitting if "year" in h.positions or "year" not in best.positions]
    if len(rivals := dict.fromkeys(h.sheet.name for h in fitting)) > 1 and best.positions:
        raise InputError(
            f"{path}: the sheets {listing(map(quoted, rivals))} all hold such a table. Choose one "
            "with `sheet` in the project file, or save it as a file of its own."
        )
    return best


def near_misses(header: Header, columns: Sequence[Column]) -> dict[str, str]:
    """Unused headers that look meant for an optional column that was not found."""
    free = {
        header_key(re.sub(r"[(\[].*", "", cell)): cell
        for position, cell in enumerate(header.cells)
        if cell and position not in header.positions.values()
    }
    return {
        column.name: free[close[0]]
        for column in columns
        if column.name not in header.positions
        for name in (column.name, *column.aliases)
        if (close := difflib.get_close_matches(header_key(name), free, 1, 0.9))
    }


def _first_rows(path: object, sheet: Sheet, keys: Mapping[str, list[str]]) -> list[Header]:
    headers = []
    with closing(sheet.rows()) as rows:
        for offset, row in enumerate(islice(rows, 1 if sheet.is_records else _TITLE_ROWS)):
            if len(row) > LIMITS.columns:
                raise InputError(
                    f"{path} has more than the limit of {LIMITS.columns:,} columns. "
                    "Delete those that are not needed."
                )
            cells = [str(cell).strip("\ufeff \t\xa0") for cell in row]
            if not any(cells):
                continue
            found = {header_key(cell): position for position, cell in enumerate(cells) if cell}
            positions = {
                name: found[present[0]]
                for name, wanted in keys.items()
                if (present := [key for key in wanted if key in found])
            }
            headers.append(Header(sheet, offset, cells, positions))
    return headers


def _check_complete(
    path: object, header: Header, missing: Sequence[Column], mapping: Mapping[str, str]
) -> None:
    problems = Problems(path)
    present = [cell for cell in header.cells if cell]
    used = {header.cells[position] for position in header.positions.values()}
    free = {header_key(cell): cell for cell in present if cell not in used}
    for column in missing:
        mapped = column.name in mapping
        accepted = [mapping[column.name]] if mapped else [column.name, *column.aliases[:3]]
        close = [
            m for a in accepted for m in difflib.get_close_matches(header_key(a), free, 1, 0.8)
        ]
        hint = f" Is it {quoted(free[close[0]])}?" if close else ""
        problems.add(f"there is no column {' or '.join(map(quoted, accepted))}.{hint}")
    if missing:
        problems.add(
            f"the headers found are {listing(map(quoted, present), 25)}. Rename the column, or "
            f'map it in the project file: columns = {{ {missing[0].name} = "its header" }}.'
        )
    all_keys = [header_key(cell) for cell in header.cells]
    for position in header.positions.values():
        if all_keys.count(all_keys[position]) > 1:
            problems.add(
                f"more than one column is headed {quoted(header.cells[position])}. "
                "Delete or rename all but one."
            )
    problems.raise_any()


YEAR = Column("year", "integer", ("År", "rapporteringsår"), filled=True, minimum=1990, maximum=2100)
WEEK = Column(
    "week",
    "integer",
    ("Uke", "rapporteringsuke", "Ukenr", "Veke", "Ukenummer", "År-uke", "year-week", "ISO week"),
    filled=True,
    minimum=1,
    maximum=53,
)
