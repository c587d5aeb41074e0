"""The demo: Hardangerfjorden with its real river mouths, and synthetic farms."""

import datetime as dt
import tempfile
from os import PathLike
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from fjordlice.models.trout.infestation import rehearse_infestation
from fjordlice.run.pipeline import run_project
from fjordlice.run.results import Run
from fjordlice.seaway import rehearsal
from fjordlice.seaway.coastline import Coast
from fjordlice.storage.csv_files import write_csv
from fjordlice.storage.result_folder import RECORD, listed_results
from fjordlice.storage.safe_files import new_folder
from spatial.grid import DEFAULT_CRS

_YEAR, _SEED, _FARMS = 2024, 7, 24

rehearsal.late(rehearse_infestation)  # the demo is most people's first run, and it has sea trout

_PROJECT = f"""\
# Hardangerfjorden. The coast and the river mouths are real. The farms, their lice and fish, the
# spawning targets and the outline of the area are synthetic.
title = "Hardangerfjorden demo"
synthetic = true
year = {_YEAR}

[grid]
resolution = 100
bounds = [-102400, 6604800, 76800, 6758400]

[inputs]
lice = "inputs/synthetic_lice.csv"
fish = "inputs/synthetic_fish.csv"
rivers = "inputs/rivers.csv"
areas = "inputs/areas.geojson"

[pressure]
weeks = [18, 25]

[salmon]
preset = "vi2018"

[trout]
"""

# Watercourse number, name, and the mouth to within some hundred metres.
_RIVERS = [
    ("041.Z", "Etneelva", 5.933, 59.672),
    ("045.2Z", "Uskedalselva", 5.854, 59.932),
    ("045.4Z", "Rosendalselva", 6.006, 59.987),
    ("047.2Z", "Jondalselva", 6.251, 60.275),
    ("048.Z", "Opo", 6.548, 60.072),
    ("050.1Z", "Kinso", 6.722, 60.378),
    ("050.Z", "Eio", 7.069, 60.468),
    ("052.1Z", "Granvinselva", 6.718, 60.523),
    ("052.7Z", "Steinsdalselva", 6.139, 60.369),
    ("055.7Z", "Oselva", 5.471, 60.183),
]
_AREA = shapely.Polygon(
    [(4.6, 59.35), (6.4, 59.5), (7.3, 60.4), (7.1, 60.65), (5.9, 60.5), (4.5, 60.2)]
)
_FARMED = shapely.Polygon([(5.25, 59.55), (5.95, 59.65), (6.55, 60.4), (6.1, 60.4), (5.25, 60.1)])


