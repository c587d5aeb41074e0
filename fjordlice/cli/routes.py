"""``fjordlice routes``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options


@click.command("routes", short_help="Routes by sea from river mouths to the 12-nm line.")
@click.argument("rivers", type=options.PATH)
@options.out("The GeoPackage to write.", required=True)
@click.option("--border", type=options.PATH, help="The 12-nm line. [default: an approximate one]")
@options.res(100)
@options.cost
@options.coast
@options.crs
@options.layer
@options.input_crs
@options.max_snap(6000)
@options.overwrite
@options.verbosity
def command(
    rivers: Path,
    out: Path,
    border: Path | None,
    layer: str | None,
    input_crs: str | None,
    overwrite: bool,
    **settings: Any,
) -> None:
    """Trace the shortest way by sea from each river mouth to the 12-nautical-mile line.

    Writes the layer routes, with river_id, name, route_km and snap_m.
    """
    if out.suffix.lower() != ".gpkg":
        raise click.UsageError(f"{out} is not a GeoPackage. Give it the ending .gpkg.")

    from fjordlice.inputs.parsing.source import as_source
    from fjordlice.seaway.smolt_routes import river_routes
    from fjordlice.storage.safe_files import check_output, new_file

    check_output(out, overwrite)
    mouths = as_source(rivers, layer=layer, crs=input_crs)
    routes = river_routes(mouths, border, **settings).round({"route_km": 3, "snap_m": 1})
    with new_file(out, overwrite) as path:
        routes.to_file(path, layer="routes", driver="GPKG", VERSION="1.2")
