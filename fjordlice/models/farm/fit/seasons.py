"""A project's farms as a function from coefficients to expected counts."""

from dataclasses import dataclass, replace

import numpy as np

from fjordlice.models.farm.coefficients import NAMES, with_coefficients
from fjordlice.models.farm.ensemble import run_days, run_ensemble, start_from
from fjordlice.models.farm.fit.observations import Observations
from fjordlice.models.farm.management import Management
from fjordlice.models.farm.parameters import Parameters
from fjordlice.models.farm.policy import TreatmentPolicy
from fjordlice.models.farm.population import Population
from fjordlice.models.farm.schedule import Schedule
from fjordlice.models.farm.sites import Sites, per_fish

#: For slopes by differences. Each changes the lice by about a tenth, which a limit's jumps do not
#: drown.
STEPS = np.array([0.03, 0.08, 0.02, 0.004, 0.15, 0.04])
#: Lice per fish added before logarithms are taken.
FLOOR = 0.003


@dataclass(frozen=True)
class Season:
    """A free simulation, which starts from ``initial`` and never sees the ``observations``."""

    parameters: Parameters
    sites: Sites
    schedule: Schedule
    policy: TreatmentPolicy | None
    initial: np.ndarray
    observations: Observations
    fish_counted: float
    members: int
    seed: int

    def simulate(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The members' mean for each observation, and their own counts as (observation, member).

        The random numbers are the same in every call, so the mean is smooth in the coefficients.
        """
        record = run_ensemble(
            replace(with_coefficients(self.parameters, coefficients), covariance=None),
            self.sites,
            schedule=self.schedule,
            policy=self.policy,
            initial=self.initial,
            members=self.members,
            seed=self.seed,
            fish_counted=self.fish_counted,
        )
        rows = self.observations
        return rows.expected(record.by_cage), rows.of_weeks(record.counted)

    def sensitivities(self, coefficients: np.ndarray) -> np.ndarray:
        """How the log of each observation follows each coefficient, roughly.

        They come from one pass without chance or treatments, with a member for each coefficient.
        Farmers treat where lice are many, so weights that knew the treatments would bias the fit.
        """
        values = coefficients[:, None] + np.c_[np.zeros(len(NAMES)), np.diag(STEPS)]
        fish = self.sites.fish.sum(axis=2, keepdims=True)
        biomass_kg = (self.sites.fish * self.sites.weight_kg).sum(axis=2, keepdims=True)
        weight_kg = np.where(fish > 0, per_fish(biomass_kg, fish), 1)
        sites = replace(self.sites, fish=fish, weight_kg=weight_kg, moves={})
        parameters = _without_chance(with_coefficients(self.parameters, values))
        population = Population(parameters, sites, values.shape[1], np.random.SeedSequence(0))
        start_from(population, sites, self.initial)
        idle = Management(population.shape, {}, None)
        record = run_days(population, sites, idle, len(sites.days), self.fish_counted)
        log_lice = np.log(self.observations.of_weeks(record.lice) + FLOOR)
        return (log_lice[:, 1:] - log_lice[:, :1]) / STEPS


def _without_chance(parameters: Parameters) -> Parameters:
    """Mortality is the mean of what varied, were it log-normal."""
    mortality = tuple(
        replace(
            terms,
            level=terms.logit_mean + terms.variance / (2 * (1 - terms.autocorrelation**2)),
            level_is_mortality=False,
            variance=0.0,
        )
        for terms in parameters.mortality
    )
    return replace(
        parameters,
        mortality=(mortality[0], mortality[1], mortality[2]),
        attachment=replace(parameters.attachment, farm_variance=0.0, cage_variance=0.0),
        outside=replace(parameters.outside, farm_variance=0.0, variance=0.0),
    )
