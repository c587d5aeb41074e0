"""``fjordlice fetch``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options
from spatial.errors import InputError


@click.command("fetch", short_help="Bring a project's public inputs up to date.")
@click.argument("project", type=options.PATH)
@click.option("--overwrite", is_flag=True, help="Fetch all anew, and replace edited files too.")
@options.verbosity
def command(project: Path, overwrite: bool) -> None:
    """Download what is new for a PROJECT that init wrote, and tell what that is.

    If a service is down, its file stays as it was, the others are fetched, and the exit status
    is 2.
    """
    fetch_and_tell(project, overwrite=overwrite)


def fetch_and_tell(project: Path, **choices: Any) -> None:
    """Print a line for each file, and then fail if one of them did."""
    from fjordlice.run.fetching import fetch_project

    report = fetch_project(project, **choices)
    click.echo(report)
    if report.problems:
        again = f"`fjordlice fetch {project}` tries again, and asks only for what is lacking."
        raise InputError("\n".join([*report.problems, again]))
