"""``fjordlice run``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options
from fjordlice.seaway import head_start


@click.command("run", short_help="Run a project: maps, routes, tables and a report.")
@click.argument("project", type=options.PATH)
@options.out("The folder for the results.", required=True)
@options.res()
@click.option("--as-of", metavar="YYYY-Www", help="Replay the season as it stood after this week.")
@head_start.on_the_coastline()
@options.language
@click.option("--no-maps", is_flag=True, help="Write tables and routes only.")
@click.option("--workers", type=click.IntRange(min=1), help="Threads. [default: one per core]")
@click.option("--memory", metavar="SIZE", help="Most memory to plan for, such as 4GB.")
@click.option("--scheduler", metavar="ADDRESS", help="Compute on this dask.distributed cluster.")
@options.decimal_comma
@options.overwrite
@options.verbosity
def command(project: Path, out: Path, no_maps: bool, decimal_comma: bool, **settings: Any) -> None:
    """Run every model that PROJECT has a section for.

    If the reports end before the season does, the rest is forecast and marked as provisional.

    If the run is interrupted, the same command finishes it. With --overwrite, the previous results
    stay until the new ones are whole, and unchanged maps are not computed again.
    """
    from fjordlice.run.pipeline import run_project

    run = run_project(
        project, out, maps=not no_maps, decimal_comma=decimal_comma or None, **settings
    )
    click.echo(run.summary())
