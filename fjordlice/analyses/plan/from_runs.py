"""A plan from finished runs."""

from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal

import numpy as np
import pandas as pd

from fjordlice.analyses.plan.measures import Measure, Planner
from fjordlice.analyses.plan.results import Plan
from fjordlice.analyses.plan.seasons import PlannedSeason
from fjordlice.analyses.provenance import provenance
from fjordlice.analyses.scenarios.changes import NO_CHANGE
from fjordlice.analyses.scenarios.from_runs import Scenario, check_driven_by_farms, run_scenario
from fjordlice.analyses.scenarios.tables import RULES
from fjordlice.base.findings import Findings, listing
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.models.salmon.assess import note_preset
from fjordlice.run.results import Run, open_run
from fjordlice.storage.safe_files import StrPath
from spatial.errors import InputError

DEFAULT_FLOOR = 0.02
#: Females matter this long before smolts leave: larvae live for five weeks at 5 °C.
_LEAD_WEEKS = 6
_SLACK_POINTS = 1e-3


def find_plan(
    runs: StrPath | Sequence[StrPath],
    *,
    areas: str | Sequence[str] = (),
    rivers: str | Sequence[str] = (),
    limit_pct: float = 10.0,
    by: Literal["cap", "cut", "close"] = "cut",
    weeks: tuple[int, int] | None = None,
    exempt: str | Sequence[str] = (),
    floor: float | None = None,
    notes: Notes | None = None,
) -> Plan:
    """The least that the farms must do to bring areas or rivers to a limit of smolt mortality.

    Lice on smolts follow pressure one to one, as in a quota. Every farm within reach counts.

    Parameters
    ----------
    runs : path or sequence of path
        Run folders with one preset. The plan holds in each.
    areas, rivers : str or sequence of str
        The areas, and the ids or names of the rivers, that must each come to the limit.
    limit_pct : float
        The smolt mortality to allow, in per cent.
    by : {"cap", "cut", "close"}
        The highest common limit of lice per fish, the smallest total cut in adult females, or the
        fewest farms closed.
    weeks : tuple of int, optional
        The first and last ISO week of the measures. By default from six weeks before the first
        smolt leaves until the last is out. In a season in progress the default leaves out the days
        that are past.
    exempt : str or sequence of str
        Ids of farms that are left as they are.
    floor : float, optional
        With ``"cut"``, no farm's mean goes below so many adult females per fish. By default 0.02.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    Plan
        ``farms`` says who must do what, ``targets`` what that gives by both rules for a change,
        and ``is_reached`` whether it is enough. ``changes`` is for `run_scenario`, and ``write``
        gives the folder of ``fjordlice plan``.
    """
    notes = notes or Notes()
    areas, rivers, exempt = map(_ids, (areas, rivers, exempt))
    _check_choices(areas + rivers, limit_pct, by, weeks, floor)
    floor = DEFAULT_FLOOR if floor is None and by == "cut" else floor
    opened = [open_run(run) for run in ([runs] if isinstance(runs, str | PathLike) else runs)]
    _check_runs(opened, exempt, notes)
    with stage("Plan"):
        seasons = [PlannedSeason(run, areas, rivers) for run in opened]
        planner = Planner(seasons, limit_pct, _when(seasons, weeks, notes), exempt)
        equal = planner.equal_cut()
        ways = {"cap": planner.cap, "close": lambda: planner.close(notes)}
        measure = ways[by]() if floor is None else planner.cut(floor)
    with stage("Checking the plan by scenarios"):
        planned, evenly = (
            [
                run_scenario(run, one.changes or NO_CHANGE, proportional=True, notes=Findings())
                for run in opened
            ]
            for one in (measure, equal)
        )
    targets = pd.concat(map(_target_table, seasons, planned, evenly), ignore_index=True)
    highest_pct = targets["mortality_proportional_pct"].max()
    if not (is_reached := highest_pct <= limit_pct + _SLACK_POINTS):
        notes.warn(
            f"The limit of {limit_pct:g} % cannot be reached. With all that this plan can ask of "
            f"the farms, mortality is still {highest_pct:.1f} %. Try more weeks, fewer exempt "
            "farms or a lower floor."
        )
    record = {
        **{"by": by, "limit_pct": limit_pct, "areas": areas, "rivers": rivers, "exempt": exempt},
        **{"floor": floor, "coming": False, **planner.when},
        "is_reached": bool(is_reached),
        "cap_lice_per_fish": measure.lever if by == "cap" else None,
        "farms_within_reach": len(planner.ids),
        "females": planner.costs.sum(),
        "females_cut": measure.females_cut,
        "equal_cut_pct": 100 * equal.lever,
        "equal_cut_females": equal.females_cut,
        "equal_cut_is_enough": bool(equal.curve["mortality_pct"].min() <= limit_pct),
        **provenance(opened, notes),
    }
    farms = _farm_table(planner, planned, by).assign(status=record["status"])
    farms["fish_numbers"] = next((run.fish_error for run in opened if run.fish_error), "given")
    return Plan(farms, targets, _curves(by, measure, equal), measure.changes, planned, record)


