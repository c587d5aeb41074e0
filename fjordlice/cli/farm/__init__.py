"""``fjordlice farm``: simulate, fit, forecast and backtest the lice on farms."""

import click

from fjordlice.cli.farm.fit import fit
from fjordlice.cli.farm.forecast import backtest, forecast, refit_forecast
from fjordlice.cli.farm.simulate import simulate


@click.group("farm", commands=[simulate, fit, forecast, backtest, refit_forecast])
def command() -> None:
    """Model the lice on farms: treatment policies and forecasts."""
