"""``fjordlice init``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options
from fjordlice.cli.fetch import fetch_and_tell


@click.command("init", short_help="Start a project, and fetch its public inputs.")
@click.argument("folder", type=options.PATH)
@click.option("--year", type=int, help="The season. [default: the present year]")
@click.option(
    "--area", "areas", multiple=True, metavar="N", help="Limit the run to an area. Repeat for more."
)
@options.res()
@click.option(
    "--lice-from",
    type=click.Choice(["mattilsynet", "barentswatch"], case_sensitive=False),
    help="[default: mattilsynet from 2024, else barentswatch]",
)
@click.option("--proposed-areas", is_flag=True, help="Use the 28 proposed areas, not the 13.")
@click.option("--no-fetch", is_flag=True, help="Write the project file only.")
@options.overwrite
@options.verbosity
def command(folder: Path, no_fetch: bool, **choices: Any) -> None:
    """Write FOLDER/project.toml, and download its inputs to FOLDER/inputs.

    From 2024 on, no account is needed. Earlier years come from BarentsWatch: make a free API client
    at https://www.barentswatch.no/minside, and set BARENTSWATCH_CLIENT_ID and
    BARENTSWATCH_CLIENT_SECRET.
    """
    from fjordlice.base.notes import Notes
    from fjordlice.run.new_project import init_project

    notes = Notes()
    project = init_project(folder, **choices, notes=notes)
    click.echo(f"Wrote {project}")
    if not no_fetch:
        fetch_and_tell(project, notes=notes)
    shown = f'"{project}"' if " " in str(project) else project
    click.echo(f"Next: fjordlice {f'fetch {shown}' if no_fetch else f'run {shown} -o out'}")
