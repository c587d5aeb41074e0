"""Fitting week by week, and forecasting from any of those weeks."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from fjordlice.base.execution import compute
from fjordlice.models.farm.assimilation import Filter, FitSettings
from fjordlice.models.farm.counting import FEMALES
from fjordlice.models.farm.ensemble import new_population, run_days
from fjordlice.models.farm.management import Management
from fjordlice.models.farm.parameters import Parameters
from fjordlice.models.farm.policy import TreatmentPolicy
from fjordlice.models.farm.population import Population
from fjordlice.models.farm.schedule import Schedule, select_orders
from fjordlice.models.farm.sites import COUNT_WEEKDAY, Sites
from spatial.tasks import task

#: Farms are fitted in batches of about this many cages over all members, to stay in the cache.
_BATCH_CAGES = 4_000
EFFECTS = ("attachment", "outside", "adult_mortality", "mobile_detection", "detection")


@dataclass(frozen=True)
class Outlook:
    """What is assumed of the weeks after the fitted week ``origin``. ``sites`` spans them."""

    origin: int
    sites: Sites
    schedule: Schedule
    policy: TreatmentPolicy | None

    def select(self, farms: range) -> "Outlook":
        orders = select_orders(self.schedule, farms)
        return Outlook(self.origin, self.sites.select(farms), orders, self.policy)


@dataclass(frozen=True)
class Forecast:
    """Each array ends in (farm, member), and is NaN for a farm without fish or without a count.

    ``lice`` and ``counted`` begin with (group, week), ``treatments`` with week, and ``effects``,
    as they stand at the origin, with :data:`EFFECTS`.
    """

    lice: np.ndarray
    counted: np.ndarray
    treatments: np.ndarray
    effects: np.ndarray


def fit_and_forecast(
    parameters: Parameters,
    sites: Sites,
    counts: np.ndarray,
    schedule: Schedule,
    outlooks: Sequence[Outlook],
    *,
    settings: FitSettings,
    members: int,
    seed: int,
    uncertain: bool = False,
) -> tuple[np.ndarray, list[Forecast]]:
    """Fit to ``counts`` (group, week, farm), with ``sites`` starting on the first week's Monday.

    Returns the fitted adult females per fish as (week, farm, member), each from the counts up to
    its week, and a forecast for each outlook.
    """

    def batch(farms: range) -> tuple[np.ndarray, dict[int, Forecast]]:
        own, stream = sites.select(farms), np.random.SeedSequence(seed, spawn_key=(farms.start,))
        population = new_population(parameters, own, members, stream, uncertain)
        fit = _Fit(population, own, select_orders(schedule, farms), settings)
        fitted, forecasts = [], {}
        for week in range(max(outlook.origin for outlook in outlooks) + 1):
            fitted.append(fit.take_week(counts[:, week, farms]))
            for index, outlook in enumerate(outlooks):
                if outlook.origin == week:
                    last_count = counts[FEMALES, week, farms]
                    forecasts[index] = fit.forecast(outlook.select(farms), last_count)
        return np.stack(fitted), forecasts

    size, everyone = max(1, _BATCH_CAGES // (members * sites.fish.shape[2])), range(len(sites.ids))
    tasks = [task(batch, everyone[i : i + size]) for i in everyone[::size]]
    fitted, forecasts = zip(*compute(tasks, "Fitting farms"), strict=True)
    return np.concatenate(fitted, axis=-2), [
        _joined([part[index] for part in forecasts]) for index in range(len(outlooks))
    ]


def _joined(parts: list[Forecast]) -> Forecast:
    arrays = ([getattr(part, field.name) for part in parts] for field in fields(Forecast))
    return Forecast(*(np.concatenate(pieces, axis=-2) for pieces in arrays))


class _Fit:
    """A population that follows its counts. Between weeks it stands on Monday morning."""

    def __init__(
        self, population: Population, sites: Sites, schedule: Schedule, settings: FitSettings
    ) -> None:
        self.population, self.sites = population, sites
        self.filter = Filter(population, settings)
        self.management = Management(population.shape, schedule, None)

    def take_week(self, counts: np.ndarray) -> np.ndarray:
        """Returns the adult females per fish from the count to the end of the week."""
        run = partial(run_days, self.population, self.sites, self.management)
        update = partial(self.filter.update, sites=self.sites, counts=counts)
        run(COUNT_WEEKDAY, self._fish_counted())
        return run(7 - COUNT_WEEKDAY, self._fish_counted(), update).lice[FEMALES, 0] * self._known()

    def forecast(self, outlook: Outlook, last_count: np.ndarray) -> Forecast:
        """Leaves the fit, and its random numbers, as they are."""
        future, sites = copy.deepcopy(self.population), outlook.sites
        effects = np.stack([getattr(future.effects, name)[:, 0] for name in EFFECTS])
        management = Management(future.shape, outlook.schedule, outlook.policy)
        management.treated[...] = self.management.treated
        future.enter(sites)
        management.respond(future, last_count[:, None, None], future.day - 7 + COUNT_WEEKDAY)
        record = run_days(
            future, sites, management, len(sites.days), self._fish_counted(), self.filter.add_error
        )
        parts = (record.lice, record.counted, record.treatments, effects)
        return Forecast(*(part * self._known() for part in parts))

    def _fish_counted(self) -> np.ndarray:
        """In each cage, so that the sum of the cages' counts has the farm's distribution."""
        cages = (self.population.fish > 0).sum(axis=1, keepdims=True)
        return self.filter.settings.fish_counted / np.maximum(cages, 1)

    def _known(self) -> np.ndarray:
        return np.where(self.filter.started, 1, np.nan).astype(np.float32)[:, None]
