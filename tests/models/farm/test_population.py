from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from fjordlice.models.farm import ensemble
from fjordlice.models.farm.counting import FEMALES, MOBILE
from fjordlice.models.farm.ensemble import run_ensemble
from fjordlice.models.farm.management import Management
from fjordlice.models.farm.parameters import CLEANER_FISH, Mortality
from fjordlice.models.farm.policy import TreatmentPolicy
from fjordlice.models.farm.presets import ALDRIN2017, ROGALAND
from fjordlice.models.farm.schedule import Order
from fjordlice.models.farm.settling import settle
from fjordlice.models.farm.sites import Move
from spatial.errors import InputError
from tests.models.farm.reference import STAGES, PlainFarms
from tests.models.farm.world import MONDAY, populate, steady_sites

IMMORTAL = replace(
    ROGALAND,
    larval_mortality=0.0,
    mortality=(Mortality(-np.inf, 0, 0),) * 3,
    reproduction=replace(ROGALAND.reproduction, eggs=0),
)


@pytest.mark.parametrize("preset", [ROGALAND, ALDRIN2017], ids=lambda preset: preset.name)
def test_fast_path_agrees_with_plain_loops(preset):
    days, rng = 130, np.random.default_rng(0)
    agents = {name: replace(a, mean=-1.5, variance=0) for name, a in preset.agents.items()}
    parameters = replace(preset, agents=agents)
    sites = steady_sites(
        days,
        farms=2,
        cages=2,
        outside_females=3e4,
        coupling=np.array([[0, 0.3], [0.2, 0]]),
        moves={MONDAY + 60: [Move(0, 0, 1, 0.4)]},
    )
    sites.temperature_c[:] = 10 + 5 * np.sin(np.arange(days)[:, None] / 15 + [0, 2])
    sites.salinity_psu[:] = rng.uniform(7, 33, (days, 2))
    sites.weight_kg[:] = rng.uniform(0.2, 5, (days, 2, 2))
    sites.fish[61:, 0] = [90_000, 210_000]
    sites.fish[:20, 1, 1] = sites.fish[110:120, 1, 0] = 0
    sites.fish[:] *= np.linspace(1, 0.8, days)[:, None, None]
    treatments = [(45 + 6 * i, i % 2, i // 2 % 2, agent) for i, agent in enumerate(agents)]
    treatments.append((71, 0, 0, "thermal"))
    cleaners = [(40, 0, 0, 1, 9000), (42, 1, 0, 0, 20_000), (85, 1, 0, 1, 500)]
    schedule = {MONDAY + d: [Order(f, np.array([c]), agent)] for d, f, c, agent in treatments}
    for day, farm, cage, kind, number in cleaners:
        schedule[MONDAY + day] = [Order(farm, np.array([cage]), CLEANER_FISH[kind], 1, number)]

    fast, plain = populate(parameters, sites), PlainFarms(parameters, sites, treatments, cleaners)
    management = Management(fast.shape, schedule, None)
    for _ in range(days):
        plain.step(fast.effects)
        management.start_day(fast)
        fast.step(sites)
    assert fast.totals.sum(axis=2).min() > 1
    for farm in range(2):
        for name, stage in zip(("R", "CO"), fast.larvae, strict=True):
            np.testing.assert_allclose(stage[farm, 0, 0], plain.lice[name, farm], 1e-9, 1e-9)
        for name, stage, totals in zip(STAGES, fast.lice, fast.totals, strict=True):
            expected = np.array([plain.lice[name, farm, cage] for cage in range(2)])
            np.testing.assert_allclose(stage[farm, :, 0], expected, 1e-9, 1e-9)
            np.testing.assert_allclose(totals[farm, :, 0], expected.sum(axis=1), 1e-9)


@settings(max_examples=8)
@given(st.floats(2, 18), st.floats(0, 1), st.integers(0, 58))
def test_lice_are_conserved_when_nothing_dies_or_breeds(temperature_c, share, move_day):
    moves = {MONDAY + move_day: [Move(0, 0, 1, share)]}
    sites = steady_sites(59, cages=2, temperature_c=temperature_c, moves=moves)
    sites.fish[move_day + 1 :, 0] = 150_000 * np.array([1 - share, 1 + share])
    population = populate(IMMORTAL, sites, members=2)
    for stage in (*population.larvae, *population.lice):
        stage[..., 0] = 1000
    for _ in sites.days:  # one day short of dying of age
        population.step(sites)
    *young, females = (s.sum(axis=(0, 1, 3)) for s in (*population.larvae, *population.lice))
    assert sum(young) + 2 * females == pytest.approx([10_000] * 2, rel=1e-9)
    assert (females > 2000).all()


def test_adults_die_of_age_at_eighty_days():
    sites = steady_sites(80)
    population = populate(IMMORTAL, sites)
    population.lice[2][..., 0] = 5
    alive = []
    for _ in sites.days:
        population.step(sites)
        alive.append(population.totals[2].item())
    assert alive == [5] * 79 + [0]


def test_a_settled_farm_has_its_count_and_stays_near_it():
    sites = steady_sites(3)
    population = populate(ROGALAND, sites)
    settle(population, sites, np.full((1, 1, 1), 0.3), np.full((1, 1, 1), np.nan))
    start = population.totals.copy()
    assert start[2].item() == pytest.approx(0.3 * 150_000)
    for process in population.effects.daily:
        process[:] = 0
    population.step(sites)
    assert population.totals[1:] == pytest.approx(start[1:], rel=1e-3)


def test_a_farm_is_infected_only_through_coupling():
    initial = np.array([[np.nan] * 3, [2, 0, 0], [0.5, 0, 0]])
    coupling = np.array([[0, 0.3, 0], [0.3, 0, 0], [0, 0, 0]])
    record = run_ensemble(
        ROGALAND, steady_sites(70, 3, coupling=coupling), initial=initial, members=3
    )
    assert (record.lice[MOBILE, -1, 1] > 0.01).all()
    assert not record.lice[:, :, 2].any()


def test_a_seed_gives_one_result_and_batches_differ(monkeypatch):
    monkeypatch.setattr(ensemble, "_BATCH_CAGES", 2)
    sites = steady_sites(42, outside_females=1e5)
    first, again, other = (
        run_ensemble(ROGALAND, sites, members=4, seed=seed, uncertain=True) for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(first.counted, again.counted)
    assert len({*first.lice[MOBILE, -1, 0], *other.lice[MOBILE, -1, 0]}) == 8
    assert first.by_cage[MOBILE, -7:].mean() == pytest.approx(first.lice[MOBILE, -1].mean(), 1e-5)


def test_a_lower_limit_takes_more_treatments_and_leaves_fewer_lice():
    sites = steady_sites(210, cages=3, outside_females=6e4)
    loose, strict = (
        run_ensemble(ROGALAND, sites, policy=TreatmentPolicy(limit=limit), members=30)
        for limit in (0.5, 0.2)
    )
    assert strict.treatments.sum() > 1.3 * loose.treatments.sum() > 0
    assert strict.lice[FEMALES].mean() < 0.9 * loose.lice[FEMALES].mean()


def test_policy_waits_its_delay_and_rest_and_follows_weekly_limits():
    sites, initial = (
        steady_sites(70, cages=2, outside_females=1e7),
        np.array([[np.nan], [80], [20]]),
    )
    harmless = {"thermal": replace(ROGALAND.agents["thermal"], mean=-30)}
    policy = TreatmentPolicy(weekly_limits=dict.fromkeys(range(2, 8), 0.1), rest_days=21)
    record = run_ensemble(
        replace(ROGALAND, agents=harmless), sites, policy=policy, initial=initial, members=2
    )
    # Counted on the Thursdays of weeks 2 and 5, treated on the Mondays after.
    assert record.treatments[:, 0, 0].tolist() == [0, 0, 1, 0, 0, 1, 0, 0, 0, 0]
    assert record.cage_treatments.sum() == 2 * record.treatments.sum()


@pytest.mark.parametrize(("by_cage", "treated"), [(False, [True, True]), (True, [True, False])])
def test_cages_are_judged_together_or_alone(by_cage, treated):
    population = populate(ROGALAND, steady_sites(1, cages=2))
    management = Management(population.shape, {}, TreatmentPolicy(limit=0.5, by_cage=by_cage))
    management.respond(population, np.array([[[0.9], [0.1]]]), MONDAY)
    assert population.applications.given_on(MONDAY + 4)[0].ravel().tolist() == treated


def test_cleaner_fish_are_topped_up_and_eat_lice():
    sites = steady_sites(56, outside_females=5e4)
    stocked, bare = (
        run_ensemble(ALDRIN2017, sites, policy=TreatmentPolicy(cleaner_fish=kinds), members=2)
        for kinds in ({"wrasse": 0.1}, {})
    )
    topped_up = 15_000 * (1 - 0.972**28)
    assert stocked.cleaner_fish[:, 0, 0] == pytest.approx([15_000, 0, 0, 0, topped_up, 0, 0, 0])
    assert (stocked.lice[FEMALES, -1] < 0.8 * bare.lice[FEMALES, -1]).all()


@pytest.mark.parametrize(
    "rule",
    [
        {"limit": 0},
        {"limit": float("nan")},
        {"weekly_limits": {54: 0.2}},
        {"delay_days": -1},
        {"cleaner_fish": {"wrasse": 5}},
        {"cleaner_fish": {"cod": 0.1}},
    ],
)
def test_impossible_policies_are_refused(rule):
    with pytest.raises(InputError):
        TreatmentPolicy(**rule)


@pytest.mark.parametrize(("given", "cages"), [(0, [0]), (3, [0]), (3, [0, 1])])
def test_a_treatment_follows_fish_to_an_empty_cage_once(given, cages):
    sites = steady_sites(14, farms=2, cages=2, moves={MONDAY + 1: [Move(1, 0, 1, 0.5)]})
    sites.fish[:2, 1] = [300_000, 0]
    population = populate(IMMORTAL, sites, members=2)
    population.lice[2][1, 0, :, 10] = 1000
    rows = np.arange(8).reshape(2, 2, 2)[1, cages].ravel()
    population.applications.order(rows, "emamectin", MONDAY + given, np.random.default_rng(0))
    population.applications.table["hazard"] = 0.1
    for _ in sites.days:
        population.step(sites)
    acting_days = 14 - given - 5
    assert population.totals[2, 1] == pytest.approx(500 * np.exp(-0.1 * acting_days))
