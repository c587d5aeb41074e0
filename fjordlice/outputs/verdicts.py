"""A river's or an area's result as a class and in words, the same in every output."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fjordlice.outputs.catalogue import CATEGORIES, INCOMPLETE, UNASSESSED, Category, category
from fjordlice.outputs.language import number_text, retold, tr, tr_later

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Indicator:
    """One model's result in the layers. ``ends`` name the columns of the model's own range."""

    column: str
    prefix: str
    title: str
    ends: tuple[str, str]
    span: str

    def is_in(self, layer: pd.DataFrame | None) -> bool:
        """Whether the model was run for this layer."""
        return layer is not None and self.column in layer

    def status(self, row: Row) -> str:
        """``final``, ``provisional`` or ``incomplete``. Older runs hold no status."""
        status = row.get(f"{self.prefix}status")
        return status if isinstance(status, str) else "final"

    def category(self, row: Row) -> Category:
        """The class to draw."""
        if self.status(row) == "incomplete":
            return INCOMPLETE
        value = row.get(self.column)
        name = None if value is None or pd.isna(value) else category(value)
        return next((known for known in CATEGORIES if known.name == name), UNASSESSED)

    def categories(self, layer: pd.DataFrame) -> list[Category]:
        """The class of each row."""
        return [self.category(row) for row in self._rows(layer)]

    def qualified(self, title: str, layer: pd.DataFrame | None) -> str:
        """The title of a legend, which says so if any result is provisional."""
        provisional = any(self.status(row) == "provisional" for row in self._rows(layer))
        return tr("{title} (expected)", title=title) if provisional else title

    def short(self, row: Row) -> str:
        """Such as ``27.7 %``, for a label. Empty without a result."""
        if self.status(row) == "incomplete":
            return tr("incomplete")
        if pd.isna(row.get(self.column)):
            return ""
        figure = f"{number_text(row[self.column], 1)}\u00a0%"
        return (
            tr("{figure} expected", figure=figure) if self.status(row) == "provisional" else figure
        )

    def headline(self, row: Row) -> str:
        """The result with its name and class. Empty without a result."""
        if not (short := self.short(row)):
            return ""
        known = self.category(row)
        return f"{tr(self.title)}: {short}" + (f", {tr(known.name)}" * (known in CATEGORIES))

    def details(self, row: Row) -> list[str]:
        """Sentences that qualify the result: why it is not final, and its ranges."""
        reason = row.get(f"{self.prefix}status_reason")
        told = [retold(reason)] if isinstance(reason, str) and reason else []
        if self.status(row) == "provisional":
            outlook = (f"{self.prefix}outlook_{end}_pct" for end in ("low", "high"))
            if span := span_text(row, *outlook):
                told.append(
                    tr("The rest of the season may bring {span} % (90 % range).", span=span)
                )
            if pd.notna(chance := row.get(f"{self.prefix}chance_over_limit_pct")):
                told.append(tr("Chance of ending over 10 %: {chance:.0f} %.", chance=chance))
            if pd.notna(left := row.get(f"{self.prefix}left_pct")):
                text = _TROUT_LEFT if self.prefix else _SMOLTS_LEFT
                told.append(tr(text, share=left))
        if span := span_text(row, *self.ends):
            told.append(f"{tr(self.span)}: {span} %.")
        return [sentence.replace(" %", "\u00a0%") for sentence in told]

    def _rows(self, layer: pd.DataFrame | None) -> list[dict[str, Any]]:
        columns = [self.column, f"{self.prefix}status"]
        return pd.DataFrame(layer).reindex(columns=columns).to_dict("records")


_SMOLTS_LEFT = tr_later("{share:.0f} % of the smolts have left.")
_TROUT_LEFT = tr_later("{share:.0f} % of the season at sea has passed.")

INDICATORS = {
    "salmon": Indicator(
        "mortality_pct",
        "",
        tr_later("Smolt mortality"),
        ("mortality_best_pct", "mortality_worst_pct"),
        tr_later("The model's own uncertainty, best to worst case"),
    ),
    "trout": Indicator(
        "trout_first_pct",
        "trout_",
        tr_later("Sea trout, fitness lost in first summer"),
        ("trout_first_low_pct", "trout_first_high_pct"),
        tr_later("The model's own uncertainty, 95 % interval"),
    ),
}
SALMON, TROUT = INDICATORS.values()


def span_text(row: Row, low: str, high: str) -> str:
    """The range between two columns. Empty if either is."""
    ends = [row.get(low), row.get(high)]
    if any(map(pd.isna, ends)):
        return ""
    return "–".join(dict.fromkeys(number_text(float(end), 1) for end in ends))  # type: ignore[arg-type]
