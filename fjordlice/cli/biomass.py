"""``fjordlice biomass``: fit, forecast and backtest the stock of farmed fish."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options


@click.group("biomass")
def command() -> None:
    """Forecast the number and biomass of farmed fish."""


_SEVERAL = "Repeat it for several, or give 'all'. Without, the whole table is one model."
_fit_options = options.together(
    click.argument("table", type=options.PATH),
    click.option("--area", multiple=True, help=f"A production area. {_SEVERAL}"),
    click.option("--county", multiple=True, help="A county, used like --area."),
    click.option(
        "--species",
        type=click.Choice(["salmon", "trout", "both"]),
        default="salmon",
        show_default=True,
        help="Trout is rainbow trout. A forecast for a lice run needs both.",
    ),
    click.option(
        "--temperatures",
        type=options.PATH,
        help="A table of year, month and temperature_c, for growth to depend on.",
    ),
    click.option("--years", default=5, show_default=True, help="Years of data to fit."),
    click.option(
        "--spread-kg",
        default=0.75,
        show_default=True,
        help="Variance over mean of the weights in a year class.",
    ),
    click.option("--latitude", type=float, help="For day length. Default: the region's."),
)


def _simulations(default: int) -> options.Decorator:
    return click.option("--simulations", default=default, show_default=True, help="Runs to draw.")


@command.command()
@_fit_options
@click.option("--until", metavar="YYYY-MM", help="The last month to fit. Default: the table's.")
@options.out("The model file to write (JSON).", required=True)
@options.overwrite
@options.verbosity
def fit(table: Path, out: Path, overwrite: bool, **choices: Any) -> None:
    """Fit a model to TABLE and save it.

    TABLE is Fiskeridirektoratet's biomass statistics as published, or a table by weight class.

    \b
    Example:
      fjordlice biomass fit biomass_by_area.xlsx --area all --species both -o model.json
    """
    from fjordlice.models.biomass.model import fit_biomass
    from fjordlice.storage.safe_files import check_output

    check_output(out, overwrite)
    model = fit_biomass(table, **choices)
    model.save(out, overwrite=overwrite)
    options.show(model.overview())


@command.command()
@click.argument("model", type=options.PATH)
@click.option("--months", default=24, show_default=True, help="How far ahead.")
@_simulations(1000)
@options.seed
@click.option(
    "--plan",
    type=options.PATH,
    help="A table of year, month and any of stocked, slaughtered_t and temperature_c.",
)
@click.option("--stocking-factor", default=1.0, help="Multiply stocking: 1.1 is 10 % more.")
@click.option("--warming", "warming_c", default=0.0, metavar="C", help="Degrees warmer than usual.")
@options.out("The folder for tables and charts.", required=True)
@options.charts
@options.language
@options.decimal_comma
@options.overwrite
@options.verbosity
def forecast(
    model: Path, out: Path, charts: bool, decimal_comma: bool, overwrite: bool, **choices: Any
) -> None:
    """Forecast from a saved MODEL, with 90 % intervals.

    The forecast.csv that it writes can be `inputs.biomass` of a project.
    """
    from fjordlice.models.biomass.model import BiomassModel
    from fjordlice.storage.safe_files import check_output

    check_output(out, overwrite, folder=True)
    result = BiomassModel.load(model).forecast(**choices)
    result.write(out, charts=charts, decimal_comma=decimal_comma, overwrite=overwrite)
    ahead = result.totals[result.totals["kind"] == "forecast"]
    if (kind := result.record["region_kind"]) and ahead[kind].nunique() > 1:
        ahead = ahead.groupby(kind).nth([5, 11, -1])
    options.show(ahead, "area|county|year|month|fish.*|biomass_t.*")


@command.command()
@_fit_options
@click.option("--from", "first_origin", metavar="YYYY-MM", help="The first month to forecast from.")
@click.option("--to", "last_origin", metavar="YYYY-MM", help="The last month to forecast from.")
@_simulations(500)
@options.seed
@options.out("A folder for all scores, each forecast, and charts.")
@options.charts
@options.language
@options.decimal_comma
@options.overwrite
@options.verbosity
def backtest(
    table: Path,
    out: Path | None,
    charts: bool,
    decimal_comma: bool,
    overwrite: bool,
    **choices: Any,
) -> None:
    """Score forecasts from past months of TABLE against what happened.

    The model is refitted yearly, to earlier months only. By default it forecasts from each month
    of the last seven years that can be checked. The baseline is the latest month times last year's
    change over the same months.
    """
    from fjordlice.models.biomass.backtest import backtest_biomass
    from fjordlice.models.biomass.results import SHOWN_MONTHS
    from fjordlice.storage.safe_files import check_output

    if out is not None:
        check_output(out, overwrite, folder=True)
    result = backtest_biomass(table, **choices)
    if out is not None:
        result.write(out, charts=charts, decimal_comma=decimal_comma, overwrite=overwrite)
    options.show(result.scores[result.scores["months_ahead"].isin(SHOWN_MONTHS)])
