"""``fjordlice demo``."""

from pathlib import Path

import click

from fjordlice.cli import options


@click.command("demo", short_help="Write a small project and run it.")
@options.out("The folder for the project.", default="fjordlice-demo", show_default=True)
@options.res()
@options.overwrite
@options.verbosity
def command(out: Path, resolution_m: float | None, overwrite: bool) -> None:
    """Write a project for Hardangerfjorden, with real river mouths and synthetic farms, and run it.

    The results go to the folder results within it. A demo that has not been edited is run again
    without --overwrite.
    """
    from fjordlice.run.demo import run_demo

    click.echo(run_demo(out, resolution_m=resolution_m, overwrite=overwrite).summary())
