"""The rows under a header: their cells, and which rows cannot be trusted."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import count, islice
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from fjordlice.base.findings import Problems, counted
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.cells import tidied
from fjordlice.inputs.parsing.columns import Header
from fjordlice.inputs.parsing.delimited import Batch, BrokenRow, in_batches, split_again

REMARK = re.compile(
    r"#|```|sep=|(kilde|source|merk|note|generated|exported|eksportert)\b", re.IGNORECASE
)
#: The key of the first column where that is not a wanted one: sums often have their label there.
MARGIN = ""
_BROKEN = "a quotation mark is not closed or stands inside a cell, or a number has been split"


class Body:
    """The rows under a header. A column is held as its distinct cells and a code for each row.

    Real tables repeat themselves, so each spelling is stored and parsed only once.
    """

    def __init__(self, header: Header) -> None:
        self.header = header
        self.width = max(i for i, cell in enumerate(header.cells) if cell) + 1
        self.first_row = 1 if header.sheet.is_records else header.offset + 2
        self.faults: dict[str, list[int]] = defaultdict(list)
        self.lone_cells: dict[int, str] = {}
        self.padded_rows: list[int] = []
        self.positions = positions = dict(header.positions)
        if 0 not in positions.values() and positions:
            positions[MARGIN] = 0
        distinct: dict[str, dict[Any, int]] = {
            name: defaultdict(count().__next__) for name in positions
        }
        codes = {name: [np.zeros(0, np.int32)] for name in positions}
        total = 0
        for batch in _batches(header, sorted(set(positions.values()))):
            if isinstance(batch, list) and set(map(len, batch)) != {len(header.cells)}:
                numbered = enumerate(batch, self.first_row + total)
                batch = [self._evened(row, number) for number, row in numbered]
            for name, position in positions.items():
                codes[name].append(_coded(batch, position, distinct[name]))
            total += len(batch)
        self.cells = {name: [tidied(cell) for cell in cells] for name, cells in distinct.items()}
        self.codes = {name: np.concatenate(codes.pop(name)) for name in positions}
        features = header.sheet.feature_rows
        self.row_numbers = np.arange(total) + self.first_row if features is None else features

    def _evened(self, row: Sequence[Any], number: int) -> Sequence[Any]:
        """``row`` if its cells line up with the headers; else an empty row, and a record of why."""
        expected = len(self.header.cells)
        if self.width <= len(row) <= expected or self.header.sheet.is_records:
            return row
        filled = [cell for cell in map(tidied, row) if cell != ""]
        if isinstance(row, BrokenRow):
            self.faults[_BROKEN].append(number)
        elif len(row) > expected and not any(map(tidied, row[expected:])):
            # Only a comma can also be a decimal mark, which moves the cells behind it.
            if filled and self.header.sheet.delimiter == ",":
                self.padded_rows.append(number)
            return row
        elif len(row) == 1 and len(cells := self._unwrapped(row)) == expected:
            return cells
        elif filled and (REMARK.match(filled[0]) or len(row) == 1):
            self.lone_cells[number] = filled[0]
        elif filled:
            self.faults[self._wrong_length("more" if len(row) > expected else "fewer")].append(
                number
            )
        return [""] * expected

    def _wrong_length(self, comparison: str) -> str:
        cause = {
            "more": "A decimal comma or a name may lack its quotation marks",
            "fewer": "The file may be cut short",
        }
        return f"there are {comparison} cells than the {self.width} headers. {cause[comparison]}"

    def _unwrapped(self, row: Sequence[Any]) -> Sequence[Any]:
        """The cells of a line that a spreadsheet has put between quotation marks, whole."""
        return next(split_again([row], "", self.header.sheet.delimiter or ","))

    def matches(self, name: str, test: Callable[[Any], object]) -> np.ndarray:
        """Which rows have a cell in one column that passes ``test``."""
        return np.array([bool(test(cell)) for cell in self.cells[name]], bool)[self.codes[name]]

    def row(self, index: int) -> dict[str, Any]:
        """The cells of one of the remaining rows."""
        return {name: self.cells[name][codes[index]] for name, codes in self.codes.items()}

    def keep(self, rows: np.ndarray) -> None:
        """Drop all but the marked ``rows``."""
        if not rows.all():
            self.row_numbers = self.row_numbers[rows]
            self.codes = {name: codes[rows] for name, codes in self.codes.items()}

    def refuse_as_short(self, number: int) -> None:
        """Record that a line with one cell is the stump of a row."""
        self.faults[self._wrong_length("fewer")].append(number)

    def check_shape(self, problems: Problems, notes: Notes) -> None:
        """Report the rows whose cells cannot be trusted to stand under the right headers."""
        # A spare delimiter on every row is a dialect. On some rows it means that cells have moved.
        if 0 < len(self.padded_rows) < len(self.row_numbers):
            self.faults[self._wrong_length("more")].extend(self.padded_rows)
        for fault, rows in self.faults.items():
            problems.add(f"{fault}. Correct the row, or export the table again.", sorted(rows))
        # People leave out the last line break of a short file; programs do not.
        if self.header.sheet.ends_abruptly and len(self.row_numbers) > 100 and not self.faults:
            notes.warn(
                f"{problems.path} ends without a line break, after "
                f"{counted(len(self.row_numbers), 'row')}. Check that it is not cut short."
            )

    def column(self, name: str) -> tuple[list[Any], np.ndarray]:
        """The distinct cells of the remaining rows, and each row's position among them."""
        used = np.bincount(self.codes[name], minlength=len(self.cells[name])) > 0
        cells = [cell for cell, is_used in zip(self.cells[name], used, strict=True) if is_used]
        return cells, (np.cumsum(used, dtype=np.int32) - 1)[self.codes[name]]


def _batches(header: Header, positions: Sequence[int]) -> Iterator[Batch]:
    sheet, skipped_rows = header.sheet, header.offset + 1
    if sheet.batches is None:
        return in_batches(islice(sheet.rows(), skipped_rows, None))
    return sheet.batches(skipped_rows, len(header.cells), positions)


def _coded(batch: Batch, position: int, distinct: dict[Any, int]) -> np.ndarray:
    """The code of each cell in one column of a batch. ``distinct`` gives new cells new codes."""
    if isinstance(batch, list):
        return np.fromiter(map(distinct.__getitem__, map(itemgetter(position), batch)), np.int32)
    codes, cells = pd.factorize(batch[position])
    found = [*cells.tolist(), ""]  # the code of a missing value is -1
    return np.fromiter(map(distinct.__getitem__, found), np.int32)[codes]
