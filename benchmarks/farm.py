"""The farm model on 600 coupled synthetic farms for a year, beside the same in plain loops."""

import time
from dataclasses import replace

import numpy as np

from benchmarks.measure import measure
from fjordlice.models.farm.ensemble import run_ensemble
from fjordlice.models.farm.policy import TreatmentPolicy
from fjordlice.models.farm.presets import ROGALAND
from fjordlice.models.farm.rates import neighbour_weight
from fjordlice.models.farm.sites import Sites
from tests.models.farm.reference import PlainFarms
from tests.models.farm.world import populate, steady_sites

FARMS, DAYS, MEMBERS = 600, 365, 20
PLAIN_FARMS, PLAIN_DAYS = 10, 60


def coast(farms: int, days: int, cages: int) -> Sites:
    """Farms of 600,000 fish, all stocked all year, one for each 2.5 km of a coast 40 km wide."""
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, [[2500 * farms], [40_000]], (2, farms))
    distance_m = np.hypot(x[:, None] - x, y[:, None] - y) + np.diag(np.full(farms, np.inf))
    sites = steady_sites(days, farms, cages, coupling=neighbour_weight(ROGALAND, distance_m))
    sites.fish[:], sites.outside[:] = 600_000 / cages, 0
    sites.temperature_c[:] = 9 - 4 * np.cos(2 * np.pi * (np.arange(days)[:, None] - 45) / 365)
    return sites


def simulate(farms: int, cages: int, uncertain: bool) -> None:
    run_ensemble(
        ROGALAND,
        coast(farms, DAYS, cages),
        policy=TreatmentPolicy(limit=0.5, cleaner_fish={"wrasse": 0.02}),
        initial=np.tile([[np.nan], [1.0], [0.2]], farms),
        members=MEMBERS,
        uncertain=uncertain,
    )


def plain_seconds() -> float:
    """Scaled up from a small case; the cost of coupling, which grows faster, is left out."""
    sites = replace(coast(PLAIN_FARMS, PLAIN_DAYS, 4), coupling=None)
    sites.outside[:] = 1
    plain, effects = PlainFarms(ROGALAND, sites), populate(ROGALAND, sites).effects
    started = time.perf_counter()
    for _ in sites.days:
        plain.step(effects)
    return (time.perf_counter() - started) * FARMS * DAYS * MEMBERS / (PLAIN_FARMS * PLAIN_DAYS)


def main() -> None:
    measure(simulate, 2, 1, False)  # compiles the loops
    print(f"| {FARMS} coupled farms, {DAYS} days, {MEMBERS} members | Time and peak memory |")
    print("|---|---|")
    print(f"| 4 cages a farm | {measure(simulate, FARMS, 4, False)} |")
    print(f"| 8 cages, parameters drawn for each member | {measure(simulate, FARMS, 8, True)} |")
    print(f"| Plain Python loops, 4 cages (extrapolated) | {plain_seconds():,.0f} s |")


if __name__ == "__main__":
    main()
