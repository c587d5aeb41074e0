"""``fjordlice farm simulate``."""

from typing import Any

import click

from fjordlice.cli import options
from fjordlice.cli.farm.flags import carry_out, output, own_farms, shared


@click.command()
@shared(members=20)
@click.option("--cages", type=int, help="Equal cages on each farm.  [default: 4]")
@click.option("--fish-counted", type=int, help="In each cage, weekly.  [default: 20]")
@own_farms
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
