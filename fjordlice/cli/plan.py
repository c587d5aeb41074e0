"""``fjordlice plan``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options


@click.command("plan", short_help="Find the least that brings an area or rivers to a limit.")
@click.argument("runs", metavar="RUN_DIR...", type=options.PATH, nargs=-1, required=True)
@options.out("Folder for the plan and its report.", required=True)
@click.option("--area", "areas", multiple=True, metavar="ID", help="An area. Repeatable.")
@click.option(
    "--river", "rivers", multiple=True, metavar="ID", help="A river's id or name. Repeatable."
)
@click.option(
    "--limit",
    "limit_pct",
    default=10.0,
    show_default=True,
    metavar="PCT",
    help="Smolt mortality to allow.",
)
@click.option(
    "--by",
    type=click.Choice(["cap", "cut", "close"]),
    default="cut",
    show_default=True,
    help="The highest common limit of lice per fish, the smallest total cut, or the fewest farms.",
)
@click.option(
    "--weeks",
    type=(int, int),
    metavar="FIRST LAST",
    help="ISO weeks of the measures.  [default: all that matter to the smolts]",
)
@click.option("--exempt", multiple=True, metavar="ID", help="Leave this farm alone. Repeatable.")
@click.option(
    "--floor",
    type=float,
    metavar="LICE",
    help="The fewest females per fish that a cut may ask for.  [default: 0.02]",
)
@options.overwrite
@options.decimal_comma
@options.language
@options.verbosity
def command(out: Path, overwrite: bool, decimal_comma: bool, **choices: Any) -> None:
    """Find the least that farms must do to bring each area or river to a limit, in every run.

    Give the plan's changes.toml to `scenario --proportional` for maps and sea trout.
    """
    from fjordlice.analyses.plan.from_runs import find_plan
    from fjordlice.storage.result_folder import check_folder

    check_folder(out, overwrite)
    plan = find_plan(**choices)
    plan.write(out, overwrite=overwrite, decimal_comma=decimal_comma)
    click.echo(plan.summary())
