"""Reading a project without running it, and telling what was understood."""

import os
import textwrap
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from fjordlice.base.findings import Findings, counted, describe
from fjordlice.base.notes import Notes
from fjordlice.inputs.treatments import read_treatments
from fjordlice.project.loading import Inputs, Steps, gather_inputs
from fjordlice.project.project_file import Project, load_project

_WIDTH = 100


@dataclass(frozen=True)
class CheckReport:
    """What `check_project` found. Print it to see everything, input by input.

    Attributes
    ----------
    problems, warnings, assumptions : list of str
        What stops a run, what to look at before quoting it, and what was filled in.
    """

    _findings: dict[str, Findings]
    _problems: dict[str, list[str]]

    @property
    def problems(self) -> list[str]:
        """What stops the project from running. Empty if nothing does."""
        return [text for texts in self._problems.values() for text in texts]

    @property
    def warnings(self) -> list[str]:
        """What to look at before quoting a result."""
        return [text for findings in self._findings.values() for text in findings.warnings]

    @property
    def assumptions(self) -> list[str]:
        """What was dropped, repaired or filled in."""
        return [text for findings in self._findings.values() for text in findings.assumptions]

    def __str__(self) -> str:
        lines = []
        for step, findings in self._findings.items():
            texts = [
                *findings.details,
                *(f"Assumed: {text}" for text in findings.assumptions),
                *(f"Warning: {text}" for text in findings.warnings),
            ]
            if step in self._problems:
                texts.append(f"Stopped by {counted(len(self._problems[step]), 'problem')}.")
            if texts:
                lines += [step, *map(_indented, texts), ""]
        tally = (
            f"{counted(len(self.problems), 'problem')}, {counted(len(self.warnings), 'warning')}"
        )
        return "\n".join([*lines, f"{tally}."])

    def __repr__(self) -> str:
        return "\n".join([str(self), *self.problems])


def check_project(project: Project | str | os.PathLike[str]) -> CheckReport:
    """Read and validate every input of a project, and find what a run would refuse or mark.

    Routes and distances are worked out on 800 m cells, and cached.

    Only a project file that cannot be loaded raises `InputError`. The problems of the files that
    it names are all in the report.

    Parameters
    ----------
    project : Project or path
        The project, or its file.

    Returns
    -------
    CheckReport
        Its ``problems``, ``warnings`` and ``assumptions``. Print it to see everything.
    """
    if not isinstance(project, Project):
        project = load_project(project)
    findings: dict[str, Findings] = defaultdict(Findings)
    steps = Steps(findings.__getitem__)
    _describe_project(project, findings["project"])
    inputs = gather_inputs(project, steps)
    if project.inputs.treatments:
        steps.attempt("treatments", read_treatments, project.inputs.treatments)
    if inputs is not None:
        _rehearse(project, inputs, steps)
    elif project.salmon is not None and project.salmon.concentration:
        from fjordlice.project.drift_settings import open_drift_cube

        steps.attempt("salmon", open_drift_cube, project.salmon)
    if project.trout is not None and "trout" not in findings:
        from fjordlice.models.trout.sources import check_trout

        steps.attempt("trout", check_trout, project.trout, project.year, inputs and inputs.farms)
    return CheckReport(dict(findings), steps.problems)


def _rehearse(project: Project, inputs: Inputs, steps: Steps) -> None:
    """Go through a run as far as it can refuse or mark anything, on coarse cells."""
    # The models load only when they are needed, so that a bad file is refused at once.
    from fjordlice.models.trout.sources import check_trout
    from fjordlice.run import budget
    from fjordlice.run.geography import check_positions
    from fjordlice.run.groundwork import lay_groundwork
    from fjordlice.run.salmon_step import marked_smolts
    from fjordlice.run.scope import asked_mondays, scope_of
    from fjordlice.run.trout_step import trout_status

    def groundwork(notes: Notes) -> Any:
        needs = budget.estimate(scope_of(project, inputs, notes), len(asked_mondays(project)), True)
        budget.affordable_workers(needs, None, None)
        grid = project.grid.model_copy(update={"resolution": max(project.grid.resolution, 800.0)})
        coarse = scope_of(project.model_copy(update={"grid": grid}), inputs, notes)
        return lay_groundwork(coarse, inputs, notes)

    steps.attempt("sea", check_positions, project, inputs)
    if steps.problems or (ground := steps.attempt("sea", groundwork)) is None:
        return
    if project.salmon:
        steps.attempt("salmon", marked_smolts, ground, ground.where.migrations, project.salmon)
    if project.trout:
        steps.attempt("trout", check_trout, project.trout, project.year, ground.series)
        steps.attempt("trout", trout_status, ground, project.trout)


def _describe_project(project: Project, notes: Notes) -> None:
    grid, weeks = project.grid, project.pressure.weeks
    if project.title:
        describe(notes, project.title)
    season = f"weeks {weeks[0]} to {weeks[1]}" if weeks else "all reported weeks"
    describe(notes, f"{project.year}, {season}, on {grid.resolution:g} m cells in {grid.crs}")
    if grid.areas:
        describe(notes, f"Limited to area {', '.join(grid.areas)}")
    if grid.bounds:
        describe(notes, f"Limited to {', '.join(f'{edge:.0f}' for edge in grid.bounds)}")
    models = ["pressure"]
    if project.salmon:
        models.append(f"salmon with {project.salmon.preset.label}")
    if project.trout:
        models.append("sea trout")
    describe(notes, f"Models: {', '.join(models)}")
    if project.synthetic:
        describe(notes, "The inputs are synthetic, and every output will say so.")


def _indented(text: str) -> str:
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent="  ",
        subsequent_indent="      ",
        break_long_words=False,
        break_on_hyphens=False,
    )
