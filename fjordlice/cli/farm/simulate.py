"""``fjordlice farm simulate``."""

from typing import Any

import click

from fjordlice.cli import options
from fjordlice.cli.farm.flags import assumed_cages, carry_out, output, own_farms, shared


@click.command()
@shared(members=20)
@click.option(
    "--against",
    multiple=True,
    metavar="[WEEKS:]LICE",
    help="Compare with these limits in place of --treat-at, member by member. Repeatable.",
)
@assumed_cages
@own_farms
@options.language
@output
def simulate(**choices: Any) -> None:
    """Simulate PROJECT's farms under a policy or a table of treatments.

    The farms infect one another; those left out by --farm or --area keep their reported lice. The
    project.toml that it writes takes the result on to wild fish.

    \b
    Example:
      fjordlice farm simulate project.toml --treat-at 0.5 --treat-at 16-21:0.2 -o policy
      fjordlice run policy/project.toml -o policy-run
    """
    from fjordlice.models.farm.simulation import simulate_farms

    result = carry_out(simulate_farms, choices)
    options.show(result.summary, "area|farms|treatments(_low|_high)?|(reported_)?adult_females")
    if (comparison := result.comparison) is not None:
        click.echo()
        options.show(comparison, "area|(extra_treatments|adult_females_change_pct)(_low|_high)?")
