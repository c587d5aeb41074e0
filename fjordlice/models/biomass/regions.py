"""Choosing areas and counties, whose names have changed over the years."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from fjordlice.base.findings import listing, quoted
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.columns import header_key
from spatial.errors import InputError

Names = str | int | Sequence[str | int] | None

#: Each county, or pair in the statistics, and the parts that it was made from or split into.
_PARTS = {
    "Troms og Finnmark": ("Troms", "Finnmark"),
    "Trøndelag": ("Sør-Trøndelag", "Nord-Trøndelag"),
    "Vestland": ("Hordaland", "Sogn og Fjordane"),
    "Rogaland og Agder": ("Rogaland", "Agder", "Vest-Agder", "Aust-Agder"),
}
_WHOLE = {header_key(name): whole for whole, parts in _PARTS.items() for name in (whole, *parts)}

# Roughly the middle of each stretch of coast, which is enough for day length.
_COAST_LATITUDE = 64.5
_AREA_LATITUDES = (58.3, 59.2, 59.9, 61.2, 62.6, 63.7, 64.8, 66.3, 68.3, 69.2, 70.0, 70.7, 70.5)
_LATITUDES = {
    **{str(area): latitude for area, latitude in enumerate(_AREA_LATITUDES, start=1)},
    "Rogaland og Agder": 58.9,
    "Vestland": 60.8,
    "Møre og Romsdal": 62.8,
    "Trøndelag": 64.1,
    "Nordland": 67.2,
    "Troms og Finnmark": 70.0,
}


@dataclass(frozen=True)
class Region:
    """What one model covers. ``members`` are its names in the table; None is the whole table."""

    name: str = "all"
    members: tuple[str, ...] | None = None

    def rows(self, table: pd.DataFrame, kind: str | None) -> pd.DataFrame:
        return table if self.members is None else table[table[kind].isin(self.members)]

    @property
    def latitude(self) -> float:
        return _LATITUDES.get(whole_county(self.name), _COAST_LATITUDE)


def whole_county(name: str) -> str:
    """The name that stays the same through mergers and splits.

    >>> whole_county("FINNMARK"), whole_county("Nordland")
    ('Troms og Finnmark', 'Nordland')
    """
    return _WHOLE.get(header_key(name), name)


def wants_all(names: Names) -> bool:
    return "all" in _as_list(names)


def choose_regions(
    path: object, table: pd.DataFrame, kind: str | None, names: Names, notes: Notes
) -> list[Region]:
    """The regions that ``names`` ask for in the column ``kind``; "all" gives each in turn."""
    if kind is None:
        return [Region()]
    if kind not in table:
        raise InputError(
            f"{path} has no column for the {kind}. Use a table by {kind}, or leave out --{kind}."
        )
    present = sorted(table[kind].unique(), key=_in_order)
    wanted = _every(kind, present) if wants_all(names) else _as_list(names)
    regions = [_region(path, table, kind, name, present, notes) for name in wanted]
    return list(dict.fromkeys(regions))


def _in_order(name: str) -> tuple[bool, str]:
    return not name.isdigit(), name.zfill(3)


def _as_list(names: Names) -> list[str]:
    several = [names] if isinstance(names, str | int) else names or []
    return [str(int(name)) if str(name).isdecimal() else str(name) for name in several]


def _every(kind: str, present: list[str]) -> list[str]:
    """A county whose parts and whole both occur has changed its name, and is taken as a whole."""
    changed = set(present) & set(_PARTS) if kind == "county" else set()
    names = (whole_county(name) if whole_county(name) in changed else name for name in present)
    return sorted(set(names), key=_in_order)


def _region(
    path: object, table: pd.DataFrame, kind: str, name: str, present: list[str], notes: Notes
) -> Region:
    whole = whole_county(name) if kind == "county" else name
    same = [other for other in present if header_key(other) == header_key(name)]
    family = [other for other in present if kind == "county" and whole_county(other) == whole]
    if header_key(whole) == header_key(name) and len(family) > len(same):
        notes.assume(f"{whole} is the sum of the rows named {listing(family)}.")
        return Region(whole, tuple(family))
    if not same and family:
        raise InputError(
            f"{path} has no county {quoted(name)}: it is counted in {whole}. Ask for "
            f"{quoted(whole)}."
        )
    if not same:
        raise InputError(
            f"{path} has no {kind} {quoted(name)}. Choose from {listing(map(quoted, present), 20)}."
        )
    if whole in family and whole not in same:
        months = table.loc[table[kind].isin(same), "month"]
        notes.warn(
            f"{path} has {same[0]} on its own only from {months.min()} to {months.max()}. "
            f"Ask for {quoted(whole)} to fit the whole series."
        )
    return Region(same[0], tuple(same))
