"""Fetching the public inputs that a project names."""

import datetime as dt
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from fjordlice.base.notes import Notes
from fjordlice.download import barentswatch, updating
from fjordlice.download.client import Client
from fjordlice.download.datasets import ADDRESSES, DATASETS
from fjordlice.download.updating import Outcome
from fjordlice.inputs.filed_reports import FIRST_WEEK
from fjordlice.project.download_settings import DownloadSettings
from fjordlice.project.project_file import load_project
from spatial.errors import InputError

INPUTS = "inputs"
MATTILSYNET_FILE = "lice_mattilsynet.json"
#: The first year that Mattilsynet has from its start.
FIRST_OPEN_YEAR = FIRST_WEEK.year + 1


@dataclass(frozen=True)
class FetchReport:
    """What a fetch did. As text, it has a line for each file.

    Attributes
    ----------
    outcomes : list
        For each file its name as ``file``, a ``status`` (``new``, ``updated``, ``unchanged``,
        ``kept`` if it was edited by hand, or ``failed``) and a ``text`` on what it holds.
    problems : list of str
        For each file that failed, the cause and how to get it by hand.
    """

    outcomes: list[Outcome]

    @property
    def problems(self) -> list[str]:
        return [outcome.text for outcome in self.outcomes if outcome.status == "failed"]

    def __str__(self) -> str:
        width = max(len(outcome.file) for outcome in self.outcomes)
        lines = [
            f"{o.file:{width}}  {o.status:9}  {'' if o.status == 'failed' else o.text}".rstrip()
            for o in self.outcomes
        ]
        if all(outcome.status == "unchanged" for outcome in self.outcomes):
            lines.append("Nothing is new.")
        came = {outcome.file for outcome in self.outcomes if outcome.status != "failed"}
        notices = (f"{d.notice}." for d in DATASETS if d.notice and d.file in came)
        return "\n".join([*lines, *dict.fromkeys(notices)])


def fetch_project(
    path: str | PathLike[str], *, overwrite: bool = False, notes: Notes | None = None
) -> FetchReport:
    """Download a project's public inputs, or bring them up to date.

    Those files in its folder ``inputs`` are fetched that have the names `init_project` gives. A
    service that fails raises nothing: its file stays as it was, and the report has the problem.

    Parameters
    ----------
    path : path
        The project file.
    overwrite : bool
        Fetch everything anew, and replace files that were edited or saved by hand.
    notes : Notes, optional
        Collects the warnings.

    Returns
    -------
    FetchReport
        What is new, and what failed.
    """
    project, notes = load_project(path), notes or Notes()
    folder = Path(path).resolve().parent / INPUTS
    named = set(project.inputs.paths())
    datasets = [dataset for dataset in DATASETS if (folder / dataset.file).resolve() in named]
    if not datasets:
        raise InputError(
            f"{path} names no input that can be fetched. Start a project with `fjordlice init`, "
            "and copy lines from its [inputs]."
        )
    check_year(project.year, any(d.file == MATTILSYNET_FILE for d in datasets), notes)
    settings = project.download or DownloadSettings()
    with Client(timeout_s=settings.timeout_s, max_bytes=int(settings.max_mb * 1e6)) as client:
        outcomes = updating.update_folder(
            folder,
            datasets,
            project.year,
            client,
            ADDRESSES | settings.addresses,
            overwrite=overwrite,
            notes=notes,
        )
    return FetchReport(outcomes)


def check_year(year: int, from_mattilsynet: bool, notes: Notes) -> None:
    """Refuse a year that the service cannot have, and warn of one whose season is yet to come."""
    today = updating.clock().date()
    if not barentswatch.FIRST_YEAR <= year <= today.year:
        raise InputError(
            f"There are no public lice reports for {year}. Choose a year from "
            f"{barentswatch.FIRST_YEAR} to {today.year}."
        )
    if from_mattilsynet and year < FIRST_OPEN_YEAR:
        raise InputError(
            f"Mattilsynet's reports begin in week {FIRST_WEEK.isocalendar().week} of "
            f"{FIRST_WEEK.year}, too late for the season of {year}. Take them from BarentsWatch: "
            f"`fjordlice init FOLDER --year {year} --lice-from barentswatch`."
        )
    if today < dt.date(year, 4, 1):
        notes.warn(
            f"{year} has barely begun: smolts and sea trout go to sea from April, so there is no "
            f"season to assess yet. For the latest whole one, choose the year {year - 1}."
        )
