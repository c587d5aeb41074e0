"""A plan, in words and as a folder."""

import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from fjordlice.analyses.briefing import Briefing, analysis_folder, marks_of, places, write_briefing
from fjordlice.analyses.scenarios.changes import NO_CHANGE
from fjordlice.analyses.scenarios.from_runs import Scenario
from fjordlice.analyses.scenarios.outputs import river_layers
from fjordlice.outputs.language import speaking, tr
from fjordlice.run.summary import as_text
from fjordlice.storage.safe_files import StrPath

_FARMS_ON_SCREEN = 10


@dataclass(frozen=True, repr=False)
class Plan:
    """What `find_plan` finds.

    Attributes
    ----------
    farms : pandas.DataFrame
        The farms that must act, with their mean adult females and lice per fish before and after.
    targets : pandas.DataFrame
        Mortality in per cent for each year and target: before, with the plan and with an equal cut,
        by both rules for a change.
    curve : pandas.DataFrame
        The highest mortality of any target against the females cut, for the plan and an equal cut.
    changes : list of dict
        The plan, for `run_scenario`.
    scenarios : list of Scenario
        The plan's effect on all rivers and areas, in each run.
    record : dict
        The choices, totals, assumptions and warnings.
    """

    farms: pd.DataFrame
    targets: pd.DataFrame
    curve: pd.DataFrame
    changes: list[dict[str, Any]]
    scenarios: list[Scenario]
    record: dict[str, Any] = field(repr=False)

    def __repr__(self) -> str:
        return f"<Plan by {self.record['by']} for {len(self.farms)} farms>"

    @property
    def is_reached(self) -> bool:
        """Whether the plan brings every target to the limit."""
        return self.record["is_reached"]

    def summary(self) -> str:
        """The plan, its results by both rules, and the farms that must do most, as text."""
        with speaking("en"):
            parts = [" ".join(self._in_words()), "; ".join(marks_of(self.record)) + "."]
        shown = self.targets.rename(columns=lambda name: name.replace("mortality_", ""))
        parts.append(as_text(shown, ["year", "kind", "id", *shown.filter(like="_pct")]))
        if len(self.farms):
            top = self.farms.head(_FARMS_ON_SCREEN).round({"females_cut": 0, "cut_pct": 0})
            columns = ["farm_id", "name", "area", "females_cut", "cut_pct", "base_lice_per_fish"]
            error = self.scenarios[0].run.fish_error
            parts.append(f"The largest cuts:\n{as_text(top, columns)}\n{error}".rstrip())
        return "\n\n".join(parts)

    def write(self, out: StrPath, *, decimal_comma: bool = False, overwrite: bool = False) -> None:
        """Write the tables, ``changes.toml``, the curve, the layers and the report.

        Parameters
        ----------
        out : path
            The folder to write. The files appear together, or not at all.
        decimal_comma : bool
            Semicolons and decimal commas, for Norwegian Excel.
        overwrite : bool
            Replace earlier results.
        """
        tables = {"plan": self.farms, "targets": self.targets, "curve": self.curve}
        for name in ("rivers", "areas"):
            years = {one.run.project.year: getattr(one, name) for one in self.scenarios}
            tables[name] = pd.concat(years, names=["year"]).reset_index(level=0)
        how = {"decimal_comma": decimal_comma, "overwrite": overwrite}
        with analysis_folder(out, "plan.json", self.record, tables, **how) as folder:
            (folder / "changes.toml").write_text(self._toml(), encoding="utf-8")
            self._draw(folder / "curve.png")
            latest = max(self.scenarios, key=lambda scenario: scenario.run.project.year)
            write_briefing(folder, latest.run, self.record, self._briefing(latest))

    def _toml(self) -> str:
        about = [*self._in_words(), *marks_of(self.record), *self.record["warnings"]]
        lines = [line for text in about for line in textwrap.wrap(text, 98)]
        comment = "".join(f"# {''.join(filter(str.isprintable, line))}\n" for line in lines)
        tables = (f"\n[[change]]\n{tomli_w.dumps(one)}" for one in self.changes or NO_CHANGE)
        return comment + "".join(tables)

    def _in_words(self) -> list[str]:
        record, count = self.record, len(self.farms)
        if not self.changes and self.is_reached:
            return [tr("Mortality is already within {limit:g} %.", limit=record["limit_pct"])]
        said = [] if self.is_reached else [tr("The limit cannot be reached. This comes nearest.")]
        numbers = {"count": count, "all": record["farms_within_reach"]}
        if record["by"] == "cap":
            said.append(
                tr(
                    "Allow at most {cap:.3g} adult females per fish. That binds at {count} of the "
                    "{all} farms within reach.",
                    cap=record["cap_lice_per_fish"],
                    **numbers,
                )
            )
        elif record["by"] == "cut":
            said.append(
                tr(
                    "Cut the lice at {count} of the {all} farms within reach, none of them to "
                    "below {floor:g} adult females per fish.",
                    floor=record["floor"],
                    **numbers,
                )
            )
        else:
            said.append(tr("Close {count} of the {all} farms within reach.", **numbers))
        first, last = record["weeks"]
        said.append(tr("This is for weeks {first} to {last}.", first=first, last=last))
        if record["coming"]:
            said.append(tr("It begins after the last report."))
        said.append(
            tr(
                "It removes {cut:,.0f} adult females, {share:.0f} % of those farms' lice.",
                cut=record["females_cut"],
                share=100 * record["females_cut"] / (record["females"] or 1),
            )
        )
        said.append(
            tr(
                "An equal cut for all would have to be {share:.0f} %.",
                share=record["equal_cut_pct"],
            )
            if record["equal_cut_is_enough"]
            else tr("No equal cut for all is enough.")
        )
        return said

    def _title(self) -> str:
        names = self.targets.drop_duplicates(["kind", "id"]).itertuples()
        named = [
            tr("Area {area}", area=t.id) if t.kind == "area" else t.name or t.id for t in names
        ]
        return tr(
            "{targets}: a plan for {limit:g} % smolt mortality, {years}",
            targets=", ".join(named[:4]) + (", …" if len(named) > 4 else ""),
            limit=self.record["limit_pct"],
            years=", ".join(map(str, self.targets["year"].unique())),
        )

    def _draw(self, path: Path) -> None:
        from fjordlice.outputs.figures.chart_style import AMBER, BLUE, ORANGE, new_chart, save_chart

        levers = {
            "cap_lice_per_fish": tr("By the cap, in adult females per fish"),
            "farms_closed": tr("By the number of farms closed"),
        }
        panels = {"females_cut": tr("By millions of adult females removed")}
        panels |= {name: title for name, title in levers.items() if name in self.curve}
        several = len(self.targets) > 1
        y_label = tr("Highest smolt mortality, %") if several else tr("Smolt mortality, %")
        figure, axes = new_chart(list(panels.values()), 2, y_label=y_label, sharey=True)
        curve = self.curve.assign(females_cut=self.curve["females_cut"] / 1e6)
        own, equal = (curve[(curve["measure"] == "equal") == is_equal] for is_equal in (0, 1))
        chosen = own.iloc[[(own["females_cut"] - self.record["females_cut"] / 1e6).abs().argmin()]]
        axes[0].plot(equal["females_cut"], equal["mortality_pct"], c=AMBER, label=tr("Equal cut"))
        for panel, x in zip(axes, panels, strict=True):
            panel.plot(own[x], own["mortality_pct"], c=BLUE, label=tr("Plan"))
            panel.plot(chosen[x], chosen["mortality_pct"], "o", c=BLUE)
            panel.axhline(self.record["limit_pct"], c=ORANGE, ls="--", lw=1, label=tr("Limit"))
            panel.set_xlim(0, max(0.5, 2 * chosen[x].item()) if "cap" in x else None)
        axes[0].set_ylim(0)
        figure.supxlabel(" · ".join(marks_of(self.record)), size=8)
        save_chart(figure, self._title(), path)

    def _briefing(self, latest: Scenario) -> Briefing:
        targets = {
            "year": tr("Year"),
            "id": tr("Area or river"),
            "base_mortality_pct": tr("Before, %"),
            "mortality_proportional_pct": tr("Plan, in proportion, %"),
            "mortality_by_slope_pct": tr("Plan, by slope, %"),
            "equal_cut_proportional_pct": tr("Equal cut, in proportion, %"),
            "equal_cut_by_slope_pct": tr("Equal cut, by slope, %"),
            "status": tr("Status"),
        }
        farms = {
            "farm_id": tr("Farm"),
            "name": tr("Name"),
            "area": tr("Area"),
            "females_cut": tr("Adult females removed"),
            "cut_pct": tr("Cut, %"),
            "base_lice_per_fish": tr("Lice per fish before"),
            "lice_per_fish": tr("Lice per fish after"),
        }
        rules = tr(
            "The plan lets lice on smolts fall in proportion to the pressure, as a quota does. If "
            "they follow the preset's slope instead, the result is that of the column by slope."
        )
        altered = places(self.farms.assign(females_change_pct=-self.farms["cut_pct"]))
        return Briefing(
            title=self._title(),
            paragraphs=[" ".join(self._in_words()), rules],
            charts={"curve.png": tr("Mortality against effort. The dot is the plan.")},
            tables={
                tr("Smolt mortality"): self.targets.filter(targets).rename(columns=targets),
                tr("Farms"): self.farms.filter(farms).rename(columns=farms),
            },
            layers={"altered_farms": altered, **river_layers(latest.run, latest.rivers)},
        )
