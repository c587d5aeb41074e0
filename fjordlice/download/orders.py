"""What the code for each service is given, and what it gives back."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fjordlice.base.findings import counted
from fjordlice.base.notes import Notes
from fjordlice.download.client import Client, ServiceError

#: A production cycle lasts up to two years, and a farm's fish are estimated from both its ends.
_YEARS_BEFORE, _YEARS_AFTER = 2, 1
_MOST_LOST_SHARE, _MOST_LOST_ROWS = 0.1, 2


def check_not_shrunk(rows: int, rows_before: int, what: str = "the answer") -> None:
    """A table that has lost many rows at once is taken to be cut short."""
    if rows_before - rows > max(_MOST_LOST_SHARE * rows_before, _MOST_LOST_ROWS):
        raise ServiceError(
            f"{what} has only {counted(rows, 'row')} where there were {rows_before:,} (if that is "
            "right, pass --overwrite)"
        )


@dataclass(frozen=True)
class Held:
    """The file from an earlier fetch, with the ``state`` of that `Delivery`."""

    content: bytes
    state: Mapping[str, Any]
    fetched: dt.datetime


@dataclass(frozen=True)
class Order:
    """One file to bring up to date, for a project about ``year`` with its inputs in ``folder``."""

    client: Client
    address: str
    token_address: str
    year: int
    now: dt.datetime
    folder: Path
    held: Held | None
    notes: Notes

    @property
    def state(self) -> Mapping[str, Any]:
        """What the last fetch of this file noted for the next."""
        return self.held.state if self.held else {}

    def years(self, first_served: int) -> list[int]:
        """The years whose reports show the whole of the production cycles in ``year``."""
        latest = max(self.now.year, self.now.isocalendar().year)
        first, last = self.year - _YEARS_BEFORE, self.year + _YEARS_AFTER
        return list(range(max(first, first_served), min(last, latest) + 1))

    def check_year_is_among(self, years: Iterable[object]) -> None:
        """Refuse reports without the project's year, unless its first may be yet to come."""
        if str(self.year) not in map(str, years) and self.now.date() >= dt.date(self.year, 2, 1):
            raise ServiceError(f"the service has no reports for {self.year}")


@dataclass(frozen=True)
class Delivery:
    """A file's whole content, which is that of `Held` if nothing is new.

    ``state`` tells the next fetch what it need not ask for. ``rows`` is the size of the table.
    """

    content: bytes
    rows: int
    state: Mapping[str, Any] = field(default_factory=dict)
    news: str = ""
