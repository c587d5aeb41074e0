"""What a forecast and a backtest give back, and the folders that they write."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from fjordlice.models.biomass.region_tables import region_label
from fjordlice.outputs.language import tr
from fjordlice.storage.result_folder import FolderResult

#: The horizons that summaries on screen and in charts show.
SHOWN_MONTHS = (1, 3, 6, 12)


@dataclass(frozen=True)
class BiomassForecast(FolderResult):
    """The fitted months (``kind`` "observed"), then the forecast, by ``year`` and ``month``.

    ``totals`` has fish, mean_weight_kg, biomass_t, stocked, slaughtered, slaughtered_t, lost,
    lost_t and discarded, each the mean of the simulations, with ``_low`` and ``_high`` for the 90 %
    interval. ``classes`` has the same by ``weight_class``. Both name the ``area`` or ``county`` if
    the model is by one. ``record`` holds the settings, assumptions and warnings.
    `write` gives forecast.csv, classes.csv, forecast.json and two fan charts for each region.
    """

    _RECORD_NAME = "forecast.json"
    totals: pd.DataFrame
    classes: pd.DataFrame = field(repr=False)
    record: dict[str, Any] = field(repr=False)

    def _tables(self) -> dict[str, pd.DataFrame | None]:
        return {"forecast": _whole_fish(self.totals), "classes": _whole_fish(self.classes)}

    def _write_more(self, folder: Path, charts: bool, decimal_comma: bool) -> None:
        if charts:
            from fjordlice.models.biomass.charts import draw_totals, draw_weight_classes

            note = " (" + tr("scenario") + ")" if self.record["scenario"] else ""
            for rows, title, suffix in _by_region(self.totals, self.record):
                draw_totals(rows, title + note, folder / f"forecast{suffix}.png")
            if self.record["classes_are_modelled"]:
                note += ", " + tr("spread from year classes")
            for rows, title, suffix in _by_region(self.classes, self.record):
                draw_weight_classes(rows, title + note, folder / f"classes{suffix}.png")


@dataclass(frozen=True)
class BiomassBacktest(FolderResult):
    """Past forecasts of ``biomass_t`` and ``fish``, set against what happened.

    ``scores`` has, by ``quantity`` and ``months_ahead``, the number of ``origins``, the mean
    absolute error_pct and baseline_error_pct, bias_pct, and coverage_pct of the 90 % interval.
    ``forecasts`` has each single forecast. ``record`` holds the settings, assumptions and warnings.
    `write` gives scores.csv, backtest.csv, backtest.json and a chart for each region.
    """

    _RECORD_NAME = "backtest.json"
    scores: pd.DataFrame
    forecasts: pd.DataFrame = field(repr=False)
    record: dict[str, Any] = field(repr=False)

    def _tables(self) -> dict[str, pd.DataFrame | None]:
        return {"scores": self.scores, "backtest": self.forecasts}

    def _write_more(self, folder: Path, charts: bool, decimal_comma: bool) -> None:
        if charts:
            from fjordlice.models.biomass.charts import draw_backtest

            shown = self.forecasts["months_ahead"].isin(SHOWN_MONTHS)
            table = self.forecasts[shown & (self.forecasts["quantity"] == "biomass_t")]
            for rows, title, suffix in _by_region(table, self.record):
                draw_backtest(rows, title, folder / f"backtest{suffix}.png")


def _whole_fish(table: pd.DataFrame) -> pd.DataFrame:
    """The table is read back as stock, where 123.456 fish could be thousands."""
    counts = table.filter(regex="^(fish|stocked|slaughtered|lost|discarded)(_low|_high)?$")
    return table.assign(**counts.round().astype("Int64"))


def _by_region(
    table: pd.DataFrame, record: dict[str, Any]
) -> Iterator[tuple[pd.DataFrame, str, str]]:
    """Each region's rows, chart title and file-name ending."""
    from fjordlice.models.biomass.charts import file_suffixes

    kind, species = record["region_kind"], record["species"]
    if kind is None:
        yield table, region_label(None, "", species, tr), ""
        return
    names = table[kind].unique()
    for name, suffix in zip(names, file_suffixes(names), strict=True):
        yield table[table[kind] == name], region_label(kind, name, species, tr), suffix
