"""``fjordlice farm``: simulate, forecast and backtest the lice on farms."""

import click

from fjordlice.cli.farm.forecast import backtest, forecast
from fjordlice.cli.farm.simulate import simulate


@click.group("farm", commands=[simulate, forecast, backtest])
def command() -> None:
    """Model the lice on farms: treatment policies and forecasts."""
