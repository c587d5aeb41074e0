"""What a run hands over to be shown, and the captions that go on everything drawn from it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import geopandas as gpd
import pandas as pd
import xarray as xr
from odc.geo.geobox import GeoBox

from fjordlice.base.notes import Notes
from fjordlice.outputs.language import retold, tr, tr_later, week_dates
from spatial.coast import Land

SYNTHETIC = tr_later("Synthetic farms: not a real assessment")
NOT_OFFICIAL = tr_later("Not the official assessment")
MISSING_REPORTS = tr_later("Pressure is too low where reports are missing")
PROVISIONAL = tr_later("Provisional: the season is not over")
STATUS_CAVEATS = {"incomplete": [MISSING_REPORTS], "provisional": [PROVISIONAL]}
DEFAULT_TITLE = tr_later("Salmon-lice risk in {year}")
OSM_CREDIT = tr_later("Coastline © OpenStreetMap contributors (ODbL)")

#: Per input of the project file: what it is, and who publishes the public version of it.
PUBLISHERS = {
    "lice": (tr_later("Lice reports"), "BarentsWatch"),
    "fish": (tr_later("Fish numbers"), ""),
    "register": (tr_later("Farm register"), "Fiskeridirektoratet"),
    "biomass": (tr_later("Stock statistics"), "Fiskeridirektoratet"),
    "treatments": (tr_later("Treatments"), ""),
    "rivers": (tr_later("Rivers"), "Vitenskapelig råd for lakseforvaltning"),
    "areas": (tr_later("Areas"), "Fiskeridirektoratet"),
    "border": (tr_later("12-nautical-mile line"), "Kartverket"),
    "coast": (tr_later("Coastline"), ""),
}

#: Labels that the models compose, and that captions repeat.
_MODEL_LABELS = (
    tr_later("{preset} (calibrated)"),
    tr_later("fjordlice's approximation from farm reports, calibrated"),
    tr_later("fjordlice's approximation from farm reports, surface share {share}"),
)


@dataclass(frozen=True, kw_only=True)
class Content:
    """The results of a run. ``tables`` are its CSV files by stem, ``inputs`` file names by key.

    ``land`` gives the land that ``land_key`` names, in the CRS of ``geobox``; other geometries may
    be in any. ``caveats`` are short sentences for every caption, and ``forecast_weeks`` labels such
    as ``2021-W19``. ``sources`` are the downloads: ``name``, ``publisher``, ``url``, ``fetched``,
    ``sha256``, ``licence`` and ``credit``.
    """

    title: str
    year: int
    geobox: GeoBox
    notes: Notes
    farms: xr.Dataset
    land: Callable[[], Land]
    land_key: str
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
    caveats: Sequence[str] = ()
    forecast_weeks: Sequence[str] = ()
    sources: Sequence[Mapping[str, str]] = ()
    language: str = "en"


@dataclass(frozen=True)
class Captions:
    """The words that must go with any picture of a run.

    The fields are stored in English. The methods give them in the language in use.
    """

    title: str
    year: int
    preset: str
    trout_source: str
    synthetic: bool
    credit: str
    border: str = tr_later("12 nautical miles")
    caveats: Sequence[str] = ()
    forecast_weeks: Sequence[str] = ()
    language: str = "en"
    #: The number of the first week in which the farms' figures are a forecast, if any is.
    forecast_from: int | None = None

    @classmethod
    def of(cls, content: Content) -> "Captions":
        """The captions of a run."""
        credits = [OSM_CREDIT] if content.osm_coast else []
        credits += [source["credit"] or source["publisher"] for source in content.sources]
        publishers = {PUBLISHERS.get(key, ("", ""))[1] for key in content.inputs} - {""}
        if publishers and not (content.synthetic or content.sources):
            names = ", ".join(sorted(publishers))
            credits.append(tr_later("Data, where public: {names}").format(names=names))
        credits.append(tr_later("Modelled with fjordlice"))
        statuses = {
            status for table in content.tables.values() for status in table.get("status", ())
        }
        caveats = [*content.caveats]
        for status, texts in STATUS_CAVEATS.items():
            caveats += texts if status in statuses else []
        rough_border = tr_later("12 nautical miles, approximate")
        return cls(
            content.title,
            content.year,
            content.preset,
            content.trout_source,
            content.synthetic,
            ". ".join(_sentences(credits)),
            cls.border if "border" in content.inputs else rough_border,
            _sentences(caveats),
            list(content.forecast_weeks),
            content.language,
            first_forecast_week(content),
        )

    @property
    def this_week(self) -> str:
        """The first mapped week past the reports. Empty if there is none."""
        return min(self.forecast_weeks, default="")

    def heading(self) -> str:
        """The title. One that the user wrote stays as it is."""
        ours = self.title == DEFAULT_TITLE.format(year=self.year)
        return tr(DEFAULT_TITLE, year=self.year) if ours else self.title

    def marks(self, *, salmon: bool = True, trout: bool = True) -> list[str]:
        """What the salmon or the trout results were made from."""
        marks = [tr(SYNTHETIC)] if self.synthetic else []
        if salmon and self.preset:
            marks.append(tr("Preset {preset}", preset=retold(self.preset)))
        if trout and self.trout_source:
            marks.append(tr("Sea-trout concentration: {source}", source=retold(self.trout_source)))
        return marks

    def cautions(self) -> list[str]:
        """What a reader must know before quoting anything."""
        return [tr(NOT_OFFICIAL), *map(retold, self.caveats)]

    def credits(self) -> list[str]:
        """Whom the data come from."""
        return [retold(sentence) for sentence in self.credit.split(". ")]

    def week_name(self, week: str) -> str:
        """Such as ``Week 21``, and marked if it is a forecast."""
        if week in self.forecast_weeks:
            return tr("Week {week} (forecast)", week=int(week[-2:]))
        return tr("Week {week}", week=int(week[-2:]))

    def week_title(self, week: str) -> str:
        """A week's name and dates."""
        return f"{self.week_name(week)}, {week_dates(week)}"


def first_forecast_week(content: Content) -> int | None:
    """The number of the first week of the year that the reports do not reach the end of."""
    if not (last := content.farms.attrs.get("last_reported_day")):
        return None
    year, week, _ = (pd.Timestamp(last) + pd.Timedelta(days=1)).isocalendar()
    return None if year > content.year else week if year == content.year else 1


def _sentences(texts: Sequence[str]) -> list[str]:
    """Each text once, without its full stop."""
    return list(dict.fromkeys(text.strip().removesuffix(".") for text in texts if text))
