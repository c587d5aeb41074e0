"""``fjordlice accumulate``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options


@click.command("accumulate", short_help="Attachment summed between two dates, as a map.")
@click.argument("run", metavar="RUN_DIR", type=options.PATH)
@click.option("--from", "first_day", metavar="DATE", help="The first day, or ISO week as 2021-W18.")
@click.option("--to", "last_day", metavar="DATE", help="The last day or week, which also counts.")
@click.option("--river", metavar="ID", help="Sum over the migration of this river, by id or name.")
@click.option("--area", metavar="N", help="Sum over the migration of this area's rivers.")
@options.out("The .tif to write.", required=True)
@options.overwrite
@options.verbosity
def command(out: Path, overwrite: bool, **stay: Any) -> None:
    """The lice that attach to a smolt that stays in each cell, between dates or over a migration.

    `fjordlice extract` reads the map at points or within areas.
    """
    from fjordlice.analyses.accumulation import attachment_map
    from fjordlice.base.progress import stage
    from fjordlice.outputs.map_files import write_geotiff
    from fjordlice.outputs.table_files import MAPS, check_suffix

    check_suffix(out, overwrite, *MAPS)
    total = attachment_map(**stay)
    with stage("Summing"):
        write_geotiff(total, out, overwrite=overwrite)
    click.echo(f"{out}: lice per smolt from {total.attrs['period']}.")