def _ids(given: Any) -> list[str]:
    several = [given] if isinstance(given, str | int) else given
    return list(dict.fromkeys(str(one).strip() for one in several))


def _check_choices(
    targets: list[str], limit_pct: float, by: str, weeks: Any, floor: float | None
) -> None:
    if not targets:
        raise InputError("A plan needs an area or a river to bring down. Give --area or --river.")
    if not 0 < limit_pct < 100:
        raise InputError(f"The limit is {limit_pct:g}. Give per cent, above 0 and below 100.")
    if by not in ("cap", "cut", "close"):
        raise InputError(f"There is no plan by {by!r}. Use cap, cut or close.")
    if weeks is not None and not (len(weeks) == 2 and 1 <= weeks[0] <= weeks[1] <= 53):
        raise InputError("The weeks must be the first and then the last ISO week, from 1 to 53.")
    if floor is not None and by != "cut":
        raise InputError(f"A plan by {by} has no floor. Leave it out, or plan by cut.")
    if floor is not None and not 0 <= floor <= 10:
        raise InputError(f"The floor is {floor:g}. Give adult females per fish, such as 0.05.")


def _check_runs(runs: list[Run], exempt: list[str], notes: Notes) -> None:
    if not runs:
        raise InputError("A plan needs at least one run folder.")
    if len({run.project.year for run in runs}) < len(runs):
        raise InputError("Two of the runs are of the same year. Give one run for each year.")
    for run in runs:
        check_driven_by_farms(run)
        if run.preset != runs[0].preset:
            raise InputError(
                f"The preset of {run.folder} differs from that of {runs[0].folder}. Run all years "
                "with one preset."
            )
        if run.fish_error:
            notes.warn(run.fish_error)
    if unknown := set(exempt).difference(*(run.farms["farm"].to_numpy() for run in runs)):
        raise InputError(
            f"No run has the exempt farm {listing(sorted(unknown))}. Use the ids of "
            "farm_pressure.csv."
        )
    note_preset(runs[0].preset, notes)
    notes.assume(
        "A plan lets lice on smolts follow pressure one to one, as a quota does. It changes only "
        "the farms that it names: their neighbours keep their lice."
    )


def _when(
    seasons: list[PlannedSeason], weeks: tuple[int, int] | None, notes: Notes
) -> dict[str, Any]:
    if weeks is not None:
        return {"weeks": list(weeks)}
    spans = [season.days_at_sea for season in seasons]
    first = min(max(days[0].week - _LEAD_WEEKS, 1) for days in spans)
    when: dict[str, Any] = {"weeks": [first, max(days[1].week for days in spans)]}
    if all("last_reported_day" in season.farms.attrs for season in seasons):
        notes.assume("The season is in progress, so the plan begins after the last report.")
        when["coming"] = True
    return when


def _target_table(season: PlannedSeason, planned: Scenario, evenly: Scenario) -> pd.DataFrame:
    def rows(scenario: Scenario) -> pd.DataFrame:
        both = {
            "area": scenario.areas.set_index("area"),
            "river": scenario.rivers.set_index("river_id"),
        }
        return season.targets.join(pd.concat(both).drop(columns="name"), on=["kind", "id"])

    own, equal = rows(planned), rows(evenly)
    rules = [f"mortality_{rule}_pct" for rule in RULES[::-1]]
    table = own[[*season.targets, "base_mortality_pct", *rules]]
    table.insert(0, "year", season.year)
    table = table.join(equal[rules].rename(columns=lambda c: c.replace("mortality", "equal_cut")))
    return table.join(own.filter(["preset", "status"]))


def _farm_table(planner: Planner, planned: list[Scenario], by: str) -> pd.DataFrame:
    """The farms that must act, largest cut first. Numbers are means over the plan's days."""
    before, after = planner.base, planner.means([one.series for one in planned]).loc[planner.ids]
    named = pd.concat(one.series["farm"].to_dataframe() for one in planned).groupby(level=0).last()
    table = named.loc[planner.ids, ["name", "area", "lon", "lat"]].assign(
        action=by,
        base_females=before["females"],
        females=after["females"],
        females_cut=before["females"] - after["females"],
        cut_pct=100 * (1 - after["females"] / before["females"]),
        base_lice_per_fish=before["females"] / before["fish"],
        lice_per_fish=after["females"] / after["fish"].replace(0, np.nan),
    )
    table = table[table["cut_pct"] > 1e-6].sort_values("females_cut", ascending=False)
    return table.rename_axis("farm_id").reset_index()


def _curves(by: str, measure: Measure, equal: Measure) -> pd.DataFrame:
    lever = {"cap": "cap_lice_per_fish", "close": "farms_closed"}.get(by)
    own = measure.curve.rename(columns={"lever": lever or "lever"})
    even = equal.curve.assign(equal_cut_pct=100 * equal.curve["lever"])
    curves = pd.concat([own.assign(measure=by), even.assign(measure="equal")], ignore_index=True)
    return curves.filter(["measure", "females_cut", "mortality_pct", lever, "equal_cut_pct"])
