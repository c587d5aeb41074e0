"""Refit the production cycle to Havforskningsinstituttet's larvae per farm, and cross-validate it.

    python -m benchmarks.fish_numbers

That institute had each farm's true number of fish. Its release covers the odd production areas
from January to August 2019. Each area is predicted from a fit to the others.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.stats import spearmanr

from benchmarks.measure import data_folder, hide_warnings
from fjordlice.inputs.lice import read_lice
from fjordlice.inputs.register import read_register
from fjordlice.inputs.stock import read_biomass, read_stock
from fjordlice.pressure.larvae import release_per_female
from fjordlice.series.cycle_stages import CycleStages, cycle_stages
from fjordlice.series.cycles import (
    FITTED,
    LASTING_STEP_WEEKS,
    CycleCurve,
    cycle_weights,
    shared_by_weight,
)
from fjordlice.series.daily import farm_series
from fjordlice.series.farm_places import production_areas
from fjordlice.series.settings import FarmSettings

BY_CAPACITY = FarmSettings(fish_share="capacity")
FITTED_KEYS = ("slaughter_share", "last_share")
SPRING, LARGEST = 2, 20  # the second quarter of the year
LONGEST_WEEKS = 112
#: In its last two weeks, over half the farms' release jumps against their counts; before, 1 in 20.
MISMATCHED_FROM = "2019-08-01"
WEEKS_PER_MONTH = 365.25 / 12 / 7


@dataclass(frozen=True)
class Trial:
    """Arrays of (farm, week), in the weeks of the release."""

    released: np.ndarray  # NaN where the institute has none
    larvae_per_fish: np.ndarray
    fish: np.ndarray  # by capacity alone
    stages: CycleStages
    areas: np.ndarray
    pools: np.ndarray  # the farms of a pool share its fish
    quarters: np.ndarray

    def larvae(self, curve: CycleCurve | None) -> np.ndarray:
        fish = self.fish.copy()
        if curve is not None:
            weights = cycle_weights(self.stages, curve)
            for members in self.pools == np.unique(self.pools)[:, None]:
                fish[members] = shared_by_weight(fish[members], weights[members])
        return fish * self.larvae_per_fish


def trial(
    lice: pd.DataFrame, register: pd.DataFrame, stock: pd.DataFrame | None, release: pd.DataFrame
) -> Trial:
    series = farm_series(lice, year=2019, register=register, stock=stock, settings=BY_CAPACITY)
    farms, days = series.indexes["farm"], series.indexes["day"]
    stages = _stages(lice, farms, days[::7], series["fish"].to_numpy()[:, ::7] > 0)
    thursdays = release.columns.intersection(days)
    weeks, series = days[3::7].get_indexer(thursdays), series.sel(day=thursdays)
    sites = series[["lon", "lat"]].to_dataframe()
    sites["production_area"] = register.set_index("farm_id")["production_area"]
    areas = production_areas(sites, pd.concat([sites, register])).to_numpy(str)
    per_female = release_per_female(series["temperature_c"].to_numpy(), "white_paper")
    return Trial(
        released=release.reindex(farms)[thursdays].to_numpy(),
        larvae_per_fish=series["lice_per_fish"].to_numpy() * per_female,
        fish=series["fish"].to_numpy(),
        stages=CycleStages(*(array[:, weeks] for array in stages)),
        areas=areas,
        pools=np.zeros(len(areas)) if stock is None else areas,
        quarters=thursdays.quarter.to_numpy(),
    )


def _stages(
    lice: pd.DataFrame, farms: pd.Index, mondays: pd.DatetimeIndex, stocked: np.ndarray
) -> CycleStages:
    return cycle_stages(lice, farms, mondays, stocked, BY_CAPACITY.max_gap_weeks)


def lasting(lice: pd.DataFrame) -> tuple[float, ...]:
    """Of the cycles that began early enough to be followed, the share that outlasts each step."""
    farms = pd.Index(lice["farm_id"].unique())
    mondays = pd.date_range(lice["monday"].min(), lice["monday"].max(), freq="7D")
    stages = _stages(lice, farms, mondays, np.zeros((len(farms), len(mondays)), bool))
    begins = stages.start_seen & (stages.age_weeks == 0)
    begins[:, -LONGEST_WEEKS - LASTING_STEP_WEEKS :] = False
    steps = np.arange(0, LONGEST_WEEKS + 1, LASTING_STEP_WEEKS)
    return tuple((stages.weeks_left[begins] >= steps[:, None]).mean(axis=1).round(3).tolist())


def fit(case: Trial, start: CycleCurve, farms: np.ndarray) -> CycleCurve:
    """A robust fit to the logarithm of each farm's larvae in each quarter."""
    known, quarters = ~np.isnan(case.released), pd.get_dummies(case.quarters).to_numpy(float)
    released = np.nan_to_num(case.released) @ quarters
    used = farms[:, None] & ((case.larvae(None) * known) @ quarters > 0)

    def curve(values: np.ndarray) -> CycleCurve:
        return replace(start, **dict(zip(FITTED_KEYS, values.tolist(), strict=True)))

    def errors(values: np.ndarray) -> np.ndarray:
        return np.log(((case.larvae(curve(values)) * known) @ quarters)[used] / released[used])

    best = least_squares(errors, [0.5, 0.5], bounds=(0.01, 1), loss="soft_l1", f_scale=0.3)
    return curve(best.x.round(2))


