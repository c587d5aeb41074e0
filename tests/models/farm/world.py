"""Small synthetic farms, as arrays and as a project on disk."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from fjordlice.models.farm.population import Population
from fjordlice.models.farm.sites import Sites, day_number

MONDAY = int(day_number("2021-01-04"))
FARMS = ["11", "12", "13", "14"]
WEEKS = 16


def steady_sites(days, farms=1, cages=1, temperature_c=10.0, outside_females=0.0, **changes):
    shape = (days, farms, cages)
    sites = Sites(
        ids=[str(11 + farm) for farm in range(farms)],
        cages=[[str(cage + 1) for cage in range(cages)]] * farms,
        first_day=MONDAY,
        fish=np.full(shape, 150_000.0),
        weight_kg=np.full(shape, 2.0),
        temperature_c=np.full(shape[:2], temperature_c),
        salinity_psu=np.full(shape[:2], 33.0),
        outside=np.tile([[outside_females], [0.2], [1.0]], (days, 1, farms)),
    )
    return replace(sites, **changes)


def populate(parameters, sites, members=1, seed=0):
    return Population(parameters, sites, members, np.random.SeedSequence(seed))


def reports():
    """Four farms 2 km apart, with noisy counts. The last is stocked in week 7."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame(
        [(farm, 2021, week) for farm in FARMS for week in range(1, WEEKS + 1)],
        columns=["farm_id", "year", "week"],
    )
    table["adult_females"] = rng.uniform(0.15, 0.45, len(table)).round(2)
    table["mobile_lice"] = rng.uniform(1, 2, len(table)).round(2)
    table["temperature_c"] = (9 + table["week"] / 5).round(1)
    table["fallow"] = (table["farm_id"] == "14") & (table["week"] < 7)
    table.loc[table["fallow"], ["adult_females", "mobile_lice", "temperature_c"]] = np.nan
    return table.assign(lon=5 + 0.036 * (table["farm_id"].astype(int) - 11), lat=60.0)


def write_project(folder, lice=None):
    folder.mkdir(exist_ok=True)
    (reports() if lice is None else lice).to_csv(folder / "lice.csv", index=False)
    pd.DataFrame({"farm_id": FARMS, "fish": 900_000}).to_csv(folder / "fish.csv", index=False)
    islet = [[[5.0, 60.05], [5.1, 60.05], [5.1, 60.1], [5.0, 60.1], [5.0, 60.05]]]
    feature = {
        "type": "Feature",
        "properties": {},
        "geometry": {"type": "Polygon", "coordinates": islet},
    }
    coast = {"type": "FeatureCollection", "features": [feature]}
    (folder / "coast.geojson").write_text(json.dumps(coast), encoding="utf-8")
    (folder / "project.toml").write_text(
        'year = 2021\nsynthetic = true\n[inputs]\nlice = "lice.csv"\nfish = "fish.csv"\n'
        'coast = "coast.geojson"\n',
        encoding="utf-8",
    )
    return folder / "project.toml"


def write(path, *lines):
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path
