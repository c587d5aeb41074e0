"""Splitting delimited text into cells.

pandas parses several times as fast as the csv module, but pads a short row and cuts a long one in
silence. So it gets only the blocks of text that are first shown to be regular.
"""

import csv
import io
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

#: Rows of any length, or the wanted columns of regular rows, as text and by position.
Batch: TypeAlias = list[Sequence[Any]] | pd.DataFrame


class BrokenRow(list[str]):
    """Stands in for a line whose quotation marks do not pair up."""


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
        while block := file.read(_BLOCK_CHARACTERS) + file.readline(_LONGEST_LINE):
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
    return iter(partial(file.readline, _LONGEST_LINE), "")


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
