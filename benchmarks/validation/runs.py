"""Runs of the whole coast, each made once however many tables need it."""

from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.published import AREAS, coast_run
from fjordlice.run.results import Run

PRESETS = ("vi2018", "vi2022")


class Runs:
    def __init__(self, data: Path, scratch: Path) -> None:
        self.data, self.scratch = data, scratch
        self.made: dict[str, Run] = {}

    def get(
        self, year: int, preset: Any, cell_m: float = 800, warmer_c: float = 0, **salmon: Any
    ) -> Run:
        key = repr((int(year), preset, cell_m, warmer_c, salmon))
        if key not in self.made:
            folder = self.scratch / str(len(self.made))
            lice = self._warmed(year, warmer_c) if warmer_c else None
            salmon |= {"preset": preset, "attribution": False, "sensitivity": False}
            self.made[key] = coast_run(self.data, year, folder, cell_m, lice, **salmon)
        return self.made[key]

    def areas(self, year: int, preset: Any, **changes: Any) -> pd.DataFrame:
        return self.get(year, preset, **changes).table("areas").set_index("area").loc[AREAS]

    def _warmed(self, year: int, warmer_c: float) -> Path:
        lice = pd.read_csv(self.data / f"lice_{year}.csv")
        lice["Sjøtemperatur"] += warmer_c
        lice.to_csv(path := self.scratch / f"lice_{year}_{warmer_c}.csv", index=False)
        return path
