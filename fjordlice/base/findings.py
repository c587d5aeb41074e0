"""What a reader understood of a file, and the problems it found, gathered for one message."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from fjordlice.base.notes import Notes
from spatial.errors import InputError


@dataclass
class Findings(Notes):
    """Notes for ``fjordlice check``: they also keep how each file was read, and log nothing."""

    details: list[str] = field(default_factory=list)

    def _log(self, level: int, text: str) -> None:
        pass


def describe(notes: Notes | None, text: str) -> None:
    """Tell how a file was read, if the caller collects that."""
    if isinstance(notes, Findings) and text not in notes.details:
        notes.details.append(text)


def pass_on(found: Notes, notes: Notes) -> None:
    """Add to ``notes`` what was collected apart, so that it could be kept with a result."""
    for text in found.assumptions:
        notes.assume(text)
    for text in found.warnings:
        notes.warn(text)


def listing(items: Iterable[object], limit: int = 5) -> str:
    """The first few of ``items`` as text.

    >>> listing(range(1, 9), 3)
    '1, 2, 3 and 5 more'
    """
    remaining = iter(items)
    text = ", ".join(str(item) for item in islice(remaining, limit))
    more = sum(1 for _ in remaining)
    return f"{text} and {more:,} more" if more else text


def counted(number: int, noun: str) -> str:
    """
    >>> counted(1, "farm"), counted(1200, "row")
    ('1 farm', '1,200 rows')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def rows_text(rows: Iterable[object]) -> str:
    """
    >>> rows_text([4]), rows_text([4, 9])
    ('row 4', 'rows 4, 9')
    """
    text = listing(rows)
    return f"rows {text}" if "," in text else f"row {text}"


def quoted(value: object) -> str:
    """A cell as it is shown in a message: short, and with control characters spelled out."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


class Problems:
    """The problems of one file, raised together so that the user can mend them in one go."""

    def __init__(self, path: object) -> None:
        self.path = path
        self.messages: list[str] = []

    def add(self, text: str, rows: Iterable[object] | None = None) -> None:
        """Record a problem. With ``rows``, only if there are any."""
        if rows is None:
            self.messages.append(f"{self.path}: {text}")
        elif found := list(rows):
            self.messages.append(f"{self.path}, {rows_text(found)}: {text}")

    def raise_any(self) -> None:
        """Raise one `InputError` with a line per problem, if there is any."""
        if self.messages:
            raise InputError("\n".join(self.messages))
