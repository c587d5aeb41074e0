"""``fjordlice siting``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options


@click.command("siting", short_help="Map the harm that one more farm would do to wild fish.")
@click.argument("run", metavar="RUN_DIR", type=options.PATH)
@click.option("--fish", type=options.COUNT, metavar="N", required=True, help="The farm's fish.")
@click.option(
    "--lice-per-fish", type=float, metavar="X", required=True, help="Its adult females per fish."
)
@click.option("--trout/--no-trout", default=True, help="Map sea trout too, if the run has them.")
@options.out("The folder to write.", required=True)
@options.language
@options.decimal_comma
@options.overwrite
@options.verbosity
def command(out: Path, overwrite: bool, decimal_comma: bool, **farm: Any) -> None:
    """Map what one more farm would add to the loss of wild fish, from each cell of the sea.

    siting.tif holds points of smolt mortality, summed over rivers. It is harm to wild fish alone,
    and does not say whether a site is fit for farming.
    """
    from fjordlice.analyses.siting.from_runs import site_farm, write_siting
    from fjordlice.storage.result_folder import check_folder

    check_folder(out, overwrite)
    siting = site_farm(**farm)
    write_siting(siting, out, overwrite=overwrite, decimal_comma=decimal_comma)
    click.echo(siting.summary())
