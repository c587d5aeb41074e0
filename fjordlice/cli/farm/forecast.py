"""``fjordlice farm forecast`` and ``backtest``."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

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
_model = options.together(
    click.option(
        "--model",
        type=click.Choice(["pooled", "population"]),
        help="By default pooled, unless a flag needs the population model: those for treatments, "
        "cages, fish and water, --preset and --members.",
    ),
    click.option(
        "--coefficients",
        type=options.PATH,
        help="Of the pooled model, from `farm refit-forecast`.  [default: fitted to 2017-2021]",
    ),
)


def _carry_out(function: Callable[..., Any], choices: dict[str, Any]) -> Any:
    """Only a flag that was typed may decide the model."""
    source = click.get_current_context().get_parameter_source
    unset = {key: None for key in ("preset", "members") if source(key) is ParameterSource.DEFAULT}
    return carry_out(function, choices | unset)


@click.command()
@shared(members=100)
@click.option(
    "--week", metavar="YYYY-Www", help="The week to forecast from. Default: the last counted."
)
@_weeks
@_model
@own_farms
@options.language
@output
def forecast(**choices: Any) -> None:
    """Forecast the lice counts of PROJECT's farms, with 90 % intervals and a map layer.

    The pooled model is for farms that are run as usual. The population model can follow planned
    treatments and a cage table.

    \b
    Examples:
      fjordlice farm forecast project.toml -o forecast
      fjordlice farm forecast project.toml --farm 12067 --treatments tiltak.xlsx -o planned
    """
    from fjordlice.models.farm.forecast import forecast_farms

    result = _carry_out(forecast_farms, choices)
    options.show(result.forecast, "farm_id|year|week|count_(median|low|high)|chance.*|model", 40)


@click.command()
@shared(members=100)
@_weeks
@_model
@click.option("--every", default=4, show_default=True, help="Weeks between forecasts.")
@options.out("A folder for the scores and each forecast.")
@output
def backtest(**choices: Any) -> None:
    """Score forecasts from past weeks of PROJECT against "same as the last count".

    They are made without the later treatments. In the population model --treat-at stands in for
    those, and with --treatments the forecasts are also made with them.
    """
    from fjordlice.models.farm.backtest import backtest_farms

    result = _carry_out(backtest_farms, choices)
    options.show(
        result.scores,
        "later.*|weeks_ahead|farms|forecasts|mae_(model|last_count)|coverage_pct|model",
    )


@click.command("refit-forecast")
@click.argument("sources", metavar="REPORTS...", nargs=-1, required=True, type=options.PATH)
@options.out("The coefficients to write, such as ours.json.", required=True)
@options.overwrite
@options.verbosity
def refit_forecast(sources: tuple[Path, ...], out: Path, overwrite: bool) -> None:
    """Fit the pooled forecast to other REPORTS: tables of lice counts, or project files.

    It needs at least a year of some hundred farms, and takes about half a minute.

    \b
    Example:
      fjordlice farm refit-forecast lice_2023.csv lice_2024.csv -o ours.json
      fjordlice farm backtest 2025/project.toml --coefficients ours.json
    """
    from fjordlice.models.farm import pooled_study
    from fjordlice.storage.safe_files import check_output

    if out.suffix.lower() != ".json":
        raise click.UsageError(f"The coefficients are JSON. Give {out} the ending .json.")
    check_output(out, overwrite)
    fit = pooled_study.refit_forecast(sources)
    fit.write(out, overwrite=overwrite)
    click.echo(f"Fitted to {fit.counts:,} counts, {fit.first_week} to {fit.last_week}: {out}")
