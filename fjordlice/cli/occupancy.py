"""``fjordlice occupancy``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options


@click.command("occupancy", short_help="Where the sea trout of a river stay, as a raster.")
@click.argument("rivers", type=options.PATH)
@options.out("The .tif to write.", required=True)
@click.option(
    "--river",
    "chosen",
    multiple=True,
    metavar="ID",
    help="A river's id or name; may be repeated. [default: the sum over all rivers]",
)
@click.option(
    "--size",
    type=click.Choice(["small", "medium", "large"]),
    default="small",
    show_default=True,
    help="Fish under 18 cm (first-time migrants), of 18-27 cm, or over 27 cm.",
)
@click.option(
    "--kernel",
    type=click.Choice(["cell", "uniform", "curves"]),
    help="Falling with distance, uniform within 20 km, or from --curves. [default: cell]",
)
@click.option("--curves", type=options.PATH, help="A table of individual distance curves.")
@click.option(
    "--shore-floor",
    "shore_floor_m",
    type=click.FloatRange(min=0, min_open=True),
    metavar="M",
    help="Count no cell as nearer land than this. [default: 200]",
)
@click.option(
    "--land-distance", type=options.PATH, help="Also write distance to land to this .tif."
)
@options.res(800)
@options.bounds
@options.coast
@options.crs
@options.max_snap(6000)
@options.overwrite
@options.verbosity
def command(
    rivers: Path,
    out: Path,
    chosen: tuple[str, ...],
    kernel: str | None,
    land_distance: Path | None,
    overwrite: bool,
    **settings: Any,
) -> None:
    """The share of its time at sea that a trout from RIVERS spends in each cell.

    Each river's occupancy sums to 1, and several rivers are added.
    """
    outputs = [path for path in (out, land_distance) if path]
    for path in outputs:
        if path.suffix.lower() not in (".tif", ".tiff"):
            raise click.UsageError(f"{path} does not end in .tif. Name it so.")
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise click.UsageError("--out and --land-distance name the same file. Change one.")

    from fjordlice.base.progress import stage
    from fjordlice.inputs.rivers import read_rivers
    from fjordlice.models.trout.occupancy import distance_to_land, pick_rivers, trout_occupancy
    from fjordlice.outputs.map_files import write_geotiff
    from fjordlice.storage.safe_files import check_output

    for path in outputs:
        check_output(path, overwrite)
    mouths = pick_rivers(read_rivers(rivers, keep_unplaced=bool(chosen)), chosen)
    settings["kernel"] = kernel or ("curves" if settings["curves"] else "cell")
    raster = trout_occupancy(mouths, **{k: v for k, v in settings.items() if v is not None})
    with stage("Writing"):
        write_geotiff(raster, out, overwrite=overwrite)
        if land_distance:
            grid = {key: settings[key] for key in ("resolution_m", "crs", "coast")}
            shore = distance_to_land(raster.odc.geobox.boundingbox.bbox, **grid)
            write_geotiff(shore, land_distance, overwrite=overwrite)
