"""What an analysis records of the runs that it rests on."""

from typing import Any

from fjordlice.base.notes import Notes
from fjordlice.run.results import Run


def provenance(runs: list[Run], notes: Notes) -> dict[str, Any]:
    """What was assumed and warned of, here and in the runs."""
    synthetic = any(run.project.synthetic for run in runs)
    if synthetic:
        notes.assume("The inputs are synthetic, so this is no real assessment.")
    inherited = ("created", "assumptions", "warnings")
    return {
        "synthetic": synthetic,
        "assumptions": notes.assumptions,
        "warnings": notes.warnings,
        "preset": runs[0].preset.model_dump(mode="json"),
        "runs": [
            {"folder": str(run.folder), "year": run.project.year}
            | {key: run.record[key] for key in inherited}
            for run in runs
        ],
    }
