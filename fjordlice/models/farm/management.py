"""The farmer: carries out a schedule and a policy."""

import numpy as np

from fjordlice.models.farm.counting import farm_mean
from fjordlice.models.farm.parameters import CLEANER_FISH
from fjordlice.models.farm.policy import TreatmentPolicy
from fjordlice.models.farm.population import Population
from fjordlice.models.farm.schedule import Schedule
from fjordlice.models.farm.sites import iso_week, per_fish

_LONG_AGO = -(10**9)


class Management:
    """Orders treatments and stocks cleaner fish for a population of ``shape``."""

    def __init__(
        self, shape: tuple[int, int, int], schedule: Schedule, policy: TreatmentPolicy | None
    ) -> None:
        self.schedule, self.policy = schedule, policy
        self.rows = np.arange(np.prod(shape)).reshape(shape)
        #: The day of the latest treatment, given or ordered.
        self.treated = np.full(shape, _LONG_AGO)
        self.restocked = np.full((*shape[:2], 1), _LONG_AGO)

    def start_day(self, population: Population) -> np.ndarray:
        """Carry out today's orders. Returns the cleaner fish stocked, as (farm, member)."""
        day, rng, members = population.day, population.chance, population.shape[2]
        stocked = np.zeros((population.shape[0], members))
        for order in self.schedule.get(day, ()):
            place = (order.farm, order.cages)
            if order.agent in CLEANER_FISH:
                fish = population.fish[place]
                kind = population.cleaner_fish[CLEANER_FISH.index(order.agent)]
                kind[place] += order.number * per_fish(fish, fish.sum())
                stocked[order.farm] += order.number
            else:
                given = day + rng.integers(order.within_days, size=members)
                self.treated[place] = np.maximum(self.treated[place], given)
                population.applications.order(
                    self.rows[place].ravel(), order.agent, np.tile(given, len(order.cages)), rng
                )
        if self.policy and self.policy.cleaner_fish:
            self.restocked[population.fish == 0] = _LONG_AGO
            due = (population.fish > 0) & (day - self.restocked >= self.policy.restock_days)
            self.restocked[due] = day
            for name, share in self.policy.cleaner_fish.items():
                kind = population.cleaner_fish[CLEANER_FISH.index(name)]
                added = due * np.maximum(share * population.fish - kind, 0)
                kind += added
                stocked += added.sum(axis=1)
        return stocked

    def respond(self, population: Population, females: np.ndarray, count_day: int) -> None:
        """Order what the policy asks after a count of ``females`` per fish in each cage."""
        policy = self.policy
        if policy is None:
            return
        latest = self.treated
        if not policy.by_cage:
            females, latest = farm_mean(females, population.fish), latest.max(axis=1, keepdims=True)
        given = max(count_day + policy.delay_days, population.day)
        # Means of equal counts can fall a rounding error short of the limit.
        due = (females >= policy.limit_in(iso_week(count_day)) - 1e-9) & (population.fish > 0)
        due = due & (latest < count_day) & (given - latest >= policy.rest_days)
        if due.any():
            self.treated[due] = given
            population.applications.order(self.rows[due], policy.method, given, population.chance)
