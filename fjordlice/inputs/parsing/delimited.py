"""Splitting delimited text into cells.

pandas parses several times as fast as the csv module, but pads a short row and cuts a long one in
silence. So it gets only the blocks of text that are first shown to be regular.
"""

import csv
import io
import re
from collections.abc import Generator, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from fjordlice.inputs.parsing.containers import TextFile

_BLOCK_CHARACTERS = 1 << 22
_LONGEST_LINE = 1 << 20
_BATCH_ROWS = 256  # few enough to stay in the processor's cache
_QUOTE, _RETURN, _NEWLINE = b'"\r\n'
#: Where files were joined: the end-of-file mark of `copy`, and the next file's byte-order mark.
_SEAM = re.compile("\x1a?(?:\ufeff|ï»¿)+|\x1a")
_WORD = re.compile(r'"?[^\W\d]')
_NUMBER = re.compile(r"[\d.]+")

#: Rows of any length, or the wanted columns of regular rows, as text and by position.
Batch: TypeAlias = list[Sequence[Any]] | pd.DataFrame


class BrokenRow(list[str]):
    """Stands in for a line that cannot be split into cells."""


def delimited_rows(text: TextFile, delimiter: str) -> Generator[Sequence[Any], None, None]:
    """Every row of a file."""
    with text.open() as file:
        yield from _rows(_lines(file), delimiter)


def delimited_batches(
    text: TextFile, delimiter: str, skipped_rows: int, width: int, positions: Sequence[int]
) -> Iterator[Batch]:
    """The rows under a header of ``width`` cells, of which those at ``positions`` are wanted."""
    with text.open() as file:
        for _ in islice(_rows(_lines(file), delimiter), skipped_rows):
            pass
        while block := _seamless(file.read(_BLOCK_CHARACTERS) + file.readline(_LONGEST_LINE)):
            data = block.encode("utf-8")
            if width > 1 and positions and is_regular(data, delimiter, width):
                yield pd.read_csv(
                    io.BytesIO(data),
                    sep=delimiter,
                    header=None,
                    usecols=positions,
                    dtype=object,  # as categories, "007" would become the number 7
                    na_filter=False,
                    skip_blank_lines=False,
                    low_memory=False,
                )
            else:
                yield from in_batches(_rows_from(block, file, delimiter))


def in_batches(rows: Iterator[Sequence[Any]]) -> Iterator[Batch]:
    """``rows``, a few at a time."""
    while batch := list(islice(rows, _BATCH_ROWS)):
        yield batch


def is_regular(data: bytes, delimiter: str, width: int) -> bool:
    r"""Whether every line is one row of ``width`` cells, with quotes only around whole cells.

    >>> is_regular(b'1,"a,b"\n2,c\n', ",", 2), is_regular(b"1,a,b\n2\n", ",", 2)
    (True, False)
    """
    if b"\0" in data:
        return False
    codes = np.frombuffer(data if data.endswith(b"\n") else data + b"\n", np.uint8)
    breaks, marks = np.flatnonzero(codes == _NEWLINE), np.flatnonzero(codes == ord(delimiter))
    if (codes[np.flatnonzero(codes == _RETURN) + 1] != _NEWLINE).any():
        return False
    if len(quotes := np.flatnonzero(codes == _QUOTE)):
        if (np.searchsorted(quotes, breaks) % 2).any():
            return False
        outer = np.append(codes[quotes[0::2] - 1], codes[quotes[1::2] + 1])
        if not np.isin(outer, [ord(delimiter), _QUOTE, _RETURN, _NEWLINE]).all():
            return False
        marks = marks[np.searchsorted(quotes, marks) % 2 == 0]
    return bool((np.diff(np.searchsorted(marks, breaks), prepend=0) == width - 1).all())


def _lines(file: IO[str]) -> Iterator[str]:
    # Cutting absurd lines bounds the memory; the pieces then fail as rows of the wrong length.
    return (line.lstrip("\ufeff") for line in iter(partial(file.readline, _LONGEST_LINE), ""))


def _seamless(block: str) -> str:
    """``block`` without the marks between joined files. The first may lack its last line break."""
    if "\ufeff" not in block and "\x1a" not in block and "ï»¿" not in block:
        return block

    def mended(seam: re.Match[str]) -> str:
        before = block[max(seam.start() - 2, 0) : seam.start()]
        ends_cell = re.search(r'\w"?\Z|""\Z', before)
        return "\n" if ends_cell and _WORD.match(block, seam.end()) else ""

    return _SEAM.sub(mended, block)


def split_again(
    rows: Iterable[Sequence[Any]], outer: str, inner: str
) -> Generator[Sequence[Any], None, None]:
    """Rows of a CSV file that a spreadsheet split at ``outer``, when its delimiter was ``inner``.

    Each line then stands in column A, but for what followed an ``outer`` in it.

    >>> list(split_again([['1,"a', 'b"', ""]], ";", ","))
    [['1', 'a;b']]
    """
    for row in rows:
        pieces = [str(cell) for cell in row]
        while pieces and not pieces[-1]:
            pieces.pop()
        # Of 0,05 the spreadsheet made 0 and the number 5.
        if isinstance(row, BrokenRow) or any(map(_NUMBER.fullmatch, pieces[1:])):
            yield BrokenRow()
        else:
            yield next(_rows([outer.join(pieces).lstrip("\ufeff")], inner), [])


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Sequence[Any]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        try:
            yield from reader
            return
        except csv.Error:
            # The reader resumes on the next line. A title may hold any quotes; data may not.
            yield BrokenRow()


def _rows_from(block: str, file: IO[str], delimiter: str) -> Iterator[Sequence[Any]]:
    """The rows that start in ``block``. A quoted cell may go on in the rest of the file."""
    stream = io.StringIO(block, newline="")
    for row in _rows(chain(stream, _lines(file)), delimiter):
        yield row
        if stream.tell() == len(block):
            return
