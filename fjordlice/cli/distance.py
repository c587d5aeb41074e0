"""``fjordlice distance``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options

cost_gaps = click.option(
    "--cost-gaps",
    metavar="nearest|barrier|COST",
    help="What sea without a value in --cost is. [default: nearest, with a warning]",
)


@click.command("distance", short_help="Distance by sea between points, or as a raster.")
@click.argument("sources", metavar="FROM", type=options.PATH)
@click.argument("targets", metavar="[TO]", type=options.PATH, required=False)
@options.out(
    "A .csv or .xlsx for the table, a .gpkg or .geojson for the paths as lines, or a .tif for the "
    "distance to the nearest FROM point."
)
@options.res(100)
@click.option(
    "--max-km",
    type=click.FloatRange(min=0, min_open=True),
    metavar="K",
    help="Leave longer distances empty. [default: none for a table, 100 for a raster]",
)
@options.bounds
@options.like
@options.cost
@cost_gaps
@options.coast
@options.crs
@options.layer
@options.input_crs
@options.id_field
@click.option("--target-layer", metavar="NAME", help="As --layer, for TO.")
@click.option("--target-crs", metavar="CRS", help="As --input-crs, for TO.")
@click.option("--target-id-field", metavar="NAME", help="As --id-field, for TO.")
@options.max_snap(2000)
@options.decimal_comma
@options.overwrite
@options.verbosity
def command(
    sources: Path,
    targets: Path | None,
    out: Path | None,
    max_km: float | None,
    bounds: tuple[float, float, float, float] | None,
    like: Path | None,
    layer: str | None,
    input_crs: str | None,
    id_field: str | None,
    target_layer: str | None,
    target_id_field: str | None,
    target_crs: str | None,
    decimal_comma: bool,
    overwrite: bool,
    **settings: Any,
) -> None:
    """Distance by sea from each FROM point to each TO point, or to every cell of a raster.

    Points are tables with id, lon and lat, or vector files. Without TO, the table holds all pairs
    of FROM. It goes to standard output as from_id,to_id,distance_m.
    """
    as_raster = out is not None and out.suffix.lower() in (".tif", ".tiff")
    if as_raster and targets:
        raise click.UsageError("A raster has no TO points. Leave out TO, or write a .csv.")
    if not as_raster and (bounds or like):
        raise click.UsageError("--bounds and --like shape a raster. Add -o with a .tif file.")

    from fjordlice.inputs.parsing.source import as_source
    from fjordlice.outputs.map_files import write_geotiff
    from fjordlice.outputs.table_files import LAYERS, MAPS, TABLES, check_suffix, save_by_suffix
    from fjordlice.seaway.distances import distance_raster, seaway_distances

    starts = as_source(sources, layer=layer, crs=input_crs, id_field=id_field)
    ends = targets and as_source(
        targets, layer=target_layer, crs=target_crs, id_field=target_id_field
    )
    paths = check_suffix(out, overwrite, *TABLES, *LAYERS, *MAPS) in LAYERS
    if out and as_raster:
        raster = distance_raster(starts, max_km=max_km or 100, bounds=bounds, like=like, **settings)
        write_geotiff(raster, out, overwrite=overwrite)
        return
    table = seaway_distances(starts, ends, max_km=max_km, paths=paths, **settings)
    save_by_suffix(table, out, "paths" if paths else "distances", overwrite, decimal_comma)
