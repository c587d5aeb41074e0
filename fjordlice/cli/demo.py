"""``fjordlice demo``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options
from fjordlice.seaway import head_start


@click.command("demo", short_help="Write a small project and run it.")
@options.out("The folder for the project.", default="fjordlice-demo", show_default=True)
@options.res()
@click.option("--as-of", metavar="YYYY-Www", help="Show a season in progress, such as 2024-W19.")
@head_start.on_the_coastline()
@options.language
@options.overwrite
@options.verbosity
def command(out: Path, **choices: Any) -> None:
    """Write a project for Hardangerfjorden, with real river mouths and synthetic farms, and run it.

    The results go to the folder results within it. A demo that has not been edited is run again
    without --overwrite.
    """
    from fjordlice.run.demo import run_demo

    click.echo(run_demo(out, **choices).summary())
