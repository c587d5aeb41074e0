"""``fjordlice map``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options

_PRINT_DPI, _SCREEN_DPI = 300, 120


@click.command("map")
@click.argument("run_dir", type=options.PATH)
@options.out("The map to write: .png, .pdf or .svg, or .gif for every week.", required=True)
@click.option("--area", help="Show this area, or 'all' for a PDF of each.  [default: whole run]")
@click.option("--week", help="ISO week, as 21 or 2017-W21.  [default: the peak of the migration]")
@click.option(
    "--quantity", help="Which of the run's maps, such as pressure.  [default: attachment]"
)
@options.bounds
@click.option(
    "--dpi",
    type=click.IntRange(30, 1200),
    help=f"Dots per inch.  [default: {_PRINT_DPI}, or {_SCREEN_DPI} for .gif]",
)
@options.language
@options.overwrite
@options.verbosity
def command(run_dir: Path, out: Path, dpi: int | None, **choices: Any) -> None:
    """Draw a print map of a run, an atlas of its areas, or its season as an animation."""
    from fjordlice.outputs.figures.map_sheet import print_map

    dpi = dpi or (_SCREEN_DPI if out.suffix.lower() == ".gif" else _PRINT_DPI)
    print_map(run_dir, out, dpi=dpi, **choices)
