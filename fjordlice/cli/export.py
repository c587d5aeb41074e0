"""``fjordlice export``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options

weeks = click.option("--weeks", nargs=2, metavar="FIRST LAST", help="ISO weeks.  [default: all]")


@click.command("export")
@click.argument("run_dir", type=options.PATH)
@options.out("The .nc file, the .zarr store or the .rls file to write.", required=True)
@click.option(
    "--quantity",
    type=click.Choice(["pressure", "attachment"]),
    default="pressure",
    show_default=True,
    help="What to take from the run.",
)
@click.option(
    "--particles",
    type=click.IntRange(1, 10_000),
    help="For a .rls file: particles per farm and hour.  [default: 5]",
)
@weeks
@options.bounds
@options.overwrite
@options.verbosity
def command(run_dir: Path, out: Path, overwrite: bool, particles: int | None, **part: Any) -> None:
    """Write a run's weekly cube as CF NetCDF or Zarr, or its farms' larvae for LADiM (.rls)."""
    from fjordlice.analyses.accumulation import stored_raster
    from fjordlice.analyses.larval_release import write_release
    from fjordlice.base.notes import Notes
    from fjordlice.outputs.netcdf_export import export_netcdf
    from fjordlice.outputs.table_files import check_suffix
    from fjordlice.pressure.cubes import write_cube
    from fjordlice.run.results import open_run

    if out.suffix.lower() == ".rls":
        given = click.get_current_context().get_parameter_source("quantity")
        if given is not click.core.ParameterSource.DEFAULT:
            raise click.UsageError("A .rls file holds the farms' larvae. Leave out --quantity.")
        del part["quantity"]
        check_suffix(out, overwrite, ".rls")
        run, notes = open_run(run_dir), Notes()
        write_release(run, out, **part, particles=particles, overwrite=overwrite, notes=notes)
        return click.echo("\n".join(notes.assumptions))  # the file has no room for them
    if particles:
        raise click.UsageError("--particles is for LADiM's release file. End the output in .rls.")
    if out.suffix == ".zarr":
        return write_cube(stored_raster(run_dir, **part), out, overwrite=overwrite)
    check_suffix(out, overwrite, ".nc", ".nc4", ".zarr", ".rls")
    export_netcdf(stored_raster(run_dir, **part), out, overwrite=overwrite)
