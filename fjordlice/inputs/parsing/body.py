"""The rows under a header: which of them are data, and which cannot be trusted."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import count, islice
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from fjordlice.base.findings import Problems, counted, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.cells import tidied
from fjordlice.inputs.parsing.columns import Header
from fjordlice.inputs.parsing.delimited import Batch, BrokenRow, in_batches

_REMARK = re.compile(
    r"#|```|(kilde|source|merk|note|generated|exported|eksportert)\b", re.IGNORECASE
)
_TOTAL = re.compile(r"(sum|totalt?|totalsum|grand total|i alt):?", re.IGNORECASE)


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
        distinct: dict[str, dict[Any, int]] = {
            name: defaultdict(count().__next__) for name in header.positions
        }
        codes = {name: [np.zeros(0, np.int32)] for name in header.positions}
        total = 0
        for batch in _batches(header):
            if isinstance(batch, list) and set(map(len, batch)) != {len(header.cells)}:
                numbered = enumerate(batch, self.first_row + total)
                batch = [self._evened(row, number) for number, row in numbered]
            for name, position in header.positions.items():
                codes[name].append(_coded(batch, position, distinct[name]))
            total += len(batch)
        self.cells = {name: [tidied(cell) for cell in cells] for name, cells in distinct.items()}
        self.codes = {name: np.concatenate(codes.pop(name)) for name in header.positions}
        self.row_numbers = np.arange(total) + self.first_row

    def _evened(self, row: Sequence[Any], number: int) -> Sequence[Any]:
        """``row`` if its cells line up with the headers; else an empty row, and a record of why."""
        expected = len(self.header.cells)
        if self.width <= len(row) <= expected or self.header.sheet.is_records:
            return row
        filled = [cell for cell in map(tidied, row) if cell != ""]
        if isinstance(row, BrokenRow):
            self.faults["a quotation mark is not closed, or stands inside a cell"].append(number)
        elif len(row) > expected and not any(map(tidied, row[expected:])):
            if filled:
                self.padded_rows.append(number)
            return row
        elif filled and (_REMARK.match(filled[0]) or len(row) == 1):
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

    def _matches(self, name: str, test: Callable[[Any], bool]) -> np.ndarray:
        return np.array([bool(test(cell)) for cell in self.cells[name]], bool)[self.codes[name]]

    def drop_rows_without_data(self, path: object, notes: Notes) -> None:
        """Drop empty rows, repeats of the header, and the sums and remarks under a table."""
        if not self.codes or self.header.sheet.is_records:
            return
        filled = np.zeros(len(self.row_numbers), np.int16)
        repeats = np.ones(len(self.row_numbers), bool)
        for name, position in self.header.positions.items():
            filled += self._matches(name, lambda cell: cell != "")
            repeats &= self._matches(name, {self.header.cells[position]}.__contains__)
        keep = (filled > 0) & ~repeats
        dropped = list(self.row_numbers[repeats])
        for index in np.flatnonzero(keep)[::-1]:
            cells = (self.cells[name][codes[index]] for name, codes in self.codes.items())
            texts = [cell for cell in cells if isinstance(cell, str)]
            is_remark = filled[index] == 1 and any(map(_REMARK.match, texts))
            if not is_remark and not any(map(_TOTAL.fullmatch, texts)):
                break
            keep[index] = False
            dropped.append(self.row_numbers[index])
        # A lone cell straight under the data is more likely the stump of a row than a remark.
        last = self.row_numbers[keep][-1] if keep.any() else 0
        for number, cell in self.lone_cells.items():
            apart = number > last + 1 and last + 1 not in self.lone_cells
            if apart or _REMARK.match(cell):
                dropped.append(number)
            else:
                self.faults[self._wrong_length("fewer")].append(number)
        if dropped:
            notes.assume(
                f"{path}: left out {rows_text(sorted(dropped))}: headers, sums or remarks."
            )
        self.row_numbers = self.row_numbers[keep]
        self.codes = {name: codes[keep] for name, codes in self.codes.items()}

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


def _batches(header: Header) -> Iterator[Batch]:
    sheet, skipped_rows = header.sheet, header.offset + 1
    if sheet.batches is None:
        return in_batches(islice(sheet.rows(), skipped_rows, None))
    return sheet.batches(skipped_rows, len(header.cells), sorted(set(header.positions.values())))


def _coded(batch: Batch, position: int, distinct: dict[Any, int]) -> np.ndarray:
    """The code of each cell in one column of a batch. ``distinct`` gives new cells new codes."""
    if isinstance(batch, list):
        return np.fromiter(map(distinct.__getitem__, map(itemgetter(position), batch)), np.int32)
    codes, cells = pd.factorize(batch[position].to_numpy())
    return np.fromiter(map(distinct.__getitem__, cells), np.int32)[codes]