def scores(case: Trial, larvae: np.ndarray) -> str:
    """Of each farm's larvae from April to June, in the weeks for which both sides have a figure."""
    weeks = ~np.isnan(case.released) & (case.quarters == SPRING)
    ours, theirs = (np.where(weeks, values, 0).sum(axis=1) for values in (larvae, case.released))
    ours, theirs = ours[ours > 0], theirs[ours > 0]
    ratio = ours / theirs
    largest = np.intersect1d(np.argsort(ours)[-LARGEST:], np.argsort(theirs)[-LARGEST:])
    return (
        f"{len(ours)} | {spearmanr(ours, theirs).statistic:.3f} | "
        f"{100 * np.mean(abs(np.log2(ratio)) <= 1):.1f} | {np.median(ratio):.2f} | {len(largest)}"
    )


def main() -> None:
    data = data_folder()
    lice = read_lice([data / f"lice_{year}.csv" for year in range(2017, 2022)])
    register = read_register(data / "register_2022.csv")
    stock, flows = (read(data / "biomass_by_area.xlsx") for read in (read_stock, read_biomass))
    release = pd.read_csv(data / "imr_release_2019.csv", dtype={0: str}, parse_dates=["date"])
    release = release[release["date"] < MISMATCHED_FROM]
    release = release.pivot(index="farm_id", columns="date", values="larvae_per_day")

    flows = flows[flows["month"] < "2022-01"]
    loss = round(float(flows["lost"].sum() / flows["fish"].sum()) / WEEKS_PER_MONTH, 4)
    start = replace(FITTED, loss_per_week=loss, lasting=lasting(lice))
    whole, one_year, so_far = (
        trial(lice, register, stock, release),
        lice["year"] == 2019,
        lice["monday"] < "2019-07-01",
    )
    print(f"Refitted: {fit(whole, start, np.ones(len(whole.areas), bool))}\n\nShipped: {FITTED}\n")
    areas = np.unique(whole.areas[~np.isnan(whole.released).all(axis=1)])
    without = {area: fit(whole, start, whole.areas != area) for area in areas}

    cases = {
        "2017 to 2021": whole,
        "2019 only": trial(lice[one_year], register, stock, release),
        "2017 to June 2019": trial(lice[so_far], register, stock, release),
        "January to June 2019": trial(lice[one_year & so_far], register, stock, release),
        "2017 to 2021, counts only": trial(
            lice.dropna(subset="adult_females"), register, stock, release
        ),
        "2017 to 2021, no official stock": trial(lice, register, None, release),
    }
    print(
        "| Reports | Share | Farms | Rank correlation | Within a factor 2, % | Median ratio |"
        f" Of the {LARGEST} largest |\n{'|---' * 7}|"
    )
    for name, case in cases.items():
        larvae = case.larvae(None)
        print(f"| {name} | capacity | {scores(case, larvae)} |")
        for area, curve in without.items():
            larvae[case.areas == area] = case.larvae(curve)[case.areas == area]
        print(f"| | cycle | {scores(case, larvae)} |")


if __name__ == "__main__":
    hide_warnings()
    main()
