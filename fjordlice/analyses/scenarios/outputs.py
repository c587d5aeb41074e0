"""A scenario's layers and report."""

from collections.abc import Mapping

import geopandas as gpd
import pandas as pd

from fjordlice.analyses.briefing import Briefing, places
from fjordlice.analyses.scenarios.changes import Change
from fjordlice.base.findings import listing
from fjordlice.outputs.language import tr
from fjordlice.run.results import Run

_RIVERS_SHOWN = 30


def river_layers(
    run: Run, rivers: pd.DataFrame, change: str = "mortality_change_points", name: str = "rivers"
) -> dict[str, gpd.GeoDataFrame]:
    """A table of the run's rivers at their mouths, to be coloured by the column ``change``."""
    mouths = run.rivers if run.project.salmon else run.trout_rivers
    if mouths is None:
        return {}
    layer = mouths[["river_id", "geometry"]].merge(rivers.assign(change_points=rivers[change]))
    return {f"{name}_change": layer}


def scenario_briefing(
    run: Run,
    tables: Mapping[str, pd.DataFrame],
    changes: list[Change],
    rasters: Mapping[str, str],
) -> Briefing:
    """The report and layers of a scenario's ``tables``."""
    farms = tables["farms"]
    base = farms["base_females"].where(farms["base_females"] > 0)
    layers = {
        "altered_farms": places(
            farms.assign(females_change_pct=100 * (farms["females"] / base - 1))
        )
    }
    paragraphs = [*map(_in_words, changes[:10])]
    if len(changes) > 10:
        paragraphs.append(tr("{count} more changes are in scenario.json.", count=len(changes) - 10))
    names = {
        "area": tr("Area"),
        "name": tr("Name"),
        "base_mortality_pct": tr("Before, %"),
        "mortality_by_slope_pct": tr("After, by slope, %"),
        "mortality_proportional_pct": tr("After, in proportion, %"),
        "base_first_pct": tr("First summer, before, %"),
        "first_pct": tr("First summer, after, %"),
        "base_combined_pct": tr("Both summers, before, %"),
        "combined_pct": tr("Both summers, after, %"),
        "status": tr("Status"),
    }
    shown = {}
    if "rivers" in tables:
        layers |= river_layers(run, tables["rivers"])
        paragraphs.append(
            tr(
                "There are two answers for smolts. By slope is what a new run would give. In "
                "proportion lets their lice follow the pressure one to one, as quotas and plans do."
            )
        )
        shown[tr("Smolt mortality by area")] = tables["areas"]
        most = _most_changed(tables["rivers"], "mortality_change_points")
        shown[tr("Smolt mortality in the rivers that change most")] = most
    if "trout_rivers" in tables:
        layers |= river_layers(run, tables["trout_rivers"], "first_change_points", "trout_rivers")
        source = tr(run.record["trout_concentration"])
        paragraphs.append(tr("Sea-trout concentration: {source}", source=source) + ".")
        shown[tr("Sea trout's loss of fitness by area")] = tables["trout_areas"]
        most = _most_changed(tables["trout_rivers"], "first_change_points")
        shown[tr("Sea trout's loss of fitness in the rivers that change most")] = most
    shown = {title: table.filter(names).rename(columns=names) for title, table in shown.items()}
    of_farms = {
        "farm_id": tr("Farm"),
        "name": tr("Name"),
        "area": tr("Area"),
        "base_females": tr("Adult females before"),
        "females": tr("Adult females after"),
    }
    shown[tr("Altered farms")] = farms.filter(of_farms).rename(columns=of_farms)
    title = tr("Scenario on {run}", run=run.project.title or str(run.project.year))
    return Briefing(
        title=title, paragraphs=paragraphs, tables=shown, layers=layers, rasters=rasters
    )


def _most_changed(rivers: pd.DataFrame, column: str) -> pd.DataFrame:
    size = rivers[column].abs()
    rivers = rivers.assign(name=rivers["name"].where(rivers["name"] != "", rivers["river_id"]))
    return rivers.loc[size[size > 0].nlargest(_RIVERS_SHOWN).index]


def _in_words(change: Change) -> str:
    place = {"farm": change.farm, "lon": change.lon, "lat": change.lat}
    if change.action == "move":
        return tr("Farm {farm} moves to {lon:g}° E, {lat:g}° N.", **place)
    if change.action == "add":
        return tr(
            "Farm {farm} is added at {lon:g}° E, {lat:g}° N, with {fish:,.0f} fish and {lice:g} "
            "adult females per fish.",
            fish=change.fish,
            lice=change.lice_per_fish,
            **place,
        )
    what = {
        "scale": tr("Lice are multiplied by {factor:g}", factor=change.factor),
        "cap": tr("At most {lice:g} adult females per fish", lice=change.lice_per_fish),
        "close": tr("Closed"),
    }[change.action]
    where = [tr("farm {ids}", ids=listing(change.farms))] if change.farms else []
    where += [tr("area {ids}", ids=listing(change.areas, 15))] if change.areas else []
    where = where or [tr("all farms")]
    if change.weeks:
        where.append(tr("weeks {first} to {last}", first=change.weeks[0], last=change.weeks[1]))
    where += [tr("after the last report")] if change.coming else []
    return f"{what}: {'; '.join(where)}."
