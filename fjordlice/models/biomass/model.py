"""Fitting, saving and running the biomass model."""

import os
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from fjordlice import __version__
from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.inputs.parsing.source import PathOrSource
from fjordlice.models.biomass.fitting import TooShortError, fit_parameters, latest_years
from fjordlice.models.biomass.history import History
from fjordlice.models.biomass.plans import scenarios
from fjordlice.models.biomass.region_tables import (
    Series,
    load_series,
    parse_month,
    region_kind,
    region_label,
    warn_of_gaps,
)
from fjordlice.models.biomass.regions import Names, wants_all
from fjordlice.models.biomass.results import BiomassForecast
from fjordlice.models.biomass.settings import DEFAULTS, check_counts, fit_settings
from fjordlice.models.biomass.simulation import Course, region_seed, simulate
from fjordlice.models.biomass.stored import RegionModel, StoredModel, read_model
from fjordlice.models.biomass.summary import summarise
from fjordlice.storage.safe_files import new_file
from spatial.errors import InputError


class BiomassModel:
    """A fitted model of one or more regions. Get one from `fit_biomass` or `BiomassModel.load`.

    Attributes
    ----------
    regions : list of str
        The areas or counties that it covers; ``["all"]`` for a model of the whole table.
    """

    def __init__(self, stored: StoredModel) -> None:
        self._stored = stored

    def __repr__(self) -> str:
        return f"<BiomassModel of {self._stored.source}: {listing(self.regions, 14)}>"

    @property
    def regions(self) -> list[str]:
        """The areas or counties that it covers; ``["all"]`` for a model of the whole table."""
        return [region.name for region in self._stored.regions]

    def overview(self) -> pd.DataFrame:
        """What was fitted.

        Returns
        -------
        pandas.DataFrame
            A row per region: first_month, last_month and months_fitted, and the stock in the last
            month as fish and biomass_t (tonnes).
        """
        rows = [
            {
                self._stored.region_kind or "region": region.name,
                "first_month": str(history.months[1]),
                "last_month": str(history.months[-1]),
                "months_fitted": int(history.usable.sum()),
                "fish": history.fish[-1].sum(),
                "biomass_t": history.biomass_kg[-1].sum() / 1000,
            }
            for region in self._stored.regions
            for history in [region.history]
        ]
        return pd.DataFrame(rows)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the model as JSON. The file also holds the monthly totals that were fitted.

        Parameters
        ----------
        path : str or Path
            The file to write.
        overwrite : bool
            Replace the file if it exists.
        """
        with new_file(path, overwrite) as staged:
            staged.write_text(self._stored.model_dump_json(indent=1) + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a model that `save` wrote.

        Parameters
        ----------
        path : str or Path
            The model's JSON file.

        Returns
        -------
        BiomassModel
            The model, ready to forecast.
        """
        return cls(read_model(path))

    def forecast(
        self,
        *,
        months: int = 24,
        simulations: int = 1000,
        seed: int = 0,
        plan: PathOrSource | None = None,
        stocking_factor: float = 1,
        warming_c: float = 0,
        notes: Notes | None = None,
    ) -> BiomassForecast:
        """Simulate on from the last fitted month.

        Parameters
        ----------
        months : int
            Months to forecast, 1 to 60.
        simulations : int
            The number of simulated futures.
        seed : int
            One seed always gives one result.
        plan : path or Source, optional
            A table of year, month and any of stocked (fish), slaughtered_t (tonnes, round weight)
            and temperature_c, with an area or county if the model has several.
        stocking_factor : float
            Multiplies the stocking where none is planned.
        warming_c : float
            How much warmer than usual the sea is where no temperature is planned, in °C. It needs
            a model fitted with temperatures.
        notes : Notes, optional
            Collects assumptions and warnings.

        Returns
        -------
        BiomassForecast
            The tables ``totals`` and ``classes``, by month, with means and 90 % intervals.
            Its ``write`` makes a folder of them.
        """
        check_counts(months=months, simulations=simulations, seed=seed)
        stored, notes = self._stored, notes or Notes()
        for text in stored.assumptions:
            notes.assume(text)
        for text in stored.warnings:
            notes.warn(text)
        futures = scenarios(stored, months, plan, stocking_factor, warming_c, notes)
        totals, classes = [], []
        with stage("Simulating", len(futures)) as advance:
            for region, scenario in zip(stored.regions, futures, strict=True):
                history, own_seed = region.history, region_seed(seed, region.name)
                runs = simulate(region.parameters, history, months, simulations, own_seed, scenario)
                total, by_class = summarise(history, runs)
                label = region_label(stored.region_kind, region.name, stored.species)
                _check_slaughter(total.tail(months), scenario, label, notes)
                totals.append(self._named(total, region))
                classes.append(self._named(by_class, region))
                advance()
        scenario_record = {
            "plan": None if plan is None else str(plan),
            "stocking_factor": stocking_factor,
            "warming_c": warming_c,
        }
        is_scenario = plan is not None or stocking_factor != 1 or warming_c != 0
        record = {
            "fjordlice_version": __version__,
            **stored.model_dump(
                exclude={"format", "format_version", "fjordlice_version", "regions"}
            ),
            "simulations": int(simulations),
            "seed": int(seed),
            "scenario": scenario_record if is_scenario else None,
            "assumptions": list(notes.assumptions),
            "warnings": list(notes.warnings),
        }
        tables = (pd.concat(parts, ignore_index=True) for parts in (totals, classes))
        return BiomassForecast(next(tables), next(tables), record)

    def _named(self, table: pd.DataFrame, region: RegionModel) -> pd.DataFrame:
        table.insert(2, "species", self._stored.species)
        if self._stored.region_kind:
            table.insert(2, self._stored.region_kind, region.name)
        return table


