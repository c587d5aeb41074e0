"""``fjordlice routes``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import distance, options


@click.command("routes", short_help="Routes by sea from river mouths to the 12-nm line.")
@click.argument("rivers", type=options.PATH)
@options.out(
    "A .gpkg or .geojson for the lines, or a .csv or .xlsx for their lengths.", required=True
)
@click.option("--border", type=options.PATH, help="The 12-nm line. [default: an approximate one]")
@options.res(100)
@options.cost
@distance.cost_gaps
@options.coast
@options.crs
@options.layer
@options.input_crs
@options.id_field
@options.max_snap(6000)
@options.decimal_comma
@options.overwrite
@options.verbosity
def command(
    rivers: Path,
    out: Path,
    border: Path | None,
    layer: str | None,
    input_crs: str | None,
    id_field: str | None,
    decimal_comma: bool,
    overwrite: bool,
    **settings: Any,
) -> None:
    """Trace the shortest way by sea from each river mouth to the 12-nautical-mile line.

    Writes the layer routes, with river_id, name, route_km and snap_m.
    """
    from fjordlice.inputs.parsing.source import as_source
    from fjordlice.outputs.table_files import LAYERS, TABLES, check_suffix, save_by_suffix
    from fjordlice.seaway.smolt_routes import river_routes

    check_suffix(out, overwrite, *LAYERS, *TABLES)
    mouths = as_source(rivers, layer=layer, crs=input_crs, id_field=id_field)
    routes = river_routes(mouths, border, **settings).round({"route_km": 3, "snap_m": 1})
    save_by_suffix(routes, out, "routes", overwrite, decimal_comma)
