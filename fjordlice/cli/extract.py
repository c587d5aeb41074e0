"""``fjordlice extract``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import export, options

_QUANTITIES = [
    "pressure",
    "attachment",
    "concentration_mean",
    *(f"{name}_{age}" for name in ("trout_lice", "occupancy") for age in ("first", "second")),
]


@click.command("extract", short_help="Values at points, or statistics within areas.")
@click.argument("source", metavar="RUN_DIR|MAP", type=options.PATH)
@click.option("--points", type=options.PATH, help="A table with id, lon and lat, or a vector file.")
@click.option("--areas", type=options.PATH, help="A vector file of polygons.")
@options.layer
@options.input_crs
@options.id_field
@click.option("--above", type=float, help="Add the share of each area's sea above this value.")
@options.out("A .csv, .xlsx, .gpkg or .geojson file.  [default: CSV on standard output]")
@click.option(
    "--quantity",
    type=click.Choice(_QUANTITIES),
    help="What to take from a run.  [default: pressure]",
)
@export.weeks
@click.option("--coast", type=options.PATH, help="Land polygons. [default: those of the run]")
@options.max_snap(1000)
@options.decimal_comma
@options.overwrite
@options.verbosity
def command(
    source: Path,
    points: Path | None,
    areas: Path | None,
    layer: str | None,
    input_crs: str | None,
    id_field: str | None,
    above: float | None,
    out: Path | None,
    coast: Path | None,
    max_snap_m: float,
    decimal_comma: bool,
    overwrite: bool,
    **part: Any,
) -> None:
    """A run's weekly values at points, or their mean and maximum within areas.

    Also reads one GeoTIFF, such as a sea-trout map or one from `accumulate` or `siting`.
    """
    if bool(points) == bool(areas):
        raise click.UsageError("Give either --points or --areas.")
    if points and above is not None:
        raise click.UsageError("--above is a share of an area. Use it with --areas.")

    from fjordlice.analyses.accumulation import stored_raster
    from fjordlice.inputs.areas import read_areas
    from fjordlice.inputs.frames import as_points
    from fjordlice.inputs.parsing.source import as_source
    from fjordlice.outputs.table_files import LAYERS, TABLES, check_suffix, save_by_suffix
    from fjordlice.pressure.extraction import area_statistics, extract_points, with_marks

    as_layer = check_suffix(out, overwrite, *TABLES, *LAYERS) in LAYERS
    raster = stored_raster(source, **part)
    given = as_source(points or areas or "", layer=layer, crs=input_crs, id_field=id_field)
    if points:
        places = as_points(given)
        table = extract_points(raster, places, max_snap_m=max_snap_m, coast=coast)
    else:
        places = read_areas(given)
        table = area_statistics(raster, places, above=above, coast=coast)
    table = with_marks(table, raster)
    if as_layer:
        rows = table.index // (len(table) // len(places))
        table = table.set_geometry(places.geometry.array.take(rows))
    save_by_suffix(table, out, "points" if points else "areas", overwrite, decimal_comma)
