"""``fjordlice export``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options

quantity = click.option(
    "--quantity",
    type=click.Choice(["pressure", "attachment"]),
    default="pressure",
    show_default=True,
    help="What to take from the run.",
)
weeks = click.option("--weeks", nargs=2, metavar="FIRST LAST", help="ISO weeks.  [default: all]")


@click.command("export")
@click.argument("run_dir", type=options.PATH)
@options.out("The NetCDF file to write.", required=True)
@quantity
@weeks
@options.bounds
@options.overwrite
@options.verbosity
def command(run_dir: Path, out: Path, overwrite: bool, **part: Any) -> None:
    """Write a run's weekly cube as CF NetCDF."""
    from fjordlice.outputs.netcdf_export import export_netcdf
    from fjordlice.run.results import cube_of_run

    export_netcdf(cube_of_run(run_dir, **part), out, overwrite=overwrite)
