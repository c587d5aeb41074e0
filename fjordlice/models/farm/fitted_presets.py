"""The file that ``farm fit`` writes: estimates to lay over a published preset."""

import datetime as dt
from dataclasses import replace
from pathlib import Path
from typing import Literal, Self

import numpy as np
import tomli_w
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from fjordlice.base.findings import counted
from fjordlice.inputs.parsing.toml import explained, read_toml
from fjordlice.models.farm.coefficients import NAMES, POWER_BOUNDS, with_coefficients
from fjordlice.models.farm.parameters import NORMAL_95, Parameters
from spatial.errors import InputError

FORMAT_VERSION = 1
#: Agents without a published effect, by name or else by how they are given. The level is fitted
#: with these, so they belong to a fitted preset.
STAND_INS = {
    "teflubenzuron": "diflubenzuron",
    "imidacloprid": "hydrogen_peroxide",
    "feed": "diflubenzuron",
    "bath": "hydrogen_peroxide",
}


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Coefficient(_Table):
    """An estimate with its 95 % interval, and its correlation with each of :data:`NAMES`."""

    estimate: float
    low: float
    high: float
    correlations: tuple[float, ...] = Field(min_length=len(NAMES), max_length=len(NAMES))

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.low < self.estimate < self.high:
            raise ValueError("the estimate must lie between low and high")
        return self


class FittedTo(_Table):
    """The counts behind a fit, and what was assumed of their farms."""

    files: tuple[str, ...]
    synthetic: bool
    first_day: dt.date
    last_day: dt.date
    farms: int
    counts: int
    coldest_c: float
    warmest_c: float
    settings: dict[str, int | float | str] = {}


class FittedPreset(_Table):
    """The content of the file."""

    format_version: int = FORMAT_VERSION
    model: Literal["farm"] = "farm"
    base: Literal["rogaland", "aldrin2017"]
    #: Repeated wherever the preset is used.
    warnings: tuple[str, ...] = ()
    fitted_to: FittedTo
    coefficients: dict[str, Coefficient]

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if set(self.coefficients) != set(NAMES):
            raise ValueError(f"`coefficients` must hold exactly {', '.join(NAMES)}")
        if not POWER_BOUNDS[0] <= self.coefficients["power"].estimate <= POWER_BOUNDS[1]:
            raise ValueError("give a power from {} to {}".format(*POWER_BOUNDS))
        matrix = np.array([self.coefficients[name].correlations for name in NAMES])
        symmetric = np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)
        if not symmetric or np.linalg.eigvalsh(matrix)[0] <= 0:
            raise ValueError("the correlations contradict one another. Fit again")
        return self

    def over(self, base: Parameters, name: str) -> Parameters:
        """``base`` with the estimates in place of its own."""
        rows, data = [self.coefficients[key] for key in NAMES], self.fitted_to
        spread = np.array([row.high - row.low for row in rows]) / (2 * NORMAL_95)
        covariance = np.outer(spread, spread) * [row.correlations for row in rows]
        source = (
            f"fitted by fjordlice to {counted(data.counts, 'count')} at "
            f"{counted(data.farms, 'synthetic farm' if data.synthetic else 'farm')} from "
            f"{data.first_day} to {data.last_day}"
        )
        said = (
            f"The preset {name} is not published. Its infection and adult mortality are {source}, "
            f"at {data.coldest_c:.0f} to {data.warmest_c:.0f} °C; the rest is {base.name}. "
            f"Infection grows as copepodids to the power {rows[0].estimate:.2f} (95 % interval "
            f"{rows[0].low:.2f} to {rows[0].high:.2f}), and each member draws its own."
        )
        return replace(
            with_coefficients(base, np.array([row.estimate for row in rows])),
            name=name,
            source=f"{base.source}; {source}",
            assumptions=(said, *base.assumptions),
            warnings=tuple(f"The preset {name}: {text}" for text in self.warnings),
            fitted_from=base.name,
            covariance=tuple(map(tuple, covariance.tolist())),
            stand_ins=STAND_INS,
        )

    def toml(self) -> str:
        """The text of the file."""
        heading = "# Written by `fjordlice farm fit`. Intervals are 95 %.\n"
        return heading + tomli_w.dumps(self.model_dump())


def read_fitted_preset(path: Path) -> FittedPreset:
    """One `InputError` lists all that is wrong with the file."""
    content = read_toml(path)
    if content.get("model") != "farm":
        raise InputError(
            f"{path} is no preset of the farm model. Give a file written by `fjordlice farm fit`."
        )
    if isinstance(version := content.get("format_version"), int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this fjordlice reads up to "
            f"{FORMAT_VERSION}. Upgrade fjordlice."
        )
    try:
        return FittedPreset.model_validate(content)
    except ValidationError as error:
        raise explained(error, FittedPreset, path) from None
