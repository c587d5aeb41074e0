"""All the parts of the model, fitted to the history of one region."""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from fjordlice.base.notes import Notes
from fjordlice.models.biomass.flows import (
    GrowthResidual,
    Share,
    SlaughterWeight,
    Stocking,
    Temperature,
)
from fjordlice.models.biomass.growth import TERMS, Growth, fit_growth
from fjordlice.models.biomass.history import History
from fjordlice.models.biomass.settings import StoredValues
from spatial.errors import InputError

#: Two of each calendar month, the fewest that show both a mean and a spread.
FEWEST_MONTHS = 24
_THIN_MONTHS = 36
_FLAT_TEMPERATURE_C = 0.2
_HINDSIGHT_DECAY = 0.6


class TooShortError(InputError):
    """A series that cannot be fitted, which among many regions is only worth a warning."""


class RegionFit(StoredValues):
    """Everything that is estimated for one region."""

    latitude: float
    growth_terms: dict[str, list[float]]
    mean_temperature_c: float | None
    growth_residual: GrowthResidual
    stocking: Stocking
    losses: Share
    slaughter: Share
    discards: Share
    slaughter_weight: SlaughterWeight
    temperature: Temperature | None
    #: The weight of a year's errors beside the next year's. With 0, none are corrected.
    hindsight_decay: float = Field(default=0, ge=0, le=1)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.temperature is None) != (self.mean_temperature_c is None):
            raise ValueError("temperature and mean_temperature_c go together")
        for name, term in TERMS.items():
            needed = self.temperature is not None or "temperature" not in name
            if needed and len(self.growth_terms.get(name, ())) != len(term.start):
                raise ValueError(f"the growth term {name} needs {len(term.start)} values")
        return self

    @property
    def growth(self) -> Growth:
        terms = {name: np.array(values) for name, values in self.growth_terms.items()}
        return Growth(terms, self.latitude, self.mean_temperature_c)


def latest_years(history: History, years: int) -> History:
    """The months that a fit uses, with the one before them for its closing stock."""
    return history[-12 * years - 1 :]


def fit_parameters(history: History, latitude: float, label: str, notes: Notes) -> RegionFit:
    """Fit all of ``history``. ``label`` names the series in messages."""
    _check_length(history, label, notes)
    temperature = _fit_temperature(history, label, notes)
    if temperature is not None:
        usual_c = temperature.usual_c(history.calendar)
        filled = np.where(np.isnan(history.temperature_c), usual_c, history.temperature_c)
        history = replace(history, temperature_c=filled)
    growth = fit_growth(history, latitude)
    return RegionFit(
        latitude=latitude,
        growth_terms={name: values.tolist() for name, values in growth.terms.items()},
        mean_temperature_c=growth.mean_temperature_c,
        growth_residual=GrowthResidual.fit(growth, history),
        stocking=Stocking.fit(history),
        losses=Share.fit(history.lost, history.opening_fish, history),
        slaughter=Share.fit(history.slaughtered, history.opening_fish, history),
        discards=Share.fit(history.discarded, history.slaughtered, history),
        slaughter_weight=SlaughterWeight.fit(history),
        temperature=temperature,
        hindsight_decay=_HINDSIGHT_DECAY,
    )


def _check_length(history: History, label: str, notes: Notes) -> None:
    stocked = history.usable & (history.opening_fish.sum(axis=1) > 0)
    span = f"from {history.months[0]} to {history.months[-1]}"
    if stocked.sum() < FEWEST_MONTHS:
        raise TooShortError(
            f"{label}: the series is too short to fit. It needs {FEWEST_MONTHS} months that begin "
            f"with a known stock of fish, and has {stocked.sum()} {span}. Use a longer table, or "
            "a larger region."
        )
    if absent := sorted(set(range(1, 13)) - set(history.calendar[history.usable] + 1)):
        raise TooShortError(
            f"{label}: month {absent[0]} of the year, or the one before it, is missing in every "
            f"year {span}. Add the missing months to the table."
        )
    if stocked.sum() < _THIN_MONTHS:
        notes.warn(
            f"{label}: only {stocked.sum()} months to fit, so the seasons are poorly known and "
            "the intervals may be too narrow."
        )


def _fit_temperature(history: History, label: str, notes: Notes) -> Temperature | None:
    known = np.isfinite(history.temperature_c)
    if not known.any():
        notes.assume("Without sea temperatures, the seasonal terms of growth stand in for them.")
        return None
    if known.sum() < FEWEST_MONTHS:
        raise TooShortError(
            f"{label}: only {known.sum()} of the fitted months have a sea temperature, and "
            f"{FEWEST_MONTHS} are needed. Add more, or leave temperatures out."
        )
    if gaps := int((history.usable & ~known).sum()):
        notes.warn(f"{label}: {gaps} months without a sea temperature got the season's usual one.")
    temperature = Temperature.fit(history)
    if temperature.sigma_c < _FLAT_TEMPERATURE_C:
        notes.warn(
            f"{label}: the temperatures hardly differ between years, so their effect cannot be "
            "told from the season's. Do not trust a temperature scenario."
        )
    return temperature
