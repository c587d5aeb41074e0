"""Plans and a comparison of five years on the whole coast at 800 m.

``python -m benchmarks.planning FOLDER`` keeps the five runs there, and uses them again.
"""

import contextlib
import io
import json
import sys
import tempfile
import time
from pathlib import Path

import fjordlice
from benchmarks.measure import data_folder, hide_warnings, measure

YEARS = range(2017, 2022)
_ALL_AREAS = range(1, 14)


def _run(year: int, folder: Path) -> Path:
    files = {
        "lice": f"lice_{year}.csv",
        "register": "register_2022.csv",
        "biomass": f"biomass_by_{'county' if year == 2017 else 'area'}.xlsx",
        "rivers": "rivers.csv",
        "areas": "production_areas.geojson",
        "border": "territorial_border.geojson",
    }
    project = fjordlice.Project(
        year=year,
        grid={"resolution": 800},
        inputs={key: data_folder() / name for key, name in files.items()},
        pressure={"weeks": (16, 30)},
        salmon={"preset": "vi2022", "sensitivity": False},
    )
    if not (folder / str(year) / "run.json").exists():
        fjordlice.run_project(project, folder / str(year))
    return folder / str(year)


def _command(*arguments: object) -> float:
    """Processor seconds of a whole command, its imports included."""
    from fjordlice.cli import main

    with contextlib.redirect_stdout(io.StringIO()):
        main([*map(str, arguments), "-q", "--overwrite"], standalone_mode=False)
    return time.process_time()


def main(kept: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        runs, out = [_run(year, Path(kept or scratch)) for year in YEARS], Path(scratch) / "plan"
        print("| Plan for 10 % in 2021 | By | Farms | Females cut | An equal cut ", end="")
        print("| Highest by `scenario`, % | Time, memory | Processor s |\n" + "|---" * 8 + "|")
        for areas in ([3], [4], [6], _ALL_AREAS):
            for by in ("cap", "cut", "close"):
                flags = [word for area in areas for word in ("--area", area)]
                took = measure(_command, "plan", runs[-1], *flags, "--by", by, "-o", out)
                print(f"| {_outcome(runs[-1], out, areas, by)} | {took} | {took.result:.1f} |")
        took = measure(_command, "compare", *runs, "-o", Path(scratch) / "years")
        print(f"\nFive years compared, with maps: {took}; {took.result:.1f} processor seconds.")
        print("The targets are 10 s for a plan and 60 s for the comparison, under 2 GB.")


def _outcome(run: Path, plan: Path, areas: range | list[int], by: str) -> str:
    record = json.loads((plan / "plan.json").read_text(encoding="utf-8"))
    scenario = fjordlice.run_scenario(run, plan / "changes.toml", proportional=True)
    highest = scenario.areas.set_index("area")["mortality_pct"][list(map(str, areas))].max()
    label = f"Area {areas[0]}" if len(areas) == 1 else "All areas"
    cut = 100 * record["females_cut"] / record["females"]
    shares = f"{cut:.0f} % | {record['equal_cut_pct']:.0f} %"
    return f"{label} | {by} | {len(scenario.farms)} | {shares} | {highest:.3f}"


if __name__ == "__main__":
    hide_warnings()
    main(*sys.argv[1:])
