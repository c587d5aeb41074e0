"""What tells a reader where a map is. ``tools/gazetteer.py`` makes the two files.

``towns.csv`` is an extract of GeoNames (geonames.org, CC BY 4.0). ``outline.wkt`` is simplified
from the coastline © OpenStreetMap contributors (ODbL).
"""

from importlib.resources import files

import geopandas as gpd
import pandas as pd
import shapely

from fjordlice.outputs.language import tr_later
from spatial.grid import Bounds

TOWNS_CREDIT = tr_later("Town names: GeoNames (CC BY 4.0)")
#: A town is named where its ``clear_km``, the way to a larger one, is this long on the page.
TOWN_SPACING_MM = 17


def towns_within(frame: Bounds, crs: object) -> gpd.GeoDataFrame:
    """Norwegian towns, the largest first, with ``name`` and ``clear_km``."""
    with (files(__package__) / "towns.csv").open(encoding="utf-8") as file:
        table = pd.read_csv(file)
    places = gpd.points_from_xy(table.pop("lon"), table.pop("lat"), crs=4326)
    towns = gpd.GeoDataFrame(table, geometry=places).to_crs(crs)
    return towns[towns.intersects(shapely.box(*frame))]


def norway_outline(crs: object) -> gpd.GeoDataFrame:
    """The land round Norway, for a map of a few centimetres."""
    text = (files(__package__) / "outline.wkt").read_text(encoding="utf-8")
    return gpd.GeoDataFrame(geometry=[shapely.from_wkt(text)], crs=4326).to_crs(crs)
