"""The steps of a run, in order."""

from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fjordlice.base.execution import on_cluster, on_threads
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage, timed
from fjordlice.inputs.parsing.toml import explained
from fjordlice.outputs.language import speaking, spoken
from fjordlice.project.loading import load_inputs
from fjordlice.project.project_file import Project, load_project
from fjordlice.run import budget, record
from fjordlice.run.geography import sea_read_ahead
from fjordlice.run.groundwork import lay_groundwork
from fjordlice.run.result_files import SYNTHETIC, write_results
from fjordlice.run.results import Run, open_run
from fjordlice.run.run_folder import check_run_output, run_folder
from fjordlice.run.scope import asked_mondays, scope_of
from fjordlice.storage.cache import cache_folder
from fjordlice.storage.result_folder import check_apart_from_inputs
from spatial.errors import InputError


def run_project(
    project: Project | str | PathLike[str],
    out: str | PathLike[str],
    *,
    resolution_m: float | None = None,
    maps: bool = True,
    overwrite: bool = False,
    workers: int | None = None,
    memory: str | float | None = None,
    scheduler: str | None = None,
    decimal_comma: bool | None = None,
    as_of: str | None = None,
    language: str | None = None,
) -> Run:
    """Run every model that a project has a section for, and write the results to ``out``.

    If the reports end before the season does, the rest is forecast and the results are marked as
    provisional. After an interruption, the same call carries on where the work stopped.

    Parameters
    ----------
    project : Project or path
        The project, or its file.
    out : path
        The folder for the results.
    resolution_m : float, optional
        Cell size in metres, in place of the project's.
    maps : bool
        False leaves out the cube and the GeoTIFFs.
    overwrite : bool
        Replace earlier results. They stay until the new ones are whole, and lend them the maps that
        have not changed.
    workers : int, optional
        Threads. The default is one per core.
    memory : str or float, optional
        Memory to plan for, as ``"4GB"`` or a number of GB.
    scheduler : str, optional
        The address of a dask.distributed cluster to compute on.
    decimal_comma : bool, optional
        CSV for Norwegian Excel, in place of the project's choice.
    as_of : str, optional
        Replay the season as it stood at the end of an ISO week, such as ``"2021-W18"``.
    language : {"en", "nb"}, optional
        Of the report and the QGIS project, in place of the project's choice.

    Returns
    -------
    Run
        The results, read from ``out``.
    """
    project = project if isinstance(project, Project) else load_project(project)
    with speaking(language, otherwise=project.output.language):
        output = {"decimal_comma": decimal_comma, "language": spoken()}
    project = _with_overrides(
        project, grid={"resolution": resolution_m and float(resolution_m)}, output=output
    )
    out, notes = Path(out), Notes()
    if scheduler and (workers or memory):
        raise InputError("A cluster has its own bounds. Leave out --workers and --memory.")
    check_apart_from_inputs(out, project.inputs.paths())
    check_run_output(out, overwrite)
    if project.synthetic:
        notes.assume(SYNTHETIC)
    with timed() as seconds, ExitStack() as stack:
        stack.enter_context(sea_read_ahead(project, out))
        with stage("Reading the inputs"):
            inputs = load_inputs(project, notes, as_of=as_of)
            scope, given = scope_of(project, inputs, notes), record.of_run(project, inputs, notes)
        needs = budget.estimate(scope, len(asked_mondays(project)), maps)
        threads = budget.affordable_workers(needs, workers, memory)
        budget.check_disk(needs, out, threads)
        folder = stack.enter_context(run_folder(out))
        if scheduler:
            stack.enter_context(on_cluster(scheduler, folder.pieces, cache_folder()))
        else:
            stack.enter_context(on_threads(threads))
        ground = lay_groundwork(scope, inputs, notes, replay=bool(as_of), previous=folder.find)
        facts = write_results(
            folder, inputs, ground, maps, notes, overlap=not scheduler and threads > 1
        )
        folder.publish(given | facts | {"as_of": as_of, "seconds": seconds})
    return open_run(out)


def _with_overrides(project: Project, **sections: dict[str, Any]) -> Project:
    """The project with those keys that are not None laid over its own, and checked as they are."""
    for name, keys in sections.items():
        section, given = getattr(project, name), {k: v for k, v in keys.items() if v is not None}
        try:
            section = section.model_validate(section.model_dump(exclude_unset=True) | given)
        except ValidationError as error:
            raise explained(error, type(section), "The run's flags") from None
        project = project.model_copy(update={name: section})
    return project