def fit_biomass(
    table: PathOrSource,
    *,
    area: Names = None,
    county: Names = None,
    species: str = "salmon",
    until: str | None = None,
    temperatures: PathOrSource | None = None,
    years: int = DEFAULTS.years,
    spread_kg: float = DEFAULTS.spread_kg,
    latitude: float | None = None,
    notes: Notes | None = None,
) -> BiomassModel:
    """Fit Norsk Regnesentral's weight-class model of farmed biomass.

    Parameters
    ----------
    table : path or Source
        Fiskeridirektoratet's monthly statistics as published, or a table by weight class.
    area, county : str or list of str, optional
        One name, several or "all". Each gets a model of its own; with neither, the whole table is
        one.
    species : {"salmon", "trout", "both"}
        Trout is rainbow trout.
    until : str, optional
        The last month to fit, as "2024-12". By default the table's last.
    temperatures : path or Source, optional
        A table of year, month and temperature_c.
    years : int
        How many of the latest years to fit.
    spread_kg : float
        The variance over the mean of weights within a year class, in kg.
    latitude : float, optional
        Degrees north, for the day length. By default that of the region's coast.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    BiomassModel
        The fitted model, to forecast with or to save.
    """
    notes, settings = notes or Notes(), fit_settings(years, spread_kg, latitude)
    last = None if until is None else parse_month(until, "--until")
    every = load_series(table, area, county, species, temperatures, settings, notes)
    notes.assume(
        f"The fit uses the last {years} years. Stocking goes on from the level of the last two, "
        "with up to half its trend. The first year's growth and slaughter are corrected for the "
        "errors that forecasts from the same month made in the fitted years."
    )
    regions, refusals = [], []
    with stage("Fitting", len(every)) as advance:
        for series in every:
            try:
                history = _months_to_fit(series, last, years, notes)
                parameters = fit_parameters(history, series.latitude, series.label, notes)
                regions.append(RegionModel.of(series.name, parameters, history))
            except TooShortError as error:
                refusals.append(str(error))
            advance()
    report_refusals(table, refusals, bool(regions) and wants_all(area or county), notes)
    stored = StoredModel(
        fjordlice_version=__version__,
        source=Path(table).name,
        species=species,  # type: ignore[arg-type]
        region_kind=region_kind(area, county),  # type: ignore[arg-type]
        classes_are_modelled=every[0].from_year_classes,
        settings=settings,
        assumptions=notes.assumptions,
        warnings=notes.warnings,
        regions=regions,
    )
    return BiomassModel(stored)


def report_refusals(path: object, refusals: list[str], go_on: bool, notes: Notes) -> None:
    """Regions that cannot be fitted stop the work, unless they came along with "all"."""
    if refusals and not go_on:
        raise InputError("\n".join(f"{path}: {text}" for text in refusals))
    for text in refusals:
        notes.warn(f"Left out. {text}")


def _months_to_fit(series: Series, last: pd.Period | None, years: int, notes: Notes) -> History:
    asked = series.history.months[-1] if last is None else last
    history = series.history.until(asked)
    if not history.reported.any():
        raise TooShortError(
            f"{series.label}: the series starts in {series.history.months[0]}, and has no stock up "
            f"to {asked}. Give a later --until."
        )
    history = latest_years(history[: np.flatnonzero(history.reported)[-1] + 1], years)
    if history.months[-1] < asked - 12:
        raise TooShortError(
            f"{series.label}: the last complete month is {history.months[-1]}, over a year before "
            f"{asked}. Add the later months, or give --until {history.months[-1]}."
        )
    if history.months[-1] < asked:
        notes.warn(
            f"{series.label}: the last complete month is {history.months[-1]}, not {asked}, and "
            "the forecast starts from there."
        )
    warn_of_gaps(history, series.label, notes)
    return history


def _check_slaughter(ahead: pd.DataFrame, scenario: Course, label: str, notes: Notes) -> None:
    if scenario.slaughtered_kg is None:
        return
    short = ahead[1000 * ahead["slaughtered_t"] < 0.999 * scenario.slaughtered_kg]
    if len(short):
        months = (f"{y}-{m:02}" for y, m in zip(short["year"], short["month"], strict=True))
        notes.warn(f"{label}: there are too few fish for the slaughter plan in {listing(months)}.")
