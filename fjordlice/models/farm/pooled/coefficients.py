"""The fitted numbers of the pooled forecast, and the JSON file that holds them."""

import json
import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fjordlice.models.farm.pooled.bends import BENDS
from fjordlice.models.farm.pooled.season import LATITUDES, WAVE_TERMS
from fjordlice.storage.safe_files import StrPath, new_file
from spatial.errors import InputError

FORMAT, FORMAT_VERSION = "fjordlice pooled forecast", 1
#: Weeks ahead with a regression of their own. Those between are interpolated, those beyond held.
MEAN_HORIZONS = (1, 2, 3, 4, 6, 8, 13, 20, 30)
QUANTILE_HORIZONS = MEAN_HORIZONS[:7]
#: The ends of the interval, and the limits in adult females per fish.
LOW, HIGH = 0.05, 0.95
LIMITS = (0.2, 0.5)
FURTHEST_WEEKS = MEAN_HORIZONS[-1]
#: Errors are shared within a fjord, a production area and a part of the country.
REACHES_KM = (10.0, 60.0, 400.0)


def _exactly(count: int) -> Any:
    return Field(min_length=count, max_length=count)


_Means = dict[str, Annotated[list[float], _exactly(len(MEAN_HORIZONS))]]
_Quantiles = dict[str, Annotated[list[float], _exactly(len(QUANTILE_HORIZONS))]]
_Weekly = Annotated[list[float], _exactly(FURTHEST_WEEKS)]
_Week = Annotated[str, Field(pattern=r"^\d{4}-W\d\d$")]


class _Data(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Regressions(_Data):
    """Each term's coefficient at each horizon."""

    #: By bend, not by horizon.
    bends: dict[str, Annotated[list[float], _exactly(BENDS)]]
    mean: _Means
    median: _Quantiles
    low: _Quantiles
    high: _Quantiles
    #: The log odds of reaching each of `LIMITS`.
    chances: Annotated[list[_Quantiles], _exactly(len(LIMITS))]
    mobile_median: _Quantiles | None = None


class Errors(_Data):
    """Covariances between weeks ahead of the log of count over forecast mean.

    One part is each farm's ``own``. The other is ``shared``: between two farms it correlates as the
    sum of ``shares`` times exp(-distance / reach), for the reaches in `REACHES_KM`.
    """

    own: Annotated[list[_Weekly], _exactly(FURTHEST_WEEKS)]
    shared: Annotated[list[_Weekly], _exactly(FURTHEST_WEEKS)]
    shares: Annotated[list[Annotated[float, Field(ge=0)]], _exactly(len(REACHES_KM))]


class Means(_Data):
    """All but the errors, which are found by forecasting with these."""

    #: By latitude and wave, of the log of the usual adult females per fish.
    course: Annotated[
        list[Annotated[list[float], _exactly(WAVE_TERMS)]], _exactly(len(LATITUDES))
    ] = Field(repr=False)
    uncounted: dict[str, float] = Field(repr=False)
    females_only: Regressions = Field(repr=False)
    #: None if the reports had too few mobile lice.
    with_mobile: Regressions | None = Field(repr=False)


class Coefficients(Means):
    """A fitted pooled forecast, and what it was fitted to."""

    format: Literal["fjordlice pooled forecast"] = "fjordlice pooled forecast"
    format_version: int = FORMAT_VERSION
    first_week: _Week
    last_week: _Week
    counts: int
    synthetic: bool = False
    errors: Errors = Field(repr=False)

    def write(self, path: StrPath, *, overwrite: bool = False) -> None:
        """Store as JSON, with a line for each term."""
        content = self.model_dump()
        labels_first = sorted(content, key=lambda key: isinstance(content[key], list | dict))
        text = json.dumps({key: content[key] for key in labels_first}, indent=1)
        text = re.sub(r"\[[^\[\]{}]*\]", lambda row: json.dumps(json.loads(row[0])), text)
        with new_file(path, overwrite) as staged:
            staged.write_text(text + "\n", encoding="utf-8")


def read_coefficients(path: StrPath) -> Coefficients:
    """What `Coefficients.write` stored."""
    remedy = "Make one with `fjordlice farm refit-forecast`."
    try:
        content = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. {remedy}") from error
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path} is no file of forecast coefficients, or is cut short. {remedy}")
    if (version := content.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this fjordlice reads {FORMAT_VERSION}. "
            "Upgrade fjordlice, or fit the coefficients again."
        )
    try:
        return Coefficients.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise InputError(f"{path} is damaged at {where}: {first['msg']}. {remedy}") from error


@cache
def shipped_coefficients() -> Coefficients:
    """Fitted to the whole coast's reports of 2017 to 2021."""
    return Coefficients.model_validate_json((files(__package__) / "norway.json").read_bytes())
