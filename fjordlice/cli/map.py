"""``fjordlice map``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options


@click.command("map")
@click.argument("run_dir", type=options.PATH)
@options.out("The map to write: .png, .pdf or .svg.", required=True)
@click.option("--area", help="Show this area and its rivers.  [default: the whole run]")
@click.option("--week", help="ISO week, as 21 or 2017-W21.  [default: the peak of the migration]")
@click.option(
    "--quantity", help="Which of the run's maps, such as pressure.  [default: attachment]"
)
@click.option(
    "--dpi", type=click.IntRange(30, 1200), default=300, show_default=True, help="Dots per inch."
)
@options.overwrite
@options.verbosity
def command(run_dir: Path, out: Path, **choices: Any) -> None:
    """Draw a print map of a run, with routes, farms, legend and scale bar."""
    from fjordlice.outputs.figures.map_sheet import print_map

    print_map(run_dir, out, **choices)
