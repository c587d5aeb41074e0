"""``fjordlice calibrate``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options


@click.command("calibrate")
@click.argument("counts", type=options.PATH)
@click.option(
    "--cube",
    "cubes",
    type=options.PATH,
    multiple=True,
    help="A run folder, or its cube.zarr, to sample pressure from. Repeat it for more years.",
)
@click.option("--trout", is_flag=True, help="Fit the sea trout's attachment rate, and no preset.")
@click.option("--preset", help="The preset to start from.  [default: that of the runs]")
@click.option(
    "--input-crs",
    "--crs",
    "crs",
    cls=options.Renamed,
    help="The CRS of the table's x and y, such as EPSG:25833.",
)
@options.out("The preset or the trout's constants to write, a .toml file.")
@options.overwrite
@options.decimal_comma
@options.verbosity
def command(
    out: Path | None, trout: bool, overwrite: bool, decimal_comma: bool, **choices: Any
) -> None:
    """Fit attachment to lice counted on smolts or on wild sea trout.

    COUNTS has a row per fish: lice, lon, lat, start, end, method (cage or trawl) and group. A
    column pressure can take the place of --cube. The coefficients go to standard output.

    With --trout the columns are chalimus, mobile, lon, lat, date, weight_g or length_mm, and group.
    """
    from fjordlice.analyses.calibration.fitting import calibrate, check_preset_name
    from fjordlice.storage.csv_files import save_table
    from fjordlice.storage.safe_files import check_output

    if trout and choices.pop("preset"):
        raise click.UsageError("--preset is for smolts. Leave it out with --trout.")
    if out:
        check_preset_name(out)
        check_output(out, overwrite)
    fitted: Any
    if trout:
        from fjordlice.analyses.calibration.trout import calibrate_trout

        fitted = calibrate_trout(choices["counts"], choices["cubes"], crs=choices["crs"])
    else:
        fitted = calibrate(**choices, name=out.stem if out else "own")
    if out:
        fitted.save(out, overwrite=overwrite)
    save_table(fitted.coefficients, None, overwrite, decimal_comma)
