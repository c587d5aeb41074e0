"""What an analysis records of the runs that it rests on, and the marks that it inherits."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fjordlice.base.notes import Notes
from fjordlice.run.results import Run
from fjordlice.storage.portable import paths_in

_STATUS_SENTENCES = {
    "provisional": "Provisional: the season is in progress, and part of it is a forecast.",
    "incomplete": "Incomplete: lice reports are missing, so some rivers have no figure.",
}


def provenance(runs: list[Run], notes: Notes) -> dict[str, Any]:
    """What was assumed and warned of, here and in the runs."""
    synthetic = any(run.project.synthetic for run in runs)
    if synthetic:
        notes.assume("The inputs are synthetic, so this is no real assessment.")
    statuses = [run.status for run in runs]
    for run, status in zip(runs, statuses, strict=True):
        if status != "final":
            notes.warn(f"The run of {run.project.year}. {_STATUS_SENTENCES[status]}")
    inherited = ("created", "assumptions", "warnings")
    return {
        "synthetic": synthetic,
        "status": next((s for s in ("incomplete", "provisional") if s in statuses), "final"),
        "language": runs[0].project.output.language,
        "assumptions": notes.assumptions,
        "warnings": notes.warnings,
        "preset": runs[0].preset.model_dump(mode="json"),
        "runs": [
            {"folder": run.folder, "year": run.project.year, "status": status}
            | {"preset": run.preset.label, "inputs": paths_in(run.project)}
            | {key: run.record[key] for key in inherited}
            for run, status in zip(runs, statuses, strict=True)
        ],
    }


def map_tags(record: Mapping[str, Any]) -> dict[str, str]:
    """The marks of a record from `provenance`, as the tags of a GeoTIFF."""
    tags = {"SYNTHETIC": "The inputs are synthetic."} if record["synthetic"] else {}
    if record["status"] != "final":
        tags["STATUS"] = _STATUS_SENTENCES[record["status"]]
    return tags


def with_status(table: pd.DataFrame, run: Run, name: str) -> pd.DataFrame:
    """A table of rivers or areas, with the status that the run's table ``name`` gives each."""
    key = "river_id" if name.endswith("rivers") else "area"
    marks = run.table(name).set_index(key).filter(["status", "status_reason"])
    return table.drop(columns=marks.columns, errors="ignore").join(marks, on=key)
