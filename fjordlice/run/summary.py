"""What a run says on screen."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

_OUTLOOK = ["status", "outlook_low_pct", "outlook_high_pct", "chance_over_limit_pct"]
_RULES = {
    "mortality_avoided_points": "by_slope",
    "mortality_avoided_proportional_points": "proportional",
}


def run_summary(
    folder: Path, record: dict, preset: str, table: Callable[[str], pd.DataFrame], fish_error: str
) -> str:
    """The results per area, the farms that matter most, and where to look for the rest."""
    parts = ["Synthetic inputs: this is no real assessment."] if record["synthetic"] else []
    shown = {
        "areas": (f"Smolts, preset {preset}", "lice_peak mortality_pct category"),
        "trout_areas": (
            f"Sea trout, {record['trout_concentration']}",
            "first_pct second_pct combined_pct",
        ),
    }
    for name, (heading, columns) in shown.items():
        if f"{name}.csv" in record["files"]:
            parts.append(
                f"{heading}:\n{as_text(table(name), ['area', 'rivers', *columns.split()])}"
            )
    if "farm_ranking.csv" in record["files"]:
        top = table("farm_ranking").head(5).rename(columns=_RULES)
        parts.append(
            "Smolt mortality avoided without a farm's lice, in points summed over rivers:\n"
            + as_text(top, ["farm_id", "name", "area", *_RULES.values()])
            + f"\n{fish_error}".rstrip()
        )
    assumed, warned = len(record["assumptions"]), len(record["warnings"])
    parts.append(
        f"Open {folder / 'report.html'} in a browser, or project.qgz in QGIS.\n"
        f"The report lists all assumptions ({assumed}) and warnings ({warned})."
    )
    return "\n\n".join(parts)


def as_text(table: pd.DataFrame, columns: list[str]) -> str:
    """Some columns of a table, and the status and its reasons unless every row is final."""
    reasons = []
    if "status" in table and (table["status"] != "final").any():
        columns = [*columns, *(name for name in _OUTLOOK if name in table)]
        reasons = [
            text for text in table.get("status_reason", ()) if isinstance(text, str) and text
        ]
    shown = table.filter(columns).round(2).replace(-0.0, 0.0)
    shown = shown.fillna(dict.fromkeys(shown.select_dtypes(exclude="number"), ""))
    return "\n".join([shown.to_string(index=False, na_rep=""), *dict.fromkeys(reasons)])
