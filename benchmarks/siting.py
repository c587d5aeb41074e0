"""Siting for all cells at once, beside the scenario that adds a farm in one cell."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pyproj
import rasterio

import fjordlice
from benchmarks.measure import data_folder, measure
from benchmarks.published import coast_run
from fjordlice.analyses.siting.from_runs import site_farm, write_siting
from fjordlice.run.results import Run

FISH, LICE_PER_FISH = 1e6, 0.2
#: Each map, and the scenario's table and column that it sums.
_CHANGES = {
    "siting": ("rivers", "change_proportional_points"),
    "siting_by_slope": ("rivers", "change_by_slope_points"),
    "siting_trout": ("trout_rivers", "first_change_points"),
}


def _site(run: Path, out: Path) -> None:
    write_siting(site_farm(run, FISH, LICE_PER_FISH), out, overwrite=True)


def errors(run: Run, out: Path, cells: int = 30) -> dict[str, list[float]]:
    """The relative error of each map, at random cells with over 1 % of the greatest harm."""
    with rasterio.open(out / "siting.tif") as file:
        harm = file.read(1)
        chosen = np.random.default_rng(0).permutation(np.argwhere(harm > np.nanmax(harm) / 100))
        places = [file.xy(*cell) for cell in chosen[:cells]]
    to_degrees = pyproj.Transformer.from_crs(run.project.grid.crs, 4326, always_xy=True).transform
    found: dict[str, list[float]] = {n: [] for n in _CHANGES if (out / f"{n}.tif").exists()}
    for place in places:
        farm = dict(zip(("lon", "lat"), to_degrees(*place), strict=True))
        farm |= {"action": "add", "farm": "new", "fish": FISH, "lice_per_fish": LICE_PER_FISH}
        scenario = fjordlice.run_scenario(run, [farm])
        for name, kept in found.items():
            with rasterio.open(out / f"{name}.tif") as file:
                (value,), most = next(file.sample([place])), file.tags(1)["STATISTICS_MAXIMUM"]
            table, column = _CHANGES[name]
            if value > float(most) / 100:
                kept.append(abs(value / getattr(scenario, table)[column].sum() - 1))
    return found


def _variant(base: Run, out: Path, *, trout: bool, **grid: object) -> Run:
    changes = {"grid": base.project.grid.model_copy(update=grid)}
    changes["trout"] = fjordlice.TroutSettings(sensitivity=False) if trout else None
    return fjordlice.run_project(base.project.model_copy(update=changes), out, maps=False)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        salmon = coast_run(data_folder(), 2021, folder)
        runs = {
            "Coast at 800 m, salmon": salmon,
            "Coast at 800 m, with trout": _variant(salmon, folder / "trout", trout=True),
            "Area 3 at 100 m, salmon": _variant(
                salmon, folder / "fine", trout=False, areas=("3",), resolution=100.0
            ),
            "Area 3 at 800 m, with trout": _variant(salmon, folder / "3", trout=True, areas=("3",)),
        }
        print("| `siting` | First time | Distances cached |\n|---|---|---|")
        for number, (label, run) in enumerate(runs.items()):
            first, again = (measure(_site, run.folder, folder / f"s{number}") for _ in range(2))
            print(f"| {label} | {first} | {again} |", flush=True)
        print("\n| Run | Map | Cells | Median error | Largest | Seconds a scenario |")
        print("|---|---|---|---|---|---|")
        for number, (label, run) in enumerate(runs.items()):
            if number == 1:  # thirty trout scenarios for the whole coast take too long
                continue
            started = time.perf_counter()
            found = errors(run, folder / f"s{number}")
            seconds = (time.perf_counter() - started) / 30
            for name, off in found.items():
                figures = f"{len(off)} | {np.median(off):.1%} | {max(off):.1%} | {seconds:.1f}"
                print(f"| {label} | `{name}.tif` | {figures} |", flush=True)


if __name__ == "__main__":
    main()
