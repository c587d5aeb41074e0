"""The ``[farms]`` section of a project file."""

from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator


class FarmSettings(BaseModel):
    """How gaps in the farms' reports are filled.

    The five weeks of ``max_identical_weeks`` are from Veterinærinstituttet's 2026 report on lice
    quotas. The other defaults are fjordlice's own assumptions.

    >>> FarmSettings(fish_per_tonne=250).max_gap_weeks
    6
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    fish_per_tonne: float = Field(default=200.0, gt=0)
    default_capacity_t: float | None = Field(default=None, gt=0)
    min_listed_share: float = Field(default=0.4, ge=0, le=1)
    max_gap_weeks: int = Field(default=6, ge=0, le=52)
    min_reported_share: float = Field(default=0.75, ge=0, le=1)
    min_coverage: float = Field(default=0.75, ge=0, le=1)
    max_held_days: int = Field(default=62, ge=0, le=366)
    min_temperature_c: float = Field(default=0.5, gt=0)
    max_temperature_c: float = Field(default=25.0, le=35)
    max_identical_weeks: int = Field(default=5, ge=1)
    neighbours: int = Field(default=5, ge=1, le=100)
    neighbour_radius_km: float = Field(default=100.0, gt=0)
    temperature_c: float | None = Field(default=None, gt=0, le=35)
    max_outside_area_m: float = Field(default=20_000.0, ge=0)

    @model_validator(mode="after")
    def _range_is_open(self) -> Self:
        if self.min_temperature_c >= self.max_temperature_c:
            raise ValueError("`min_temperature_c` must be below `max_temperature_c`")
        return self