def write_demo(folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
    """Write the demo's project file and inputs. The farms are synthetic.

    Parameters
    ----------
    folder : path
        Where to write.
    overwrite : bool
        Replace files that have been edited.

    Returns
    -------
    Path
        The project file.
    """
    folder = Path(folder)
    with tempfile.TemporaryDirectory() as scratch:
        _write_project(Path(scratch))
        files = {p.relative_to(scratch): p.read_bytes() for p in Path(scratch).rglob("*.*")}
    if not all((folder / n).is_file() and (folder / n).read_bytes() == b for n, b in files.items()):
        with new_folder(folder, overwrite) as staged:
            (staged / "inputs").mkdir()
            for name, content in files.items():
                (staged / name).write_bytes(content)
    return folder / "project.toml"


def run_demo(
    folder: str | PathLike[str],
    *,
    resolution_m: float | None = None,
    overwrite: bool = False,
    as_of: str | None = None,
) -> Run:
    """Write the demo and run it.

    Parameters
    ----------
    folder : path
        Where to write. The results go to ``results`` within it.
    resolution_m : float, optional
        Cell size in metres, in place of 100.
    overwrite : bool
        Replace files that have been edited.
    as_of : str, optional
        As for `run_project`. ``"2024-W19"`` shows a season in progress.

    Returns
    -------
    Run
        The results.
    """
    project = write_demo(folder, overwrite=overwrite)
    out = project.parent / "results"
    return run_project(
        project,
        out,
        resolution_m=resolution_m,
        as_of=as_of,
        overwrite=overwrite or _as_written(out),
    )


def _as_written(out: Path) -> bool:
    """Whether ``out`` holds a run that nobody has saved changes in."""
    files = [out / name for name in [RECORD, *listed_results(out)] if (out / name).exists()]
    return bool(files) and all(f.stat().st_mtime <= files[0].stat().st_mtime + 2 for f in files)


def _write_project(folder: Path) -> None:
    random, inputs = np.random.default_rng(_SEED), folder / "inputs"
    inputs.mkdir()
    (folder / "project.toml").write_text(_PROJECT, encoding="utf-8")
    lice, fish = _synthetic_reports(_synthetic_sites(random), random)
    write_csv(lice, inputs / "synthetic_lice.csv")
    write_csv(fish, inputs / "synthetic_fish.csv")
    rivers = pd.DataFrame(_RIVERS, columns=["river_id", "name", "lon", "lat"])
    rivers["spawning_target"] = 50 * random.integers(2, 20, len(rivers))
    write_csv(rivers, inputs / "rivers.csv")
    # Numbered as the production area that holds the fjord, which sets the migration dates.
    area = gpd.GeoDataFrame({"id": [3], "name": ["Hardanger (demo)"]}, geometry=[_AREA], crs=4326)
    (inputs / "areas.geojson").write_text(area.to_json(drop_id=True), encoding="utf-8")


def _synthetic_sites(random: np.random.Generator) -> gpd.GeoSeries:
    """Places 200 to 700 m from the shore, at least 5 km apart."""
    farmed = gpd.GeoSeries([_FARMED], crs=4326).to_crs(DEFAULT_CRS).iloc[0]
    box = farmed.buffer(2000).bounds
    land = shapely.multipolygons(Coast.of(None).land(box, DEFAULT_CRS).polygons(box))
    shapely.prepare(land)
    sites: list[shapely.Point] = []
    for point in shapely.points(random.uniform(box[:2], box[2:], (20_000, 2))):
        if (
            farmed.contains(point)
            and not shapely.dwithin(sites, point, 5000).any()
            and not land.dwithin(point, 200)
            and land.dwithin(point, 700)
        ):
            sites.append(point)
        if len(sites) == _FARMS:
            break
    return gpd.GeoSeries(sites, crs=DEFAULT_CRS).to_crs(4326)


def _synthetic_reports(
    sites: gpd.GeoSeries, random: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Weekly lice reports under BarentsWatch's headers, and fish at each month's end."""
    weeks = np.arange(1, 53)
    month_ends = pd.date_range(dt.date(_YEAR - 1, 12, 31), periods=13, freq="ME")
    temperature_c = 10 - 5 * np.cos(2 * np.pi * (weeks - 8) / 52)
    # Lowest under the spring limit, and rising as the sea warms.
    season = (
        0.3 - 0.17 * np.exp(-(((weeks - 17) / 6) ** 2)) + 0.1 * np.exp(-(((weeks - 35) / 8) ** 2))
    )
    lice, fish = [], []
    for number, site in enumerate(sites, start=1):
        farm_id, last_month = 90000 + number, 12 if number % 6 else 8
        fallow = weeks > last_month * 52 // 12
        noise = np.convolve(random.normal(0, 0.6, len(weeks) + 3), np.ones(4) / 4, "valid")
        females = np.where(fallow, np.nan, season * np.exp(noise + random.normal(0.5, 0.4)))
        report = {
            "Uke": weeks,
            "År": _YEAR,
            "Lokalitetsnummer": farm_id,
            "Lokalitetsnavn": f"Synthetic farm {number}",
            "Voksne hunnlus": females.round(2),
            "Lus i bevegelige stadier": (4 * females).round(2),
            "Trolig uten fisk": np.where(fallow, "Ja", "Nei"),
            "Lat": round(site.y, 5),
            "Lon": round(site.x, 5),
            "Sjøtemperatur": np.where(
                fallow, np.nan, temperature_c + random.normal(0, 0.3, 52)
            ).round(1),
        }
        lice.append(pd.DataFrame(report))
        stock = (
            random.uniform(0.6e6, 1.4e6)
            * 0.99 ** np.arange(13)
            * (np.arange(13) < last_month + (last_month == 12))
        )
        months = {"year": month_ends.year, "month": month_ends.month}
        fish.append(
            pd.DataFrame({"farm_id": farm_id, **months, "fish": stock.round(-2).astype(int)})
        )
    return pd.concat(lice), pd.concat(fish)
