"""A comparison, in words and as a folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fjordlice.analyses.briefing import Briefing, analysis_folder, marks_of, write_briefing
from fjordlice.analyses.compare.maps import write_changes
from fjordlice.analyses.compare.tables import PARTS, by_run
from fjordlice.analyses.provenance import map_tags
from fjordlice.analyses.scenarios.outputs import river_layers
from fjordlice.base.notes import Notes
from fjordlice.outputs.language import speaking, tr
from fjordlice.run.results import Run
from fjordlice.run.summary import as_text
from fjordlice.storage.safe_files import StrPath

_RIVERS_SHOWN = 30


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare_runs` finds.

    Attributes
    ----------
    runs : dict of str to Run
        The runs in order, by the labels that the column ``run`` has.
    tables : dict of str to pandas.DataFrame
        Each CSV file by its stem: ``areas``, ``rivers``, ``areas_by_year``, ``area_cases``,
        ``trends``, ``trout_areas`` and ``trout_rivers``, where the runs give them.
    record : dict
        The assumptions and warnings.
    """

    runs: dict[str, Run]
    tables: dict[str, pd.DataFrame]
    record: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.runs)}>"

    @property
    def areas(self) -> pd.DataFrame | None:
        """Smolt mortality for each run and area, with the change and its parts in points."""
        return self.tables.get("areas")

    @property
    def rivers(self) -> pd.DataFrame | None:
        """The same for each river."""
        return self.tables.get("rivers")

    def summary(self) -> str:
        """Each area in each run, and the parts of the last change, as text."""
        with speaking("en"):
            parts = ["; ".join(marks_of(self.record)) + "."]
            parts += [f"{title}:\n{as_text(t, list(t))}" for title, t in self._overviews().items()]
        if self.areas is not None and len(last := self._last(self.areas)):
            last = last.rename(columns=lambda name: name.removesuffix("_points"))
            shown = ["area", "mortality_change", *last.filter(like="from_")]
            parts.append(f"{self._pair(last)}, in points:\n{as_text(last, shown)}")
        return "\n\n".join(parts)

    def write(
        self,
        out: StrPath,
        *,
        maps: bool = True,
        decimal_comma: bool = False,
        overwrite: bool = False,
    ) -> None:
        """Write the tables, the difference maps, the layers and the report.

        Parameters
        ----------
        out : path
            The folder to write. The files appear together, or not at all.
        maps : bool
            Whether to write the difference maps.
        decimal_comma : bool
            Semicolons and decimal commas, for Norwegian Excel.
        overwrite : bool
            Replace earlier results.
        """
        record, how = self.record, {"decimal_comma": decimal_comma, "overwrite": overwrite}
        notes = Notes(record["assumptions"], record["warnings"])
        with analysis_folder(out, "compare.json", record, self.tables, **how) as folder:
            rasters = write_changes(self.runs, folder, map_tags(record), notes) if maps else {}
            briefing = self._briefing(folder, rasters)
            write_briefing(folder, list(self.runs.values())[-1], record, briefing)

    def _overviews(self) -> dict[str, pd.DataFrame]:
        figures = {
            tr("Smolt mortality, %"): ("areas", "mortality_pct"),
            tr("Sea trout's loss of fitness in the first summer, %"): ("trout_areas", "first_pct"),
        }
        return {
            title: by_run(self.tables[name], "area", column).rename(columns={"area": tr("Area")})
            for title, (name, column) in figures.items()
            if len(self.tables.get(name, ()))
        }

    @staticmethod
    def _last(table: pd.DataFrame) -> pd.DataFrame:
        changed = table[table["against"].notna()]
        return changed[changed["run"].isin(changed["run"].tail(1))]

    @staticmethod
    def _pair(rows: pd.DataFrame) -> str:
        return f"{rows['against'].iloc[0]} → {rows['run'].iloc[0]}"

    def _causes(self) -> dict[str, str]:
        names = tr("Lice per fish"), tr("Fish numbers"), tr("Temperature"), tr("The rest")
        return dict(zip(PARTS, names, strict=True))

    def _briefing(self, folder: Path, rasters: dict[str, str]) -> Briefing:
        tables, charts = self._overviews(), {}
        layers: dict[str, Any] = {}
        names = {"against": tr("From"), "run": tr("To"), "area": tr("Area"), "name": tr("Name")}
        names |= {"mortality_change_points": tr("Change"), **self._causes(), "status": tr("Status")}
        if self.areas is not None and len(changes := self.areas.dropna(subset=PARTS)):
            heading = tr("Change in smolt mortality and its parts, in percentage points")
            tables[heading] = changes.filter(names).rename(columns=names)
            self._draw(changes, heading, folder / "changes.png")
            charts["changes.png"] = tr("The parts of each bar sum to the change, which is the dot.")
        if (trends := self.tables.get("trends")) is not None:
            steepest = trends["trend_points_per_year"].dropna().abs().nlargest(_RIVERS_SHOWN).index
            shown = {"river_id": tr("River"), "name": tr("Name"), "area": tr("Area")}
            shown |= {"mean_mortality_pct": tr("Mean, %"), "years": tr("Years")}
            shown |= {"trend_points_per_year": tr("Points a year")}
            tables[tr("The steepest trends")] = trends.loc[steepest, list(shown)].rename(
                columns=shown
            )
        for name, figure in (("rivers", "mortality"), ("trout_rivers", "first")):
            if name in self.tables and len(last := self._last(self.tables[name])):
                run = self.runs[last["run"].iloc[0]]
                layers |= river_layers(run, last, f"{figure}_change_points", name)
        paragraph = tr(
            "Each run is set against the one before it. The parts of a change sum to it, and do "
            "not depend on which is taken first. The rest is routes, migration dates, the farms' "
            "positions, the calendar and the preset."
        )
        return Briefing(
            title=tr("Runs compared: {runs}", runs=", ".join(self.runs)),
            paragraphs=[paragraph],
            tables=tables,
            charts=charts,
            layers=layers,
            rasters=rasters,
        )

    def _draw(self, changes: pd.DataFrame, title: str, path: Path) -> None:
        from fjordlice.outputs.figures.chart_style import SERIES, new_chart, save_chart

        pairs = [rows for _, rows in changes.groupby("run", sort=False)]
        figure, panels = new_chart([*map(self._pair, pairs)], 2, sharey=True)
        for panel, rows in zip(panels, pairs, strict=True):
            x, ends = np.arange(len(rows)), np.zeros((2, len(rows)))
            for (column, label), colour in zip(self._causes().items(), SERIES[1:], strict=False):
                part = rows[column].to_numpy()
                side = (part > 0).astype(int)
                panel.bar(x, part, 0.7, ends[side, x], color=colour, label=label)
                ends[side, x] += part
            panel.plot(
                x, rows["mortality_change_points"], "o", c=SERIES[0], ms=4, label=tr("Change")
            )
            panel.axhline(0, c=SERIES[0], lw=0.6)
            panel.set_xticks(x, rows["area"], parse_math=False)
            panel.use_sticky_edges = False
        figure.supxlabel(" · ".join([tr("Area"), *marks_of(self.record)]), size=8)
        save_chart(figure, title, path)
