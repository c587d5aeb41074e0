"""``fjordlice farm fit``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options
from fjordlice.cli.farm.flags import arguments, assumed_cages, cage_table, model


@click.command()
@click.argument("projects", metavar="PROJECT...", nargs=-1, required=True, type=options.PATH)
@model(members=None)
@assumed_cages
@cage_table
@options.out("The preset file to write, such as ours.toml.", required=True)
@options.overwrite
@options.verbosity
def fit(projects: tuple[Path, ...], out: Path, overwrite: bool, **choices: Any) -> None:
    """Estimate infection and adult mortality from the counts of each PROJECT.

    It needs the treatments that were given; --treat-at stands in for unknown ones. A --cage-table
    may hold your own counts, as adult_females and mobile_lice. --preset gives the other constants,
    and decides what few counts cannot. A year of the whole coast takes a few minutes.

    \b
    Example:
      fjordlice farm fit 2023/project.toml 2024/project.toml -o ours.toml
      fjordlice farm simulate 2025/project.toml --preset ours.toml -o simulated
    """
    from fjordlice.models.farm.fit.projects import fit_farms
    from fjordlice.models.farm.fit.result import check_preset_name
    from fjordlice.storage.safe_files import check_output

    check_preset_name(out)
    check_output(out, overwrite)
    result = fit_farms(projects, **arguments(choices))
    result.write(out, overwrite=overwrite)
    options.show(result.estimates)
    click.echo()
    options.show(result.areas)
