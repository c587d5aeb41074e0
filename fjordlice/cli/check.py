"""``fjordlice check``."""

from pathlib import Path

import click

from fjordlice.cli import options
from spatial.errors import InputError


@click.command("check")
@click.argument("project", type=options.PATH)
def command(project: Path) -> None:
    """Read a project's inputs and show what was understood.

    For each file: what each column was taken for, and what was dropped, repaired or assumed.
    All problems are listed at once, with their rows, and give exit status 2.
    """
    from fjordlice.run.checking import check_project

    report = check_project(project)
    click.echo(report)
    if report.problems:
        raise InputError("\n".join(report.problems))
