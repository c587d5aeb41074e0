"""What matters in the first week past the reports, for the opening of the report."""

import geopandas as gpd
import pandas as pd

from fjordlice.outputs.atlas import Atlas

#: Two places nearer than this are one spot.
_APART_M = 25_000
_MOST_SPOTS = 10


def hot_spots(atlas: Atlas) -> pd.DataFrame | None:
    """The farms with the highest attachment this week, no two close together.

    Each has the nearest ``town``. Without a map of attachment they have only their pressure.
    """
    weeks, week = atlas.layers.get("farm_weeks"), atlas.captions.this_week
    if not week or weeks is None or "pressure" not in weeks:
        return None
    left = weeks[(weeks["week"] == int(week[-2:])) & (weeks["pressure"] > 0)]
    left = left.sort_values("pressure", ascending=False)
    chosen: list[int] = []
    while len(left) and len(chosen) < _MOST_SPOTS:
        chosen.append(left.index[0])
        left = left[left.distance(left.geometry.iloc[0]) > _APART_M]
    spots = weeks.loc[chosen]
    towns = [_town_near(atlas.towns, place) for place in spots.geometry]
    table = pd.DataFrame(spots[["name", "area"]]).assign(town=towns)
    for file in atlas.maps.get("attachment", ()):
        if file.week == week:
            return table.assign(attachment=file.values_at(spots.get_coordinates().to_numpy()))
    return table.assign(pressure_millions=spots["pressure"] / 1e6)


def _town_near(towns: gpd.GeoDataFrame, place: object) -> str | None:
    distance_m = towns.distance(place)
    return towns.at[distance_m.idxmin(), "name"] if distance_m.min() < 2 * _APART_M else None
