"""Projects that name only some of the public files, so that a test fetches no more."""

from fjordlice.download.datasets import DATASETS
from fjordlice.run.fetching import fetch_project

_KEYS = {"stock": "biomass", "withdrawn": "register", "production": "areas", "proposed": "areas"}


def project_of(folder, *names, year=2026, download=""):
    """A project with the files whose names start so."""
    inputs = {"lice": [], "register": []}
    for name in names:
        file = next(dataset.file for dataset in DATASETS if dataset.file.startswith(name))
        word = file.split("_")[0].split(".")[0]
        inputs.setdefault(_KEYS.get(word, word), []).append(f"inputs/{file}")
    lines = [
        f"{key} = {files if len(files) > 1 else repr(files[0] if files else 'own.csv')}"
        for key, files in inputs.items()
    ]
    path = folder / "project.toml"
    path.write_text("\n".join([f"year = {year}", "[inputs]", *lines, "[download]", download]))
    return path


def statuses(project, **choices):
    return [outcome.status for outcome in fetch_project(project, **choices).outcomes]


def contents(project):
    """The bytes of everything among the inputs."""
    files = (project.parent / "inputs").rglob("*")
    return {file.name: file.is_file() and file.read_bytes() for file in files}
