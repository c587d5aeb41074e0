"""The ``[farms]`` section of a project file."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator


class FarmSettings(BaseModel):
    """How gaps in the farms' reports are filled.

    The five weeks of ``max_identical_weeks`` are from Veterinærinstituttet's 2026 report on lice
    quotas. The other defaults are fjordlice's own assumptions.

    Parameters
    ----------
    fish_share : {"cycle", "capacity"}
        Share estimated fish among farms by capacity and production cycle, or by capacity alone.
    fish_per_tonne : float
        Fish per tonne of licensed capacity, where no stock is known.
    default_capacity_t : float, optional
        Capacity of a farm that the register lacks, in tonnes. By default the register's median.
    min_listed_share : float
        Share of an area's capacity that the reports must list for its stock to be shared out.
    max_gap_weeks : int
        The longest silence within a production cycle, in weeks.
    min_reported_share : float
        Share of the farms that must have reported for the latest week to be used.
    min_coverage : float
        A river is incomplete when counts cover a smaller share of the farming that reaches it.
    max_held_days : int
        Days for which the official stock is held level beyond its first and last month.
    min_temperature_c, max_temperature_c : float
        Temperatures outside this range, in °C, are imputed.
    max_identical_weeks : int
        A temperature that stays the same for more weeks is imputed.
    neighbours : int
        The number of farms that a missing value is imputed from.
    neighbour_radius_km : float
        How far off those farms may be for a temperature, in km.
    temperature_c : float, optional
        One temperature in °C for all farms and days, in place of the reported ones.
    max_outside_area_m : float
        A farm or river within this many metres of an area belongs to it.

    Examples
    --------
    >>> FarmSettings(fish_per_tonne=250).max_gap_weeks
    6
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    fish_share: Literal["cycle", "capacity"] = "cycle"
    fish_per_tonne: float = Field(default=200.0, gt=0, le=10_000)
    default_capacity_t: float | None = Field(default=None, gt=0, le=100_000)
    min_listed_share: float = Field(default=0.4, ge=0, le=1)
    max_gap_weeks: int = Field(default=6, ge=0, le=52)
    min_reported_share: float = Field(default=0.75, ge=0, le=1)
    min_coverage: float = Field(default=0.6, ge=0, le=1)
    max_held_days: int = Field(default=62, ge=0, le=366)
    min_temperature_c: float = Field(default=0.5, gt=0)
    max_temperature_c: float = Field(default=25.0, le=35)
    max_identical_weeks: int = Field(default=5, ge=1, le=1000)
    neighbours: int = Field(default=5, ge=1, le=100)
    neighbour_radius_km: float = Field(default=100.0, gt=0, le=20_000)
    temperature_c: float | None = Field(default=None, gt=0, le=35)
    max_outside_area_m: float = Field(default=20_000.0, ge=0, le=20_000_000)

    @model_validator(mode="after")
    def _range_is_open(self) -> Self:
        if self.min_temperature_c >= self.max_temperature_c:
            raise ValueError("`min_temperature_c` must be below `max_temperature_c`")
        return self
