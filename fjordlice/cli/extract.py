"""``fjordlice extract``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import export, options


@click.command("extract", short_help="Weekly values at points, or statistics within areas.")
@click.argument("run_dir", type=options.PATH)
@click.option("--points", type=options.PATH, help="A table with id, lon and lat, or a vector file.")
@click.option("--areas", type=options.PATH, help="A vector file of polygons.")
@click.option("--layer", help="The layer, in a file that has several.")
@click.option("--input-crs", help="The CRS of a file that states none, such as EPSG:25832.")
@click.option("--above", type=float, help="Add the share of each area's sea above this value.")
@options.out("A CSV file.  [default: standard output]")
@export.quantity
@export.weeks
@options.max_snap(1000)
@options.decimal_comma
@options.overwrite
@options.verbosity
def command(
    run_dir: Path,
    points: Path | None,
    areas: Path | None,
    layer: str | None,
    input_crs: str | None,
    above: float | None,
    out: Path | None,
    max_snap_m: float,
    decimal_comma: bool,
    overwrite: bool,
    **part: Any,
) -> None:
    """A run's weekly values at points, or their mean and maximum within areas, as CSV."""
    if bool(points) == bool(areas):
        raise click.UsageError("Give either --points or --areas.")
    if points and above is not None:
        raise click.UsageError("--above is a share of an area. Use it with --areas.")

    from fjordlice.inputs.parsing.source import as_source
    from fjordlice.pressure.extraction import area_statistics, extract_points, with_marks
    from fjordlice.run.results import cube_of_run
    from fjordlice.storage.csv_files import save_table
    from fjordlice.storage.safe_files import check_output

    if out:
        check_output(out, overwrite)
    cube = cube_of_run(run_dir, **part)
    places = as_source(points or areas or "", layer=layer, crs=input_crs)
    if points:
        table = extract_points(cube, places, max_snap_m=max_snap_m)
    else:
        table = area_statistics(cube, places, above=above)
    save_table(with_marks(table, cube), out, overwrite, decimal_comma)
