"""The constants of a smolt model, and the published sets of them."""

import math
from datetime import date
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

Release = Literal["kristoffersen2018", "white_paper", "stige2022"]

#: A migration period starts this many days before a quarter of the smolts have left (D25).
DAYS_BEFORE_QUARTER = 10

#: The keys that define a preset's pressure scale.
SCALE_KEYS = (
    "release",
    "larvae",
    "larval_survival_per_day",
    "from_degree_days",
    "until_degree_days",
    "kernel_rate",
    "kernel_power",
    "radius_m",
)


def _month_day(text: str) -> str:
    try:
        date.fromisoformat(f"2001-{text}")
    except ValueError:
        raise ValueError(f"{text!r} is not a month and day; write 8 May as '05-08'") from None
    return text


MonthDay = Annotated[str, AfterValidator(_month_day)]
DegreeDays = Annotated[float, Field(gt=0, le=1000)]
Share = Annotated[float, Field(gt=0, le=1)]
#: The chance of dying with 0, 1, 2, ... lice. The last entry holds for any higher number.
Risks = Annotated[
    tuple[Annotated[float, Field(ge=0, le=1)], ...], Field(min_length=2, max_length=1000)
]


class Preset(BaseModel):
    """A whole smolt model: larvae, their spread, attachment, migration and mortality.

    Lice on a fish are negative binomial with size ``theta`` and mean
    ``level * exp(intercept + u) * pressure ** slope * days``, where ``u`` is normal with standard
    deviation ``random_sd``. The coefficients hold only on the pressure scale that the preset's own
    larvae and kernel define.

    Parameters
    ----------
    name, source : str
        What the preset is called, and where it is published.
    calibration : str
        What was fitted, and to what. Shown wherever the preset is used.
    assumptions : tuple of str
        What stands in for parts that the source does not publish.
    driver : {"pressure", "concentration"}
        Whether smolts meet the farms' pressure, or an external cube of copepodids per m³.
    release : {"kristoffersen2018", "white_paper", "stige2022"}
        The formula for larvae per adult female and day.
    larvae : {"arriving", "alive", "infective"}
        The weekly sum of larvae that reach ``from_degree_days``, the weekly mean number between
        the two ages, or that number weighted by infectivity.
    larval_survival_per_day : float
        The share of larvae that survive a day.
    from_degree_days, until_degree_days : float
        The ages between which larvae are infective, in degree-days.
    kernel_rate, kernel_power : float
        The relative risk at ``d`` km by sea is ``exp(-rate * d ** power / power)``.
    radius_m : float
        The distance by sea past which a farm adds nothing, in metres.
    intercept, slope, level, theta, random_sd : float
        The coefficients of the formula above, for lice per fish and day.
    lice_survival : float
        The share of attached lice that reach the mobile stages, which do the harm.
    along_route : {"sum", "mean"}
        Add up attachment step by step, or take it from the route's mean pressure.
    speed_km_per_day : float
        The smolts' progress along their route.
    departures : {"pert", "flat"}
        How departures are spread over the migration period.
    migration_days : int
        The length of that period, in days.
    peak_intercept, peak_slope : float
        The peak's day of the year is ``peak_intercept + peak_slope * D25``, where D25 is the day
        by which a quarter of the smolts have left.
    start_dates : dict of str to str
        The first day of migration in each production area, as "05-08" for 8 May.
    risk, risk_high_tolerance, risk_low_tolerance : tuple of float
        The chance of dying with 0, 1, 2, ... lice. The last entry holds for any higher number.

    Examples
    --------
    >>> preset = PRESETS["vi2018"]
    >>> preset.kernel([1_000, 10_000, 101_000]).round(4)
    array([0.5402, 0.1015, 0.    ])
    >>> round(float(preset.attachment(1e6, days=7)), 3)
    0.364
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str
    source: str = ""
    calibration: str = ""
    assumptions: tuple[str, ...] = ()

    driver: Literal["pressure", "concentration"] = "pressure"
    release: Release
    larvae: Literal["arriving", "alive", "infective"]
    larval_survival_per_day: Share
    from_degree_days: DegreeDays
    until_degree_days: DegreeDays = 170.0
    kernel_rate: Annotated[float, Field(gt=0, le=100)] = 0.351
    kernel_power: Annotated[float, Field(ge=0.01, le=5)] = 0.57
    radius_m: Annotated[float, Field(gt=0, le=1_000_000)] = 100_000.0

    intercept: Annotated[float, Field(ge=-300, le=50)]
    slope: Annotated[float, Field(gt=0, le=10)]
    level: Annotated[float, Field(gt=0, le=1e6)] = 1.0
    theta: Annotated[float, Field(gt=0, le=1e9)]
    random_sd: Annotated[float, Field(ge=0, le=20)]
    lice_survival: Share

    along_route: Literal["sum", "mean"]
    speed_km_per_day: Annotated[float, Field(ge=0.1, le=200)]
    departures: Literal["pert", "flat"] = "pert"
    migration_days: Annotated[int, Field(ge=2, le=180)] = 40
    peak_intercept: Annotated[float, Field(ge=-366, le=366)] = 10.0
    peak_slope: Annotated[float, Field(ge=0, le=3)] = 1.0
    start_dates: dict[str, MonthDay] = {}

    # Taranger et al. 2015, for a 20 g smolt.
    risk: Risks = (0, 0, 0.2, 0.2, 0.5, 0.5, 0.5, 1)
    risk_high_tolerance: Risks = (0, 0, 0.1, 0.1, 0.25, 0.25, 0.25, 0.5, 0.5, 0.5, 0.5, 1)
    risk_low_tolerance: Risks = (0, 0, 0.4, 0.4, 1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.larvae != "arriving" and self.until_degree_days <= self.from_degree_days:
            raise ValueError("until_degree_days must be above from_degree_days")
        for key in ("risk", "risk_high_tolerance", "risk_low_tolerance"):
            risks = getattr(self, key)
            if risks[0] != 0 or list(risks) != sorted(risks):
                raise ValueError(f"{key} must start at 0, for no lice, and never fall")
        return self

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    @property
    def label(self) -> str:
        """The name to show beside a result."""
        return f"{self.name} (calibrated)" if self.calibration else self.name

    @property
    def scale(self) -> str:
        """A text that is the same for two presets if they turn farms into the same pressure."""
        values = (getattr(self, key) for key in SCALE_KEYS)
        return " ".join(value if isinstance(value, str) else f"{value:.6g}" for value in values)

    def kernel(self, distance_m: ArrayLike) -> np.ndarray:
        """The relative risk at a seaway distance.

        Parameters
        ----------
        distance_m : array_like
            Distance by sea from a farm, in metres.

        Returns
        -------
        numpy.ndarray
            1 at the farm, and 0 past the radius or for NaN.
        """
        distance_m = np.asarray(distance_m)
        decay = self.kernel_rate / self.kernel_power / 1000**self.kernel_power
        risk = np.exp(-decay * distance_m**self.kernel_power)
        return np.where(distance_m <= self.radius_m, risk, 0)

    def attachment(self, pressure: ArrayLike, days: ArrayLike = 7.0) -> np.ndarray:
        """Mean lice attaching to a fish.

        Parameters
        ----------
        pressure : array_like
            Infection pressure on this preset's scale, or copepodids per m³ if that is its driver.
        days : array_like
            Days spent at that pressure.

        Returns
        -------
        numpy.ndarray
            Lice per fish. Dask and xarray input stays as it is.
        """
        rate = self.level * math.exp(self.intercept)
        return np.multiply(power(pressure, self.slope), days) * rate


def power(base: ArrayLike, exponent: float) -> np.ndarray:
    """``base ** exponent`` for a base of 0 or more; numpy vectorises exp and log, but not pow."""
    return np.multiply(base, np.exp((exponent - 1) * np.log(np.maximum(base, 1e-30))))


def _by_area(dates: str) -> dict[str, str]:
    return dict(entry.split("=") for entry in dates.split())


# Ten days before each area's D25.
_STARTS_2018 = _by_area(
    "1=04-28 2=04-28 3=04-30 4=05-03 5=05-05 6=05-08 7=05-13 8=05-18 9=05-23 10=05-28 11=06-02"
    " 12=06-07 13=06-17"
)
# Veterinærinstituttet report 30/2026, Table 1: the 13 production areas and the 28 proposed ones.
_STARTS_2026 = _by_area(
    "1=04-25 2=04-23 3=04-27 4=04-28 5=04-30 6=05-04 7=05-14 8=05-19 9=05-20 10=05-25 11=05-31"
    " 12=06-10 13=06-07 1A=04-27 1B=04-20 2A=04-23 3A=04-27 3B=04-24 4A=04-26 4B=04-29 4C=04-28"
    " 4D=04-29 5A=04-30 5B=05-01 6A=05-03 6B=05-05 7A=05-12 7B=05-15 8A=05-18 8B=05-21 9A=05-20"
    " 10A=05-23 10B=05-27 11A=05-30 11B=06-01 12A=06-06 12B=06-09 12C=06-10 12D=06-10 13A=06-09"
    " 13B=06-07"
)
_KM_PER_DAY_IN_M_PER_S = 86.4

PRESETS = {
    "vi2018": Preset(
        name="vi2018",
        source="Kristoffersen et al. 2018, Epidemics 23:19",
        release="kristoffersen2018",
        larvae="arriving",
        larval_survival_per_day=0.83,
        from_degree_days=126,
        intercept=-14.603,
        slope=0.843,
        theta=2.733,
        random_sd=math.sqrt(1.116),
        lice_survival=1.0,
        along_route="sum",
        speed_km_per_day=0.082 * _KM_PER_DAY_IN_M_PER_S,
        start_dates=_STARTS_2018,
    ),
    "vi2022": Preset(
        name="vi2022",
        source="Stige et al. 2022, Aquaculture Environment Interactions 14:263",
        calibration=(
            "its level is fitted to the 2020 and 2021 quotas in Table 3 of Veterinærinstituttet's"
            " report 30/2026, so agreement with those years is no validation"
        ),
        assumptions=(
            "Stige et al. 2022 do not publish their pressure model whole. Stand-ins: the distance"
            " kernel of Kristoffersen et al. 2018, a fixed daily survival of larvae, a fixed"
            " window of infective ages, and the infectivity of Skern-Mauritzen et al. 2020.",
        ),
        release="stige2022",
        larvae="infective",
        larval_survival_per_day=math.exp(-0.17),
        from_degree_days=40,
        intercept=-5.49,
        slope=0.425,
        level=0.272,  # from benchmarks/fit_level.py
        theta=0.921,
        random_sd=0.98,
        lice_survival=0.6,
        along_route="mean",
        speed_km_per_day=10,
        peak_intercept=10.836,
        peak_slope=0.967,
        start_dates=_STARTS_2026,
    ),
    "imr2021": Preset(
        name="imr2021",
        source="Johnsen et al. 2021, ICES Journal of Marine Science 78:142",
        assumptions=(
            "With imr2021, default migration dates are those of Veterinærinstituttet's report"
            " 30/2026, and best and worst cases add up the variances of river and year.",
        ),
        driver="concentration",
        # These four shape only the pressure maps; the smolts meet the external cube.
        release="white_paper",
        larvae="alive",
        larval_survival_per_day=math.exp(-0.17),
        from_degree_days=40,
        intercept=1.2844 + math.log(24),  # published per hour
        slope=1.0,
        theta=0.3695,
        random_sd=math.sqrt(1.4733 + 0.4384),
        lice_survival=0.6,
        along_route="sum",
        speed_km_per_day=0.14 * _KM_PER_DAY_IN_M_PER_S,
        departures="flat",
        start_dates=_STARTS_2026,
    ),
}
PRESETS["vi2017"] = PRESETS["vi2018"].model_copy(
    update={
        "name": "vi2017",
        "source": "Veterinærinstituttet, report 23/2017",
        "assumptions": (
            "Veterinærinstituttet's report 23/2017 prints only theta and the best and worst cases"
            " of its refit. The other coefficients are those of Kristoffersen et al. 2018.",
        ),
        "theta": 2.04,
        # The report's u of 2.87 is what its tables use, though it does not fit its variance, 1.32.
        "random_sd": 2.87 / 1.645,
    }
)
