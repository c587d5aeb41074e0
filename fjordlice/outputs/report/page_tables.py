"""The report's tables: which columns they show, and how a cell reads."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from fjordlice.outputs.atlas import Atlas
from fjordlice.outputs.catalogue import INCOMPLETE, category
from fjordlice.outputs.language import number_text, retold, tr, tr_later
from fjordlice.outputs.verdicts import SALMON, span_text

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
    reason: str = ""


@dataclass(frozen=True)
class Table:
    """Each row comes with the id of its river, if it has one."""

    columns: list[ShownColumn]
    rows: list[tuple[str, list[Cell]]]


def _range(stem: str, low: str, high: str) -> tuple[str, str]:
    return f"{stem}_{low}_pct", f"{stem}_{high}_pct"


_RIVER, _ID = ShownColumn("name", tr_later("River")), ShownColumn("river_id", tr_later("Id"))
_AREA = ShownColumn("area", tr_later("Area"))
_RIVERS = ShownColumn("rivers", tr_later("Rivers"), 0)
_RANK, _FARM = ShownColumn("rank", tr_later("Rank"), 0), ShownColumn("name", tr_later("Farm"))
_FARM_ID = ShownColumn("farm_id", tr_later("Id"))
_REACHED = ShownColumn("rivers", tr_later("Rivers reached"), 0)
_MORTALITY = ShownColumn(
    "mortality_pct", tr_later("Mortality, %"), 1, _range("mortality", "best", "worst"), True
)
_FIRST, *_LATER = (
    ShownColumn(f"{age}_pct", title, 1, _range(age, "low", "high"), True)
    for age, title in (
        ("first", tr_later("First summer, %")),
        ("second", tr_later("Second summer, %")),
        ("combined", tr_later("Both, %")),
    )
)
_OUTLOOK = [
    ShownColumn("outlook", tr_later("Rest of the season may bring, %")),
    ShownColumn("chance_over_limit_pct", tr_later("Chance of ending over 10 % (%)"), 0),
]
SENSITIVITY_CASES = [
    ShownColumn("mortality_pct", tr_later("As modelled"), 1),
    ShownColumn("earlier_28_days_pct", tr_later("28 days earlier"), 1),
    ShownColumn("earlier_14_days_pct", tr_later("14 days earlier"), 1),
    ShownColumn("earlier_10_days_pct", tr_later("10 days earlier"), 1),
    ShownColumn("later_10_days_pct", tr_later("10 days later"), 1),
    ShownColumn("later_14_days_pct", tr_later("14 days later"), 1),
    ShownColumn("later_28_days_pct", tr_later("28 days later"), 1),
    ShownColumn("speed_4_25_cm_s_pct", tr_later("At 4.25 cm/s"), 1),
    ShownColumn("speed_12_75_cm_s_pct", tr_later("At 12.75 cm/s"), 1),
    ShownColumn("high_tolerance_pct", tr_later("High tolerance"), 1),
    ShownColumn("low_tolerance_pct", tr_later("Low tolerance"), 1),
]
_OUTLOOK_KEYS = ("outlook_low_pct", "outlook_high_pct", "chance_over_limit_pct")
_LEFT = ShownColumn("left_pct", tr_later("Smolts that have left, %"), 0)
_STATUS = ShownColumn("status", tr_later("Status"))
# The result comes second, so that a phone shows it without scrolling.
_COLUMNS = {
    "areas": [
        *(_AREA, _MORTALITY, *_OUTLOOK, _LEFT, _RIVERS),
        ShownColumn("lice_peak", tr_later("Lice per smolt at peak"), 2),
        ShownColumn("mortality_weighted_pct", tr_later("Weighted, %"), 1),
        ShownColumn("category", tr_later("Category")),
        ShownColumn("uncertainty", tr_later("Uncertainty")),
        _STATUS,
    ],
    "rivers": [
        *(_RIVER, _MORTALITY, *_OUTLOOK, _LEFT, _ID, _AREA),
        ShownColumn("route_km", tr_later("Route, km"), 0),
        ShownColumn("lice_start", tr_later("Lice at start"), 2),
        ShownColumn("lice_peak", tr_later("at peak"), 2),
        ShownColumn("lice_end", tr_later("at end"), 2),
        _STATUS,
    ],
    "trout_areas": [
        *(_AREA, _FIRST, *_OUTLOOK, *_LATER),
        ShownColumn("first_weighted_pct", tr_later("First, weighted, %"), 1, coloured=True),
        ShownColumn("second_weighted_pct", tr_later("Second, weighted, %"), 1, coloured=True),
        ShownColumn("combined_weighted_pct", tr_later("Both, weighted, %"), 1, coloured=True),
        *(_RIVERS, _STATUS),
    ],
    "trout_rivers": [
        *(_RIVER, _FIRST, *_OUTLOOK, *_LATER),
        ShownColumn("first_concentration_per_m3", tr_later("Copepodids met, per m³"), 3),
        *(_ID, _AREA, _STATUS),
    ],
    "salmon_sensitivity_areas": [_AREA, *SENSITIVITY_CASES],
    "farm_ranking": [
        *(_RANK, _FARM),
        ShownColumn(
            "mortality_avoided_points", tr_later("Points avoided, by the preset's slope"), 2
        ),
        ShownColumn(
            "mortality_avoided_proportional_points", tr_later("in proportion, as in a quota"), 2
        ),
        ShownColumn("rank_proportional", tr_later("Rank, in proportion"), 0),
        ShownColumn(
            "top_river_points", tr_later("Avoided in the river that gains most, by the slope"), 2
        ),
        *(_REACHED, _FARM_ID, _AREA),
    ],
    "trout_farm_ranking": [
        *(_RANK, _FARM),
        ShownColumn("attributed_points", tr_later("Points attributed, all rivers"), 2),
        *(_REACHED, _FARM_ID, _AREA),
    ],
    "coming_rivers": [
        _RIVER,
        ShownColumn("lice", tr_later("Lice per smolt"), 1),
        ShownColumn("at_sea_pct", tr_later("Smolts at sea, %"), 0),
        _AREA,
    ],
    "hot_spots": [
        ShownColumn("name", tr_later("At the farm")),
        ShownColumn("attachment", tr_later("Lice per smolt per week"), 1),
        ShownColumn("pressure_millions", tr_later("Infection pressure, millions"), 1),
        *(ShownColumn("town", tr_later("Near")), _AREA),
    ],
    "coming_farms": [
        _FARM,
        ShownColumn("share_pct", tr_later("Share of the lice, %"), 1),
        _REACHED,
        _AREA,
    ],
    "skipped": [_RIVER, _ID, ShownColumn("reason", tr_later("Reason"))],
}
#: Words that the tables hold in English.
_WORDS = (tr_later("final"), tr_later("provisional"), tr_later("no coordinates"))


def report_tables(atlas: Atlas, frames: Mapping[str, pd.DataFrame | None]) -> dict[str, Table]:
    """Those of the ``frames`` that the report shows, and that have rows."""
    tables = {}
    for name, columns in _COLUMNS.items():
        if (frame := frames.get(name)) is None or frame.empty:
            continue
        if name.endswith("areas"):
            frame = frame.assign(area=[f"{a} {atlas.area_name(a)}".strip() for a in frame["area"]])
        if name.endswith(("farm_ranking", "coming_farms")):
            frame = frame.head(_TOP_FARMS)
        plain, frame = frame, _with_texts(frame)
        shown = [
            c for c in columns if c.key in frame and (c.coloured or frame[c.key].notna().any())
        ]
        rows = [
            (
                str(row["river_id"]) if name.endswith("rivers") else "",
                [_cell(row, c) for c in shown],
            )
            for row in frame.to_dict("records")
        ]
        tables[name] = Table([replace(c, title=_title(c, plain)) for c in shown], rows)
    return tables


def _title(column: ShownColumn, frame: pd.DataFrame) -> str:
    return SALMON.qualified(tr(column.title), frame) if column.coloured else tr(column.title)


def _with_texts(frame: pd.DataFrame) -> pd.DataFrame:
    """With the cells that are words. A status is shown only beside others that differ."""
    if "river_id" in frame:
        frame = frame.assign(name=frame.get("name", frame["river_id"]).fillna(frame["river_id"]))
    words = {
        key: frame[key].map(retold, na_action="ignore")
        for key in ("category", "uncertainty", "reason", "status")
        if key in frame
    }
    if set(frame.get("status", ())) == {"final"}:
        words["status"] = None
    if "status" in frame:
        ahead = frame["status"] == "provisional"
        frame = frame.assign(
            **{key: frame[key].where(ahead) for key in _OUTLOOK_KEYS if key in frame}
        )
    rows = frame.to_dict("records")
    outlook = [span_text(row, "outlook_low_pct", "outlook_high_pct") or None for row in rows]
    return frame.assign(outlook=outlook, incomplete=frame.get("status") == INCOMPLETE.name, **words)


def _cell(row: Mapping, column: ShownColumn) -> Cell:
    value = row[column.key]
    later = column in _LATER or "_weighted_" in column.key  # once in a row is enough
    if row["incomplete"] and (column.coloured or column.key == "lice") and not later:
        reason = retold(row.get("status_reason") or "")
        return Cell(tr(INCOMPLETE.name), category=INCOMPLETE.name, reason=reason)
    if pd.isna(value):
        return Cell("–")
    if column.digits is None:
        return Cell(str(value))
    span = span_text(row, *column.span) if column.span else ""
    colour = category(value) if column.coloured else None
    return Cell(number_text(value, column.digits), value, span, colour)
