"""What a run hands over to be shown, and the captions that go on everything drawn from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import geopandas as gpd
import pandas as pd
import xarray as xr
from odc.geo.geobox import GeoBox

from fjordlice.base.notes import Notes
from spatial.coast import Land

SYNTHETIC = "Synthetic farms: not a real assessment"
OSM_CREDIT = "Coastline © OpenStreetMap contributors (ODbL)"

#: Per input of the project file: what it is, and who publishes the public version of it.
PUBLISHERS = {
    "lice": ("Lice reports", "BarentsWatch"),
    "fish": ("Fish numbers", ""),
    "register": ("Farm register", "Fiskeridirektoratet"),
    "biomass": ("Stock statistics", "Fiskeridirektoratet"),
    "rivers": ("Rivers", "Vitenskapelig råd for lakseforvaltning"),
    "areas": ("Areas", "Fiskeridirektoratet"),
    "border": ("12-nautical-mile line", "Kartverket"),
    "coast": ("Coastline", ""),
}


@dataclass(frozen=True, kw_only=True)
class Content:
    """The results of a run. ``tables`` are its CSV files by stem, ``inputs`` file names by key.

    ``land`` is in the CRS of ``geobox``; other geometries may be in any.
    """

    title: str
    year: int
    geobox: GeoBox
    notes: Notes
    farms: xr.Dataset
    land: Land
    rivers: gpd.GeoDataFrame | None = None
    routes: gpd.GeoDataFrame | None = None
    areas: gpd.GeoDataFrame | None = None
    border: gpd.GeoDataFrame | None = None
    skipped_rivers: pd.DataFrame | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    extra_layers: Mapping[str, gpd.GeoDataFrame] = field(default_factory=dict)
    preset: str = ""
    trout_source: str = ""
    synthetic: bool = False
    osm_coast: bool = True
    inputs: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Captions:
    """The words that must go with any picture of a run."""

    title: str
    year: int
    preset: str
    trout_source: str
    synthetic: bool
    credit: str
    border: str = "12 nautical miles"

    @classmethod
    def of(cls, content: Content) -> "Captions":
        """The captions of a run."""
        credits = [OSM_CREDIT] if content.osm_coast else []
        publishers = {PUBLISHERS.get(key, ("", ""))[1] for key in content.inputs} - {""}
        if publishers and not content.synthetic:
            credits.append(f"Data, where public: {', '.join(sorted(publishers))}")
        return cls(
            content.title,
            content.year,
            content.preset,
            content.trout_source,
            content.synthetic,
            ". ".join([*credits, "Modelled with fjordlice"]),
            "12 nautical miles" + ("" if "border" in content.inputs else ", approximate"),
        )

    def marks(self, *, salmon: bool = True, trout: bool = True) -> list[str]:
        """What a reader must know before quoting the salmon or the trout results."""
        marks = [SYNTHETIC] if self.synthetic else []
        if salmon and self.preset:
            marks.append(f"Preset {self.preset}")
        if trout and self.trout_source:
            marks.append(f"Sea-trout concentration: {self.trout_source}")
        return marks
