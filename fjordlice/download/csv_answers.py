"""CSV answers, split into cells only to be checked, merged and written again."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from fjordlice.download.client import bad_answer
from fjordlice.inputs.parsing.columns import header_key


@dataclass(frozen=True)
class CsvAnswer:
    """A table with the lines of ``titles`` above its header."""

    titles: list[list[str]]
    header: list[str]
    rows: list[list[str]]
    delimiter: str

    @classmethod
    def parse(cls, text: str, needed: Sequence[str]) -> "CsvAnswer":
        """Refuses a text that lacks one of the ``needed`` columns, or that ends within a row."""
        keys = set(map(header_key, needed))
        for delimiter in ";,":
            reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
            lines = (line for line in reader if line)
            titles: list[list[str]] = []
            try:
                for line in islice(lines, 5):
                    if keys <= set(map(header_key, line)):
                        rows = list(lines)
                        if rows and _is_stump(rows, len(line), text.endswith(("\n", "\r"))):
                            raise bad_answer("the answer is cut short")
                        return cls(titles, line, rows, delimiter)
                    titles.append(line)
            except csv.Error:
                continue
        raise bad_answer(f"the answer is not a table with the columns {', '.join(needed)}")

    def position(self, name: str) -> int:
        """Where one of the needed columns stands."""
        return list(map(header_key, self.header)).index(header_key(name))

    def encoded(self) -> bytes:
        """The file, with a byte-order mark so that Excel shows æ, ø and å."""
        text = io.StringIO(newline="")
        writer = csv.writer(text, delimiter=self.delimiter)
        writer.writerows([*self.titles, self.header, *self.rows])
        return text.getvalue().encode("utf-8-sig")


def _is_stump(rows: list[list[str]], width: int, ends_its_line: bool) -> bool:
    """Whether the last row lacks cells, or stops partway through a word that other rows have."""
    if len(rows[-1]) < width:
        return True
    last, usual = rows[-1][-1], {row[-1] for row in rows[:-1]}
    return not ends_its_line and last not in usual and any(c.startswith(last) for c in usual)
