"""Running the model day by day, and what is recorded of it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fjordlice.base.execution import compute
from fjordlice.models.farm import counting
from fjordlice.models.farm.coefficients import draw_coefficients
from fjordlice.models.farm.management import Management
from fjordlice.models.farm.parameters import Parameters, Value, draw_parameters
from fjordlice.models.farm.policy import TreatmentPolicy
from fjordlice.models.farm.population import Population
from fjordlice.models.farm.schedule import Schedule
from fjordlice.models.farm.settling import settle
from fjordlice.models.farm.sites import COUNT_WEEKDAY, Sites, per_fish, weekday
from spatial.tasks import task

#: Members are run in batches of about this many cages in all, whatever the number of cores.
_BATCH_CAGES = 12_000


@dataclass
class Trajectory:
    """Weekly results, ending in (week, farm, member), and the members' mean by day and cage.

    ``lice`` is the mean per fish over the days with fish, and ``counted`` the weekly count; both
    begin with an axis of :data:`counting.GROUPS`, and are NaN without fish.
    """

    lice: np.ndarray
    counted: np.ndarray
    treatments: np.ndarray
    cage_treatments: np.ndarray
    cleaner_fish: np.ndarray
    #: (group, day, farm, cage)
    by_cage: np.ndarray
    #: Each member's power on infection pressure.
    power: np.ndarray


def run_days(
    population: Population,
    sites: Sites,
    management: Management,
    days: int,
    fish_counted: Value,
    before_count: Callable[[Population], None] | None = None,
) -> Trajectory:
    """Advance ``population``, counting on ``fish_counted`` fish a cage each week."""
    farms, cages, members = population.shape
    offset = int(weekday(population.day))
    weekly = ((offset + days + 6) // 7, farms, members)
    lice, days_with_fish = np.zeros((3, *weekly)), np.zeros((*weekly[:2], 1))
    counted = np.full((3, *weekly), np.nan, np.float32)
    treatments, cage_treatments, cleaner_fish = np.zeros((3, *weekly), np.float32)
    by_cage = np.empty((3, days, farms, cages), np.float32)
    for index in range(days):
        week, day_of_week = divmod(offset + index, 7)
        fish = population.fish.sum(axis=1)
        cleaner_fish[week] += management.start_day(population)
        if day_of_week == COUNT_WEEKDAY:
            if before_count:
                before_count(population)
            counts = _count(population, fish_counted)
            means = counting.farm_mean(counts, population.fish)[:, :, 0]
            counted[:, week] = np.where(fish > 0, means, np.nan)
            management.respond(population, counts[counting.FEMALES], population.day)
        lice[:, week] += per_fish(population.totals.sum(axis=2), fish)
        days_with_fish[week] += fish > 0
        by_cage[:, index] = per_fish(population.totals.mean(axis=3), population.fish[..., 0])
        treated = population.step(sites)
        treatments[week] += treated.any(axis=1)
        cage_treatments[week] += treated.sum(axis=1)
    lice = counting.in_groups(lice) / np.where(days_with_fish > 0, days_with_fish, np.nan)
    return Trajectory(
        lice.astype(np.float32),
        counted,
        treatments,
        cage_treatments,
        cleaner_fish,
        counting.in_groups(by_cage),
        np.broadcast_to(population.parameters.attachment.power, members),
    )


def _count(population: Population, fish_counted: Value) -> np.ndarray:
    groups = zip(
        counting.visible(population), population.parameters.counting.aggregation, strict=True
    )
    return np.stack([counting.count(*group, fish_counted, population.chance) for group in groups])


def new_population(
    parameters: Parameters,
    sites: Sites,
    members: int,
    seed: np.random.SeedSequence,
    uncertain: bool,
) -> Population:
    """Members with their own random effects and, if ``uncertain``, their own parameters.

    Those of a fitted preset's coefficients are always their own.
    """
    for_parameters, for_population, for_coefficients = seed.spawn(3)
    if uncertain:
        parameters = draw_parameters(parameters, np.random.default_rng(for_parameters), members)
    parameters = draw_coefficients(parameters, np.random.default_rng(for_coefficients), members)
    return Population(parameters, sites, members, for_population)


def start_from(population: Population, sites: Sites, counts: np.ndarray) -> None:
    """Give the farms the lice of a count, which is (group, farm)."""
    _, mobile, females = counts[:, :, None, None]
    settle(population, sites, females, np.maximum(mobile - females, 0))


def run_ensemble(
    parameters: Parameters,
    sites: Sites,
    *,
    schedule: Schedule | None = None,
    policy: TreatmentPolicy | None = None,
    initial: np.ndarray | None = None,
    members: int = 20,
    seed: int = 0,
    uncertain: bool = False,
    fish_counted: float = 20,
) -> Trajectory:
    """All the days of ``sites``. ``initial`` is the first day's count, as (group, farm)."""

    def batch(number: int, size: int) -> Trajectory:
        stream = np.random.SeedSequence(seed, spawn_key=(number,))
        population = new_population(parameters, sites, size, stream, uncertain)
        if initial is not None:
            start_from(population, sites, initial)
        management = Management(population.shape, schedule or {}, policy)
        return run_days(population, sites, management, len(sites.days), fish_counted)

    batches = min(members, -(-members * sites.fish[0].size // _BATCH_CAGES))
    sizes = [len(part) for part in np.array_split(np.arange(members), batches)]
    tasks = [task(batch, *job) for job in enumerate(sizes)]
    records = compute(tasks, "Farm model")
    names = ("lice", "counted", "treatments", "cage_treatments", "cleaner_fish", "power")
    joined = {name: np.concatenate([getattr(r, name) for r in records], -1) for name in names}
    by_cage = np.zeros_like(records[0].by_cage)
    for record, size in zip(records, sizes, strict=True):
        by_cage += record.by_cage * (size / members)
    return Trajectory(**joined, by_cage=by_cage)
