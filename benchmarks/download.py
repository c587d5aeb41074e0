"""Fetched inputs beside the same data by hand, and the size of a second fetch. On the stand-in."""

import datetime as dt
import os
import tempfile
from pathlib import Path
from unittest import mock

import pandas as pd

from benchmarks.measure import data_folder, hide_warnings
from fjordlice import Project, load_project, run_project
from fjordlice.download import updating
from fjordlice.run.fetching import fetch_project
from fjordlice.run.new_project import init_project
from tests.download import stand_in, worlds

#: Mattilsynet has none of the real years. 2027 has the calendar of 2021, weeks and all.
_YEAR, _SHIFT = 2021, 6
_TODAY = dt.datetime(2028, 1, 10, tzinfo=dt.UTC)


def _mortality_pct(project: Project, out: Path) -> pd.Series:
    salmon = project.salmon.model_copy(update={"sensitivity": False, "attribution": False})
    run = run_project(project.model_copy(update={"salmon": salmon, "trout": None}), out, maps=False)
    return run.table("areas").set_index("area")["mortality_pct"]


def _by_hand(data: Path, years: range) -> Project:
    inputs = {
        "lice": [data / f"lice_{year}.csv" for year in years],
        "register": data / "register_2022.csv",
        "biomass": data / "biomass_by_area.xlsx",
        "rivers": data / "rivers.csv",
        "areas": data / "production_areas.geojson",
        "border": data / "territorial_border.geojson",
    }
    settings = {"grid": {"resolution": 800}, "pressure": {"weeks": (14, 39)}}
    return Project(year=_YEAR, inputs=inputs, salmon={"preset": "vi2022"}, **settings)


def _fetched_mb(services: stand_in.StandIn, project: Path) -> float:
    services.requests.clear()
    if problems := fetch_project(project).problems:
        raise SystemExit("\n".join(problems))
    return sum(r.sent_bytes for r in services.requests if r.service != "register") / 1e6


def _compare(data: Path, years: range, folder: Path) -> None:
    by_hand = _mortality_pct(_by_hand(data, years), folder / "hand")
    with stand_in.StandIn(worlds.real(data, _SHIFT, years)) as services:
        os.environ["FJORDLICE_MIRROR"] = services.url
        for source in ("mattilsynet", "barentswatch"):
            year = _YEAR + _SHIFT
            project = init_project(folder / source, year=year, resolution_m=800, lice_from=source)
            first_mb = _fetched_mb(services, project)
            before = {file: file.read_bytes() for file in project.parent.glob("inputs/*")}
            second_mb = _fetched_mb(services, project)
            changed = sum(file.read_bytes() != content for file, content in before.items())
            off = (_mortality_pct(load_project(project), project.parent / "out") - by_hand).abs()
            print(
                f"| {source} | {len(years)} | {off.mean():.3f} | {off.max():.3f} in area "
                f"{off.idxmax()} | {first_mb:.1f} | {second_mb:.2f} ({second_mb / first_mb:.1%}) "
                f"| {changed} |",
                flush=True,
            )


def main() -> None:
    print(
        "| Lice from | Years served | Mean difference, points | Largest | First fetch, MB "
        "| Second | Files changed |\n|---|---|---|---|---|---|---|"
    )
    account = {
        "BARENTSWATCH_CLIENT_ID": stand_in.CLIENT_ID,
        "BARENTSWATCH_CLIENT_SECRET": stand_in.SECRET,
        "no_proxy": "*",
    }
    with mock.patch.dict(os.environ, account), mock.patch.object(updating, "clock", lambda: _TODAY):
        for first in (_YEAR - 2, _YEAR):
            with tempfile.TemporaryDirectory() as scratch:
                _compare(data_folder(), range(first, _YEAR + 1), Path(scratch))


if __name__ == "__main__":
    hide_warnings()
    main()
