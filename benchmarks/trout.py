"""The sea-trout model on the whole coast: 1,028 mouths at 800 m, 100 draws of 30 fish.

The report's 1,028 positions are not public. The real mouths are filled up with synthetic ones:
seeded points of the shore, 3 to 25 km from a real mouth. The peer is a plain Python loop over fish
and days, timed on one river and scaled to all.
"""

import math
import os
import shutil
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from benchmarks.measure import data_folder, measure
from fjordlice.inputs.areas import assign_areas, read_areas
from fjordlice.inputs.lice import read_lice
from fjordlice.inputs.register import read_register
from fjordlice.inputs.rivers import read_rivers
from fjordlice.inputs.stock import read_stock
from fjordlice.models.trout.assess import assess_trout
from fjordlice.models.trout.biology import NINA_2025
from fjordlice.models.trout.virtual_fish import AGES, River, Sampling, draw_fish
from fjordlice.project.trout_settings import TroutSettings
from fjordlice.seaway.coastline import Coast
from fjordlice.seaway.extent import projected, reach_of
from fjordlice.series.daily import farm_series
from fjordlice.storage.cache import cache_folder
from spatial.grid import DEFAULT_CRS

MOUTHS = 1028


def inputs() -> tuple[xr.Dataset, gpd.GeoDataFrame]:
    data = data_folder()
    areas = read_areas(data / "production_areas.geojson")
    farms = farm_series(
        read_lice(data / "lice_2021.csv"),
        year=2021,
        register=read_register(data / "register_2022.csv"),
        stock=read_stock(data / "biomass_by_area.xlsx"),
        areas=areas,
    )
    real = read_rivers(data / "rivers.csv").to_crs(DEFAULT_CRS)
    real["area"] = assign_areas(real, areas)
    shore = Coast.of(None).land(reach_of(real, 25_000, 800, DEFAULT_CRS), DEFAULT_CRS).points
    shore = np.random.default_rng(0).choice(shore, 50 * MOUTHS, replace=False)
    apart_m, nearest = KDTree(np.column_stack(projected(real, DEFAULT_CRS))).query(shore)
    chosen = np.flatnonzero((apart_m > 3000) & (apart_m < 25_000))[: MOUTHS - len(real)]
    synthetic = real.iloc[nearest[chosen]].assign(
        river_id=[f"synthetic {n}" for n in range(len(chosen))],
        geometry=gpd.points_from_xy(*shore[chosen].T, crs=DEFAULT_CRS),
    )
    return farms, pd.concat([real, synthetic], ignore_index=True)


def model(farms: xr.Dataset, rivers: gpd.GeoDataFrame, sensitivity: bool, cache: str) -> int:
    os.environ["FJORDLICE_CACHE"] = cache
    result = assess_trout(farms, rivers, year=2021, settings=TroutSettings(sensitivity=sensitivity))
    return int(result.rivers["combined_pct"].notna().sum())


def plain_river_seconds(concentration: float = 0.005) -> float:
    """Both age classes of one river at 12 degrees, given the concentration that they meet."""
    random, sampling = np.random.default_rng(0), Sampling(100, 30, 0, 91, 214)
    cohorts = [draw_fish(River("plain", 65, 0), age, NINA_2025, sampling) for age in AGES]
    started, lost = time.perf_counter(), 0.0
    for fish in cohorts:
        columns = *fish.stay(NINA_2025, sampling), fish.growth_days
        for out, back, age in zip(*(column.ravel().tolist() for column in columns), strict=True):
            limit, mobile, attached = random.choice([0.038, 0.076, 0.113], p=[0.2, 0.3, 0.5]), 0, []
            for day in range(back - out):
                grams = (0.31 * 0.0867 * (age + day)) ** (1 / 0.31)
                mobile += attached[day - 14] if day >= 14 else 0
                if mobile / (12.62 * grams**0.63) > limit:
                    lost += 1 - 0.7 * ((age + day) / (age + back - out)) ** (1 / 0.31)
                    break
                length_m = math.exp((math.log(grams) + 12.2) / 3.1) / 1000
                mean = 48 * math.exp(5.95) * math.sqrt(math.pi * grams / 1e6 * length_m)
                mean *= 0.6 * concentration
                attached.append(random.negative_binomial(0.74, 0.74 / (0.74 + mean)))
    return time.perf_counter() - started


def main() -> None:
    farms, rivers = inputs()
    print("| Sea trout, 800 m, both age classes | Rivers | Time and peak memory |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as cache:
        shutil.copytree(cache_folder() / "coast", Path(cache) / "coast")
        for label, sensitivity in (
            ("Indicator and intervals; only the coastline is cached", False),
            ("The same with the sensitivity analyses; distances cached", True),
        ):
            run = measure(model, farms, rivers, sensitivity, cache)
            print(f"| {label} | {run.result} | {run} |", flush=True)
    plain_s = plain_river_seconds() * len(rivers)
    print(
        f"| Plain Python, the fish alone; scaled from one river | {len(rivers)} | {plain_s:.0f} s |"
    )


if __name__ == "__main__":
    main()
