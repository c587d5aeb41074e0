"""Tables as the manual has them."""

from collections.abc import Iterable

import pandas as pd


def table(head: Iterable[object], *rows: Iterable[object]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in (head, *rows)]
    return "\n".join([lines[0], "|---" * (lines[0].count("|") - 1) + "|", *lines[1:]])


def row(label: object, values: Iterable[float], digits: int) -> list[object]:
    return [label, *("-" if pd.isna(value) else f"{value:z.{digits}f}" for value in values)]
