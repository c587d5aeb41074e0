"""The shape of the model's constants, and draws from their published uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Self

import numpy as np

from spatial.errors import InputError

#: One number, or one for each ensemble member.
Value = float | np.ndarray

#: The stages that live on the fish, in the order of every array and tuple that lists them.
CHALIMUS, PREADULT, ADULT = range(3)
CLEANER_FISH = ("lumpsucker", "wrasse")
#: Standard deviations to the end of a 95 % interval.
NORMAL_95 = 1.959964


class Estimate(float):
    """A posterior mean that remembers its 95 % credible interval and its largest possible value."""

    low: float
    high: float
    at_most: float

    def __new__(cls, mean: float, low: float, high: float, at_most: float = np.inf) -> Self:
        self = super().__new__(cls, mean)
        self.low, self.high, self.at_most = low, high, at_most
        return self

    def __getnewargs__(self) -> tuple[float, ...]:  # type: ignore[override]
        return float(self), self.low, self.high, self.at_most

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """Two half normals that meet at the estimate and reproduce the interval."""
        score = rng.standard_normal(size) / NORMAL_95
        values = self + score * np.where(score < 0, self - self.low, self.high - self)
        return np.clip(values, 0 if self.low >= 0 else -np.inf, self.at_most)


@dataclass(frozen=True)
class Development:
    """Time in a stage: Weibull, with a median of ``median_days * (10 / T) ** power``."""

    median_days: Value
    shape: Value
    power: Value


@dataclass(frozen=True)
class Mortality:
    """Daily natural mortality, whose logit is an AR(1) process with innovation ``variance``."""

    level: Value
    autocorrelation: Value
    variance: Value
    bounds: tuple[float, float] = (0.0, 1.0)
    per_psu: Value = 0.0
    #: Whether ``level`` is the mean mortality (Aldrin and Huseby, equation 11) or the mean logit.
    level_is_mortality: bool = False
    #: Ours: the change in the logit for each degree above ``reference_c``.
    per_degree: Value = 0.0
    reference_c: float = 9.0

    @property
    def logit_mean(self) -> Value:
        if not self.level_is_mortality:
            return self.level
        return np.log(self.level) - self.variance / (2 * (1 - self.autocorrelation**2))


@dataclass(frozen=True)
class Attachment:
    """Log odds that a copepodid finds a cage of a million fish within a day."""

    mean: Value
    farm_variance: Value
    cage_variance: Value
    per_log_kg: Value
    per_degree: Value = 0.0
    per_degree_squared: Value = 0.0
    reference_log_kg: float = 0.55
    reference_c: float = 9.0
    #: Ours: infection grows as this power of a farm's copepodids. As published it is linear.
    power: Value = 1.0
    #: The number of copepodids at which the power changes nothing.
    reference_copepodids: float = 100_000.0


@dataclass(frozen=True)
class Reproduction:
    """Larvae per adult female and day."""

    egg_days: Value
    mate_finding: Value
    eggs: float = 172.5
    age_power: float = 0.2


@dataclass(frozen=True)
class Outside:
    """Larvae from other farms. The log of their multiplier is an AR(1) process."""

    mean: Value
    farm_variance: Value
    autocorrelation: Value
    variance: Value
    decay: float = 0.618
    distance_power: float = 0.568
    female_age_days: int = 10
    #: Ours: the published kernel has no end, and is 0.0002 here.
    radius_m: float = 100_000.0


@dataclass(frozen=True)
class CleanerFish:
    """One kind of cleaner fish: its daily deaths and its effect on pre-adults and adults."""

    daily_deaths: Value
    on_preadults: Value
    on_adults: Value


@dataclass(frozen=True)
class Agent:
    """A treatment. Its daily hazard is ``ln(1 + e ** v)``, with v normal."""

    mean: Value
    variance: Value
    delay_days: int
    lasts: float
    in_degree_days: bool
    stages: tuple[int, ...]
    kills_cleaner_fish: Value = 0.0


@dataclass(frozen=True)
class Counting:
    """Counts of chalimi, other mobile lice and adult females, and how many chalimi are seen."""

    aggregation: tuple[Value, Value, Value]
    detection_mean: Value
    detection_variance: Value
    detection_per_kg: Value
    reference_kg: float = 0.1


@dataclass(frozen=True)
class Parameters:
    """Every constant of the farm model. Change one with :func:`dataclasses.replace`."""

    name: str
    source: str
    #: Nauplii, chalimi, pre-adults. The first stage also lasts ``reproduction.egg_days``.
    development: tuple[Development, Development, Development]
    larval_mortality: Value
    mortality: tuple[Mortality, Mortality, Mortality]
    attachment: Attachment
    reproduction: Reproduction
    outside: Outside
    #: Lumpsucker and wrasse.
    cleaner_fish: tuple[CleanerFish, CleanerFish]
    #: Whether their effect is lice eaten per cleaner fish, or a hazard per cleaner fish per salmon.
    cleaner_fish_eat_a_ration: bool
    agents: Mapping[str, Agent]
    counting: Counting
    assumptions: tuple[str, ...] = ()
    larval_mortality_per_psu: Value = 0.0
    salinity_threshold_psu: float = 0.0
    most_eaten: float = 0.5
    stage_days: int = 60
    adult_days: int = 80
    #: Ours: the temperature laws have no value at or below zero.
    coldest_c: float = 0.5
    #: Of a preset from ``farm fit``: the published one that gave its other constants, and the
    #: covariance of ``coefficients.NAMES``.
    fitted_from: str | None = None
    covariance: tuple[tuple[float, ...], ...] | None = None
    warnings: tuple[str, ...] = ()
    #: Reported agents that the model lacks, or "bath" and "feed", and the agent that acts for each.
    stand_ins: Mapping[str, str] = field(default_factory=dict)


def draw_parameters(parameters: Parameters, rng: np.random.Generator, members: int) -> Parameters:
    """Replace each estimate by one draw per member. An estimate used twice is drawn once."""
    drawn: dict[int, np.ndarray] = {}

    def visit(value: Any) -> Any:
        if isinstance(value, Estimate):
            return drawn.setdefault(id(value), value.draw(rng, members))
        if is_dataclass(value) and not isinstance(value, type):
            return replace(value, **{f.name: visit(getattr(value, f.name)) for f in fields(value)})
        if isinstance(value, Mapping):
            return {key: visit(item) for key, item in value.items()}
        return tuple(map(visit, value)) if isinstance(value, tuple) else value

    result = visit(parameters)
    if not drawn and parameters.covariance is None:
        raise InputError(
            f"The preset {parameters.name} holds no credible intervals, so its parameters cannot "
            "be drawn. Use the preset rogaland, or leave parameter uncertainty off."
        )
    # The fit was constrained so that cleaner fish eat at least as many adults as pre-adults.
    cleaner_fish = tuple(
        replace(kind, on_adults=np.maximum(kind.on_adults, kind.on_preadults))
        for kind in result.cleaner_fish
    )
    return replace(result, cleaner_fish=cleaner_fish)
