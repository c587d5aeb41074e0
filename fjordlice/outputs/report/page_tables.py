"""The report's tables: which columns they show, and how a cell reads."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from fjordlice.outputs.catalogue import category
from fjordlice.outputs.content import Content

_TOP_FARMS = 10


@dataclass(frozen=True)
class ShownColumn:
    """``digits`` is None for text. ``span`` names the two columns of a range, shown after it."""

    key: str
    title: str
    digits: int | None = None
    span: tuple[str, str] | None = None
    coloured: bool = False


@dataclass(frozen=True)
class Cell:
    """``order`` is the number to sort by, and ``category`` the colour of the cell's dot."""

    text: str
    order: float | None = None
    span: str = ""
    category: str | None = None


@dataclass(frozen=True)
class Table:
    """Each row comes with the id of its river, if it has one."""

    columns: list[ShownColumn]
    rows: list[tuple[str, list[Cell]]]


def _range(stem: str, low: str, high: str) -> tuple[str, str]:
    return f"{stem}_{low}_pct", f"{stem}_{high}_pct"


_RIVER = [ShownColumn("name", "River"), ShownColumn("river_id", "Id"), ShownColumn("area", "Area")]
_AREA = [
    ShownColumn("area", "Area"),
    ShownColumn("name", "Name"),
    ShownColumn("rivers", "Rivers", 0),
]
_MORTALITY = ShownColumn(
    "mortality_pct", "Mortality, %", 1, _range("mortality", "best", "worst"), True
)
_TROUT = [
    ShownColumn(f"{age}_pct", f"{title}, %", 1, _range(age, "low", "high"), age == "first")
    for age, title in (("first", "First summer"), ("second", "Second summer"), ("combined", "Both"))
]
_COLUMNS = {
    "areas": [
        *_AREA,
        ShownColumn("lice_peak", "Lice per smolt at peak", 2),
        _MORTALITY,
        ShownColumn("mortality_weighted_pct", "Weighted, %", 1),
        ShownColumn("category", "Category"),
    ],
    "rivers": [
        *_RIVER,
        ShownColumn("route_km", "Route, km", 0),
        ShownColumn("lice_start", "Lice at start", 2),
        ShownColumn("lice_peak", "at peak", 2),
        ShownColumn("lice_end", "at end", 2),
        _MORTALITY,
    ],
    "trout_areas": [*_AREA, *_TROUT, ShownColumn("combined_weighted_pct", "Both, weighted, %", 1)],
    "trout_rivers": [*_RIVER, *_TROUT],
    "salmon_sensitivity_areas": [
        _AREA[0],
        ShownColumn("mortality_pct", "As modelled", 1),
        *(
            ShownColumn(f"earlier_{days}_days_pct", f"{days} days earlier", 1)
            for days in (28, 14, 10)
        ),
        *(ShownColumn(f"later_{days}_days_pct", f"{days} days later", 1) for days in (10, 14, 28)),
        ShownColumn("speed_4_25_cm_s_pct", "At 4.25 cm/s", 1),
        ShownColumn("speed_12_75_cm_s_pct", "At 12.75 cm/s", 1),
        ShownColumn("high_tolerance_pct", "High tolerance", 1),
        ShownColumn("low_tolerance_pct", "Low tolerance", 1),
    ],
    "farm_ranking": [
        ShownColumn("rank", "Rank", 0),
        ShownColumn("name", "Farm"),
        ShownColumn("farm_id", "Id"),
        ShownColumn("area", "Area"),
        ShownColumn("rivers", "Rivers reached", 0),
        ShownColumn("mortality_avoided_points", "Points avoided, all rivers", 2),
        ShownColumn("top_river_points", "in the river that gains most", 2),
    ],
    "skipped": [*_RIVER[:2], ShownColumn("reason", "Reason")],
}


def report_tables(content: Content) -> dict[str, Table]:
    """The tables that this run has rows for."""
    frames: dict[str, pd.DataFrame | None] = {**content.tables, "skipped": content.skipped_rivers}
    tables = {}
    for name, columns in _COLUMNS.items():
        if (frame := frames.get(name)) is None or frame.empty:
            continue
        if name.endswith("areas") and content.areas is not None and "name" in content.areas:
            frame = frame.assign(
                name=frame["area"].map(content.areas.groupby("area")["name"].first())
            )
        if name == "farm_ranking":
            frame = frame.head(_TOP_FARMS)
        shown = [c for c in columns if c.key in frame and frame[c.key].notna().any()]
        rows = [
            (
                str(row["river_id"]) if name.endswith("rivers") else "",
                [_cell(row, c) for c in shown],
            )
            for row in frame.to_dict("records")
        ]
        tables[name] = Table(shown, rows)
    return tables


def _cell(row: Mapping, column: ShownColumn) -> Cell:
    value = row[column.key]
    if pd.isna(value):
        return Cell("–")
    if column.digits is None:
        return Cell(str(value))
    ends = [row.get(key, math.nan) for key in column.span or ()]
    texts = [number_text(end, column.digits) for end in ends if pd.notna(end)]
    span = " – ".join(dict.fromkeys(texts))
    colour = category(value) if column.coloured else None
    return Cell(number_text(value, column.digits), value, span, colour)


def number_text(value: float, digits: int) -> str:
    """A number that reads as zero only if it is.

    >>> number_text(0.004, 1), number_text(0, 1), number_text(12.34, 1)
    ('<0.1', '0', '12.3')
    """
    if value == 0:
        return "0"
    return f"<{10**-digits:g}" if 0 < value < 10**-digits / 2 else f"{value:.{digits}f}"
