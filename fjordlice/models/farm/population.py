"""The lice of many farms and ensemble members, and one day of their lives."""

import numpy as np

from fjordlice.models.farm import rates
from fjordlice.models.farm.applications import Applications
from fjordlice.models.farm.cohorts import age_one_day
from fjordlice.models.farm.effects import Effects
from fjordlice.models.farm.parameters import ADULT, CHALIMUS, PREADULT, Parameters
from fjordlice.models.farm.sites import Move, Sites, neighbour_sums, per_fish


class Population:
    """The state on the morning of ``day``. It starts without lice.

    ``larvae`` holds eggs with nauplii, and copepodids; ``lice`` holds chalimi, pre-adults and adult
    females, all by age. Adult males equal the females. ``totals`` sums ``lice`` over age.
    """

    def __init__(
        self, parameters: Parameters, sites: Sites, members: int, seed: np.random.SeedSequence
    ) -> None:
        farms, cages = sites.fish.shape[1:]
        self.parameters, self.shape = parameters, (farms, cages, members)
        # With a stream of its own, nature is the same under every policy that is compared.
        self.nature, self.chance = map(np.random.default_rng, seed.spawn(2))
        self.effects = Effects.draw(parameters, self.shape, self.nature)
        self.applications = Applications(parameters, self.shape)
        ages = parameters.stage_days
        self.larvae = [np.zeros((farms, 1, members, ages)) for _ in range(2)]
        self.lice = [np.zeros((*self.shape, n)) for n in (ages, ages, parameters.adult_days)]
        self.totals = np.zeros((3, *self.shape))
        self.cleaner_fish = np.zeros((2, *self.shape))
        self.day, self.fish = sites.first_day, np.zeros((farms, cages, 1))
        self.recent_c = np.zeros((farms, ages))
        self.enter(sites)
        self.recent_c[:] = self.recent_c[:, :1]

    def enter(self, sites: Sites) -> None:
        """Take today's conditions from ``sites``. Lost fish take their lice along."""
        row = self.day - sites.first_day
        fish = sites.fish[row][..., None].astype(float)
        fewer = (fish < self.fish)[..., 0]
        if fewer.any():
            kept = fish[fewer] / self.fish[fewer]
            for stage in self.lice:
                stage[fewer] *= kept[..., None]
            self.totals[:, fewer] *= kept
            self.cleaner_fish[:, fewer] *= kept > 0
        self.fish, self.weight_kg = fish, sites.weight_kg[row][..., None]
        self.recent_c[:, 0] = np.maximum(sites.temperature_c[row], self.parameters.coldest_c)
        self.freshness_psu = rates.freshness(
            self.parameters, sites.salinity_psu[row, :, None, None]
        )

    def step(self, sites: Sites) -> np.ndarray:
        """Die, develop, move fish and wake up tomorrow. Returns the cages that were treated."""
        parameters, temperature_c = self.parameters, self.temperature_c
        survival, arriving = self.survival(), self.larvae_from_outside(sites)
        clutches = rates.clutches(
            parameters, per_fish(self.totals[ADULT], self.fish), temperature_c
        )
        attaching = self.attachment()
        hatching, *moulting = rates.development(parameters, self.recent_c)
        treated, spared = self.applications.given_on(self.day)
        self.applications.kill(self.lice, self.day, self.recent_c[:, 0])

        afloat = rates.larval_survival(parameters, self.freshness_psu)
        infective = np.arange(parameters.stage_days) >= 1
        fecundity = rates.fecundity(parameters, np.arange(parameters.adult_days))
        copepodids, _ = _age(self.larvae[0], afloat, hatching, 1.0)
        searching, _ = _age(self.larvae[1], afloat, infective, attaching.sum(1, keepdims=True))
        preadults, self.totals[CHALIMUS] = _age(self.lice[0], survival[0], moulting[0], 1.0)
        adults, self.totals[PREADULT] = _age(self.lice[1], survival[1], moulting[1], 1.0)
        eggs, self.totals[ADULT] = _age(self.lice[2], survival[2], fecundity, 0.0)
        self.larvae[0][..., 0] = arriving + (eggs * clutches).sum(axis=1, keepdims=True)
        self.larvae[1][..., 0] = copepodids
        chalimi = searching * rates.infectivity(parameters, searching) * attaching
        for stage, newcomers in enumerate((chalimi, preadults, adults / 2)):
            self.lice[stage][..., 0] = newcomers
            self.totals[stage] += newcomers
        for number, kind in zip(self.cleaner_fish, parameters.cleaner_fish, strict=True):
            number *= spared * (1 - kind.daily_deaths)

        treated &= self.fish > 0
        for move in sites.moves.get(self.day, ()):
            self._move(move)
        self.effects.next_day(parameters, self.nature)
        self.day += 1
        self.recent_c[:, 1:] = self.recent_c[:, :-1]
        if self.day in sites.days:
            self.enter(sites)
        return treated

    @property
    def temperature_c(self) -> np.ndarray:
        return self.recent_c[:, :1, None]

    def attachment(self) -> np.ndarray:
        """The share of the copepodids that attach in each cage today."""
        effects = self.effects
        level = self.parameters.attachment.mean + effects.attachment + effects.cage_attachment
        return rates.attachment(
            self.parameters, level, self.fish, self.weight_kg, self.temperature_c
        )

    def survival(self) -> list[np.ndarray]:
        """Today's survival of each stage on the fish, treatments apart."""
        daily = self.effects.daily
        deviations = (daily[CHALIMUS], daily[PREADULT], daily[ADULT] + self.effects.adult_mortality)
        survival = [
            rates.natural_survival(
                self.parameters, stage, deviation, self.freshness_psu, self.temperature_c
            )
            for stage, deviation in enumerate(deviations)
        ]
        if self.cleaner_fish.any():
            for stage, prey in ((PREADULT, self.totals[PREADULT]), (ADULT, 2 * self.totals[ADULT])):
                survival[stage] = survival[stage] * rates.grazing_survival(
                    self.parameters, self.cleaner_fish, self.fish, prey, adults=stage == ADULT
                )
        return survival

    def larvae_from_outside(self, sites: Sites) -> np.ndarray:
        """Today's new larvae from other farms, simulated or not."""
        parameters, sums = self.parameters, sites.outside[self.day - sites.first_day][..., None]
        if sites.coupling is not None:
            females = self.totals[ADULT].sum(axis=1)
            sums = sums + neighbour_sums(sites.coupling, females, self.fish.sum(axis=1))
        females, abundance, weight = sums[:, :, None]
        clutches = rates.clutches(parameters, per_fish(abundance, weight), self.temperature_c)
        eggs = rates.fecundity(parameters, parameters.outside.female_age_days)
        multiplier = np.exp(parameters.outside.mean + self.effects.outside + self.effects.daily[-1])
        return multiplier * (females * clutches * eggs)

    def _move(self, move: Move) -> None:
        if not self.fish[move.farm, move.to_cage].any():
            self.applications.follow(move.farm, move.from_cage, move.to_cage, self.day)
        for values in (*self.lice, *self.totals, *self.cleaner_fish, self.fish):
            moved = values[move.farm, move.from_cage] * move.share
            values[move.farm, move.from_cage] -= moved
            values[move.farm, move.to_cage] += moved


def _age(
    lice: np.ndarray, survival: np.ndarray, rate: np.ndarray | float, leaving: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Give the compiled loop one set of array types, so that it is compiled once."""

    def broadcast(values: np.ndarray | float, shape: tuple[int, ...]) -> np.ndarray:
        full = np.empty(shape)
        full[...] = values
        return full

    rate = np.asarray(rate)
    if rate.ndim == 1:
        rate = broadcast(rate, (len(lice), 1, len(rate)))
    rows = lice.shape[:3]
    return age_one_day(lice, broadcast(survival, rows), rate, broadcast(leaving, rows))
