"""The farm model as plain loops over farms, cages and ages, written from the equations.

It runs one member. The random effects are given, and treatments have their mean effect.
"""

from collections import defaultdict
from math import exp, log

STAGES = ("CH", "PA", "AF")


def sigmoid(x):
    return 1 / (1 + exp(-x))


class PlainFarms:
    def __init__(self, parameters, sites, treatments=(), cleaner_fish=()):
        """Treatments are (day, farm, cage, agent), cleaner fish (day, farm, cage, kind, number)."""
        self.p, self.sites, self.day = parameters, sites, 0
        self.treatments, self.stockings = treatments, cleaner_fish
        self.farms, self.cages = (range(n) for n in sites.fish.shape[1:])
        self.lice = defaultdict(lambda: [0.0] * 60)
        for farm in self.farms:
            for cage in self.cages:
                self.lice["AF", farm, cage] = [0.0] * 80
        self.cleaners = defaultdict(float)

    def temperature(self, farm, day):
        return float(self.sites.temperature_c[max(day, 0), farm])

    def development(self, stage, farm):
        terms = self.p.development[stage]
        at_10 = terms.median_days + (self.p.reproduction.egg_days if stage == 0 else 0)
        chances, degree_days = [], 0
        for age in range(60):
            degree_days += self.temperature(farm, self.day - age)
            median = at_10 * (10 / (degree_days / (age + 1))) ** terms.power
            hazard = log(2) * terms.shape * age ** (terms.shape - 1) / median**terms.shape
            chances.append(min(1, hazard))
        return chances

    def reproduction(self, age, per_fish, farm):
        terms, warmth = self.p.reproduction, 10 / self.temperature(farm, self.day)
        hatching = terms.egg_days * warmth ** self.p.development[0].power
        return 172.5 * (age + 1) ** 0.2 * (1 - exp(-terms.mate_finding * per_fish)) / (1 + hatching)

    def outside(self, farm):
        females, abundance, weights = self.sites.outside[self.day, :, farm]
        for other in self.farms:
            fish = self.sites.fish[self.day, other].sum()
            if fish and self.sites.coupling is not None:
                weight = self.sites.coupling[farm, other]
                own = sum(sum(self.lice["AF", other, cage]) for cage in self.cages)
                females, abundance = females + weight * own, abundance + weight * own / fish
                weights += weight
        return females * self.reproduction(10, abundance / weights, farm) if weights else 0

    def treatment_hazards(self, stage, farm, cage):
        """(youngest age hit, hazard) of each treatment that acts today."""
        for given, *place, name in self.treatments:
            agent = self.p.agents[name]
            start = given + agent.delay_days
            if place == [farm, cage] and stage in agent.stages and self.day >= start:
                days = range(start, self.day)
                used = sum(self.temperature(farm, d) if agent.in_degree_days else 1 for d in days)
                if used < agent.lasts:
                    yield self.day - given, log(1 + exp(agent.mean))

    def survival(self, stage, farm, cage, effects, fresh):
        terms = self.p.mortality[stage]
        mean = terms.level
        if terms.level_is_mortality:
            mean = log(terms.level) - terms.variance / (2 * (1 - terms.autocorrelation**2))
        natural = sigmoid(mean + terms.per_psu * fresh + effects.daily[stage][farm, 0, 0])
        survival = 1 - min(max(natural, terms.bounds[0]), terms.bounds[1])
        prey = sum(self.lice[STAGES[stage], farm, cage]) * (2 if stage == 2 else 1)
        if stage > 0 and prey > 0:
            effect = sum(
                self.cleaners[index, farm, cage] * (kind.on_preadults, kind.on_adults)[stage - 1]
                for index, kind in enumerate(self.p.cleaner_fish)
            )
            if self.p.cleaner_fish_eat_a_ration:
                survival *= 1 - min(effect / prey, 0.5)
            else:
                survival *= exp(-effect / self.sites.fish[self.day, farm, cage])
        hazards = list(self.treatment_hazards(stage, farm, cage))
        return [survival * exp(-sum(u for first, u in hazards if a >= first)) for a in range(80)]

    def attachment(self, farm, effects):
        terms, warmth, odds = self.p.attachment, self.temperature(farm, self.day) - 9, []
        for cage in self.cages:
            level = terms.mean + effects.attachment[farm, 0, 0]
            level += effects.cage_attachment[farm, cage, 0]
            level += terms.per_log_kg * (log(self.sites.weight_kg[self.day, farm, cage]) - 0.55)
            level += terms.per_degree * warmth + terms.per_degree_squared * warmth**2
            odds.append(exp(level) * self.sites.fish[self.day, farm, cage] / 1e6)
        return [value / (1 + sum(odds)) for value in odds]

    def step(self, effects):
        for day, farm, cage, kind, number in self.stockings:
            if day == self.day:
                self.cleaners[kind, farm, cage] += number
        tomorrow = {}
        for farm in self.farms:
            tomorrow |= self.step_farm(farm, effects)
        self.lice.update(tomorrow)
        for kind, farm, cage in self.cleaners:
            self.cleaners[kind, farm, cage] *= 1 - self.p.cleaner_fish[kind].daily_deaths
            for day, *place, name in self.treatments:
                if day == self.day and place == [farm, cage]:
                    self.cleaners[kind, farm, cage] *= 1 - self.p.agents[name].kills_cleaner_fish
        self.move_fish()
        self.day += 1

    def step_farm(self, farm, effects):
        p, new = self.p, {}
        threshold = p.salinity_threshold_psu
        fresh = min(self.sites.salinity_psu[self.day, farm], threshold) - threshold
        logit = log(p.larval_mortality / (1 - p.larval_mortality))
        afloat = 1 - sigmoid(logit + p.larval_mortality_per_psu * fresh)
        hatching, *moulting = (self.development(stage, farm) for stage in range(3))
        attaching = self.attachment(farm, effects)
        recruits, copepodids = ([n * afloat for n in self.lice[s, farm]] for s in ("R", "CO"))
        level = p.outside.mean + effects.outside[farm, 0, 0] + effects.daily[3][farm, 0, 0]
        laid = exp(level) * self.outside(farm)
        for cage in self.cages:
            newcomers = sum(copepodids[1:]) * attaching[cage]
            for stage, name in enumerate(STAGES):
                old = self.lice[name, farm, cage]
                survival = self.survival(stage, farm, cage, effects, fresh)
                alive = [n * survival[age] for age, n in enumerate(old)]
                leaving = moulting[stage] if stage < 2 else [0] * 80
                staying = [n * (1 - leaving[age]) for age, n in enumerate(alive)]
                new[name, farm, cage] = [newcomers / (2 if name == "AF" else 1), *staying[:-1]]
                newcomers = sum(n * leaving[age] for age, n in enumerate(alive))
            if sum(old):
                per_fish = sum(old) / self.sites.fish[self.day, farm, cage]
                laid += sum(n * self.reproduction(a, per_fish, farm) for a, n in enumerate(alive))
        new["R", farm] = [laid] + [recruits[a] * (1 - hatching[a]) for a in range(59)]
        hatched = sum(n * hatching[age] for age, n in enumerate(recruits))
        searching = [n * (1 - sum(attaching)) for n in copepodids[1:59]]
        new["CO", farm] = [hatched, copepodids[0], *searching]
        return new

    def move_fish(self):
        fish = self.sites.fish[self.day].copy()
        for farm, source, target, share in self.sites.moves.get(self.sites.days[self.day], ()):
            fish[farm, target] += share * fish[farm, source]
            fish[farm, source] *= 1 - share
            for name in STAGES:
                for age, number in enumerate(self.lice[name, farm, source]):
                    self.lice[name, farm, target][age] += share * number
                    self.lice[name, farm, source][age] -= share * number
            for kind in range(2):
                self.cleaners[kind, farm, target] += share * self.cleaners[kind, farm, source]
                self.cleaners[kind, farm, source] *= 1 - share
        later = self.sites.fish[min(self.day + 1, len(self.sites.fish) - 1)]
        for farm in self.farms:
            for cage in self.cages:
                if later[farm, cage] < fish[farm, cage]:
                    kept = later[farm, cage] / fish[farm, cage]
                    for name in STAGES:
                        self.lice[name, farm, cage] = [
                            n * kept for n in self.lice[name, farm, cage]
                        ]
                    for kind in range(2):
                        self.cleaners[kind, farm, cage] *= kept > 0
