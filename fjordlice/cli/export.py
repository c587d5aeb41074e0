"""``fjordlice export``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options

weeks = click.option("--weeks", nargs=2, metavar="FIRST LAST", help="ISO weeks.  [default: all]")


@click.command("export")
@click.argument("run_dir", type=options.PATH)
@options.out("The .nc file, or the .zarr store, to write.", required=True)
@click.option(
    "--quantity",
    type=click.Choice(["pressure", "attachment"]),
    default="pressure",
    show_default=True,
    help="What to take from the run.",
)
@weeks
@options.bounds
@options.overwrite
@options.verbosity
def command(run_dir: Path, out: Path, overwrite: bool, **part: Any) -> None:
    """Write a run's weekly cube as CF NetCDF or Zarr."""
    from fjordlice.analyses.accumulation import stored_raster
    from fjordlice.outputs.netcdf_export import export_netcdf
    from fjordlice.outputs.table_files import check_suffix
    from fjordlice.pressure.cubes import write_cube

    if out.suffix == ".zarr":
        return write_cube(stored_raster(run_dir, **part), out, overwrite=overwrite)
    check_suffix(out, overwrite, ".nc", ".nc4", ".zarr")
    export_netcdf(stored_raster(run_dir, **part), out, overwrite=overwrite)
