"""A user's own constants for the sea-trout model: a table in the project, or a TOML file."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, model_validator

from fjordlice.inputs.parsing.toml import explained, read_toml
from fjordlice.project.drift_settings import project_folder
from spatial.errors import InputError

FORMAT_VERSION = 1

_Share = Annotated[float, Field(ge=0, le=1)]
_Levels = Field(default=None, min_length=1, max_length=20)


class TroutConstants(BaseModel):
    """The constants that differ from NINA Rapport 2635. None leaves the report's value."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    ln_attachment: float | None = Field(default=None, ge=-20, le=20)
    ln_attachment_se: float | None = Field(default=None, ge=0, le=5)
    theta: float | None = Field(default=None, ge=1e-3, le=1e4)
    lice_lost: float | None = Field(default=None, ge=0, lt=1)
    moults_to_mobile: float | None = Field(default=None, ge=1, le=10)
    growth_rate: float | None = Field(default=None, ge=0.005, le=0.5)
    growth_exponent: float | None = Field(default=None, ge=0.2, le=0.5)
    smolt_length_mm: float | None = Field(default=None, ge=50, le=400)
    second_summer_added_mm: float | None = Field(default=None, ge=0, le=400)
    shortest_stay_days: int | None = Field(default=None, ge=1, le=35)
    death_share: _Share | None = None
    tolerance_per: Literal["cm2", "gram"] | None = None
    tolerance_limits: tuple[Annotated[float, Field(gt=0, le=10)], ...] | None = _Levels
    tolerance_shares: tuple[_Share, ...] | None = _Levels

    #: From `calibrate`: what was fitted to what, and the concentration that the rate belongs to.
    calibration: str = ""
    concentration_source: str = ""

    @model_validator(mode="after")
    def _whole_tolerance(self) -> Self:
        limits, shares = self.tolerance_limits or (), self.tolerance_shares or ()
        if len(limits) != len(shares) or bool(limits) != bool(self.tolerance_per):
            raise ValueError(
                "give `tolerance_per`, `tolerance_limits` and `tolerance_shares` together, with "
                "one share for each limit"
            )
        if any(a >= b for a, b in pairwise(limits)) or list(shares) != sorted(shares):
            raise ValueError("`tolerance_limits` must rise, and `tolerance_shares` never fall")
        return self

    def changed(self) -> dict[str, Any]:
        """The numbers that are set, by name."""
        return self.model_dump(exclude_none=True, exclude={"calibration", "concentration_source"})

    def toml(self) -> str:
        """The text of a file to name as ``trout.constants``."""
        keys = self.model_dump(mode="json", exclude_defaults=True)
        return tomli_w.dumps({"format_version": FORMAT_VERSION, **keys})


def from_file(value: Any, info: ValidationInfo) -> Any:
    """The constants in the file that ``value`` names. A table is left as it is."""
    if not isinstance(value, str | Path):
        return value
    table = read_toml(path := project_folder(info) / value)
    version = table.pop("format_version", FORMAT_VERSION)
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this fjordlice reads up to"
            f" {FORMAT_VERSION}. Upgrade fjordlice."
        )
    if "slope" in table:
        raise InputError(f"{path} is a preset for salmon. Fit trout with `calibrate --trout`.")
    try:
        return TroutConstants.model_validate(table)
    except ValidationError as error:
        raise explained(error, TroutConstants, path) from None
