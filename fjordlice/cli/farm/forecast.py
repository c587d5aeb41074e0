"""``fjordlice farm forecast`` and ``backtest``."""

from typing import Any

import click

from fjordlice.cli import options
from fjordlice.cli.farm.flags import carry_out, output, own_farms, shared

_weeks = click.option(
    "--weeks-ahead",
    "--weeks",
    "weeks",
    cls=options.Renamed,
    default=4,
    show_default=True,
    help="How far ahead, 1 to 8.",
)


@click.command()
@shared(members=100)
@click.option(
    "--week", metavar="YYYY-Www", help="The last week to fit. Default: the last reported."
)
@_weeks
@own_farms
@output
def forecast(**choices: Any) -> None:
    """Fit PROJECT's farms to their counts, and forecast with 90 % intervals.

    \b
    Example:
      fjordlice farm forecast project.toml --farm 12067 --treatments tiltak.xlsx -o forecast
    """
    from fjordlice.models.farm.forecast import forecast_farms

    result = carry_out(forecast_farms, choices)
    options.show(result.forecast, "farm_id|year|week|count_(median|low|high)|chance.*", 40)


@click.command()
@shared(members=100)
@_weeks
@click.option("--every", default=4, show_default=True, help="Weeks between forecasts.")
@options.out("A folder for the scores and each forecast.")
@output
def backtest(**choices: Any) -> None:
    """Score forecasts from past weeks of PROJECT against "same as the last count".

    They are made without the later treatments, for which --treat-at stands in, and with
    --treatments also with them.
    """
    from fjordlice.models.farm.backtest import backtest_farms

    result = carry_out(backtest_farms, choices)
    options.show(
        result.scores, "later.*|weeks_ahead|farms|forecasts|mae_(model|last_count)|coverage_pct"
    )
