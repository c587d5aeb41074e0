"""What a fit assumes where Norsk Regnesentral's report, or the data, are silent."""

from numbers import Integral

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from spatial.errors import InputError

#: Round weight per live weight (Norsk Regnesentral 2007, appendix A).
ROUND_PER_LIVE_WEIGHT = 0.93

_COUNT_RANGES = {"months": (1, 60), "simulations": (20, 20_000), "seed": (0, 2**63 - 1)}


class StoredValues(BaseModel):
    """A frozen part of a model, which a saved file holds as it is."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class BiomassSettings(StoredValues):
    """The choices behind a fit. A saved model keeps them."""

    #: Only the latest years are fitted, since farming changes. The report had four and a quarter.
    years: int = Field(default=5, ge=2)
    #: Variance over mean of the weights within a year class of one region.
    spread_kg: float = Field(default=0.75, ge=0.05, le=2)
    #: For day length. None takes the middle of the region's coast.
    latitude: float | None = Field(default=None, ge=-90, le=90)


DEFAULTS = BiomassSettings()


def fit_settings(years: int, spread_kg: float, latitude: float | None) -> BiomassSettings:
    try:
        return BiomassSettings(years=years, spread_kg=spread_kg, latitude=latitude)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{first['loc'][0]} is {first['input']!r}. {first['msg']}.") from error


def check_counts(**counts: int) -> None:
    """Refuse a number of months or simulations, or a seed, that is out of range."""
    for name, value in counts.items():
        low, high = _COUNT_RANGES[name]
        if not isinstance(value, Integral) or not low <= value <= high:
            raise InputError(f"{name} is {value!r}. Give a whole number from {low} to {high:,}.")
