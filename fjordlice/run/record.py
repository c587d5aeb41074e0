"""``run.json``: what was run, on which inputs, and what was assumed on the way."""

import datetime as dt

from fjordlice import __version__
from fjordlice.base.notes import Notes
from fjordlice.download.manifest import MANIFEST, credits_for
from fjordlice.project.loading import Inputs
from fjordlice.project.project_file import Project
from fjordlice.run.results import FORMAT
from fjordlice.storage.hashes import file_hashes
from fjordlice.storage.portable import folder_remover, paths_in


def of_run(project: Project, inputs: Inputs, notes: Notes) -> dict:
    """The part of the record that is known from the start. It shares the lists of ``notes``."""
    return {
        "format": FORMAT,
        "version": __version__,
        "created": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        "synthetic": project.synthetic,
        "warnings": notes.warnings,
        "assumptions": notes.assumptions,
        "project": project,
        "inputs": {
            key: file_hashes(source.path for source in sources)
            for key, sources in project.inputs.sources().items()
        },
        "skipped_rivers": inputs.skipped_rivers.astype(object).fillna("").to_dict("records"),
    }


def project_credits(project: Project) -> list[dict[str, str]]:
    """The publisher, licence, address, time and hash of each input that was fetched."""
    paths = dict.fromkeys(project.inputs.paths())
    if not any((path.parent / MANIFEST).exists() for path in paths):
        return []
    from fjordlice.download.datasets import DATASETS  # with all that it takes to fetch them

    known = {dataset.file for dataset in DATASETS}
    return credits_for(path for path in paths if path.name in known)


def without_folders(notes: Notes, project: Project) -> Notes:
    """Notes for the report, which people pass on: files by name only."""
    remove = folder_remover(paths_in(project))
    return Notes([*map(remove, notes.assumptions)], [*map(remove, notes.warnings)])
