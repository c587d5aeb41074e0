"""The public files that `fetch` knows: where each comes from, and under which terms."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fjordlice.base.findings import Findings, counted
from fjordlice.base.weeks import week_label
from fjordlice.download import barentswatch, fiskeridirektoratet, layers, mattilsynet
from fjordlice.download.orders import Delivery, Order
from fjordlice.inputs.areas import read_areas
from fjordlice.inputs.lice import read_lice
from fjordlice.inputs.places import read_lines
from fjordlice.inputs.register import read_register
from fjordlice.inputs.rivers import read_rivers
from fjordlice.inputs.stock import read_stock
from fjordlice.inputs.treatments import read_treatments
from fjordlice.inputs.withdrawn_sites import read_withdrawn_sites

_FISKERIDIR_GIS = "https://gis.fiskeridir.no/server"
_STOCK = "https://register.fiskeridir.no/biomassestatistikk"

#: By their keys in ``[download.addresses]``.
ADDRESSES = {
    "mattilsynet": "https://akvakultur-offentlig-api.fisk.mattilsynet.io"
    "/api/lakselus/v2/rapporteringer",
    "barentswatch": "https://www.barentswatch.no/bwapi/v1/geodata/download/fishhealth",
    "barentswatch_token": "https://id.barentswatch.no/connect/token",
    "register": "https://api.fiskeridir.no/pub-aqua/api/v1/dump/new-legacy-csv",
    "withdrawn_sites": f"{_FISKERIDIR_GIS}/services/FiskeridirWFS/MapServer/WFSServer?service=WFS"
    "&request=GetFeature&typename=FiskeridirWFS:Akvakultur_-_Slettede_lokaliteter",
    "stock_by_area": f"{_STOCK}/BIOSTAT-LAKS-OMR/biostat-total-omr.csv",
    "stock_by_county": f"{_STOCK}/BIOSTAT-LAKS-FLK/biostat-total-flk.csv",
    "production_areas": f"{_FISKERIDIR_GIS}/rest/services/Yggdrasil"
    "/Produksjonsomr%C3%A5der/FeatureServer/0",
    "proposed_areas": "https://ftp.nmdc.no/nmdc/IMR/Smittepress/regomr.geojson",
    "border": "https://portal.fiskeridir.no/arcgis/rest/services/Norges_maritime_grenselinjer"
    "/MapServer/5",
    "rivers": "https://kart.miljodirektoratet.no/arcgis/rest/services/anadrome_laksefisk"
    "/MapServer/3",
}


@dataclass(frozen=True)
class Dataset:
    """One file among a project's inputs.

    ``fetch`` gives None if it knows the held file to be up to date. ``summarise`` reads the file
    as a run would, and tells what it holds. ``by_hand`` has its address and path filled in.
    """

    file: str
    address_key: str
    title: str
    publisher: str
    fetch: Callable[[Order], Delivery | None]
    summarise: Callable[[Path], str]
    by_hand: str = "download {address} and save it as {path}"
    licence: str = "NLOD"
    #: Words that the publisher's terms require users to see.
    notice: str = ""


def _lice(path: Path) -> str:
    lice = read_lice(path, notes=Findings())
    weeks = lice["monday"][lice["adult_females"].notna()]
    farms = counted(lice["farm_id"].nunique(), "farm")
    return f"{farms}, {week_label(weeks.min())} to {week_label(weeks.max())}"


def _stock(path: Path) -> str:
    months = read_stock(path, Findings())["month"]
    return f"{months.min():%Y-%m} to {months.max():%Y-%m}"


def _number_of(noun: str, read: Callable) -> Callable[[Path], str]:
    return lambda path: counted(len(read(path, notes=Findings())), noun)


_AS_GEOJSON = "add the ArcGIS layer {address} in QGIS and export it as {path}"
_EXPORT = "as CSV for the whole country at https://www.barentswatch.no/nedlasting/fishhealth"
_BARENTSWATCH_NOTICE = "Data levert av BarentsWatch. The lice data are Mattilsynet's"
_fiskeridir = partial(Dataset, publisher="Fiskeridirektoratet")
_barentswatch = partial(
    Dataset, address_key="barentswatch", publisher="BarentsWatch", notice=_BARENTSWATCH_NOTICE
)

#: In the order of fetching: the register tells whether to ask for its withdrawn sites.
DATASETS = (
    Dataset(
        "lice_mattilsynet.json",
        "mattilsynet",
        "Lice reports and treatments",
        "Mattilsynet",
        mattilsynet.fetch_reports,
        _lice,
        f'export "Lakselus per fisk" {_EXPORT} and name it as `inputs.lice`, or ask {{address}} '
        "with any header Client-Id and save the reports as {path}",
    ),
    _barentswatch(
        "lice_barentswatch.csv",
        title="Lice reports",
        fetch=partial(barentswatch.fetch_export, "lice"),
        summarise=_lice,
        by_hand=f'export "Lakselus per fisk" {_EXPORT}, and save it as {{path}}',
    ),
    _barentswatch(
        "treatments_barentswatch.csv",
        title="Treatments",
        fetch=partial(barentswatch.fetch_export, "treatments"),
        summarise=_number_of("treatment", read_treatments),
        by_hand=f'export "Tiltak mot lakselus" {_EXPORT}, and save it as {{path}}',
    ),
    _fiskeridir(
        fiskeridirektoratet.REGISTER_FILE,
        "register",
        "Aquaculture register",
        fetch=fiskeridirektoratet.fetch_register,
        summarise=_number_of("site", read_register),
    ),
    _fiskeridir(
        "withdrawn_sites.xml",
        "withdrawn_sites",
        "Withdrawn sites",
        fetch=fiskeridirektoratet.fetch_withdrawn_sites,
        summarise=_number_of("site", read_withdrawn_sites),
    ),
    *(
        _fiskeridir(
            f"stock_by_{region}.csv",
            f"stock_by_{region}",
            "Official stock",
            fetch=fiskeridirektoratet.fetch_stock,
            summarise=_stock,
        )
        for region in ("area", "county")
    ),
    _fiskeridir(
        "production_areas.geojson",
        "production_areas",
        "Production areas",
        fetch=layers.fetch_layer,
        summarise=_number_of("area", read_areas),
        by_hand=_AS_GEOJSON,
    ),
    Dataset(
        "proposed_areas.geojson",
        "proposed_areas",
        "Proposed areas",
        "Havforskningsinstituttet",
        layers.fetch_layer,
        _number_of("area", read_areas),
        licence="NLOD or CC BY 4.0",
        notice="The areas are advice, not law",
    ),
    Dataset(
        "border.geojson",
        "border",
        "12-nautical-mile line",
        "Kartverket",
        layers.fetch_once,
        _number_of("line", read_lines),
        _AS_GEOJSON,
        licence="CC BY 4.0",
    ),
    Dataset(
        "rivers.geojson",
        "rivers",
        "River mouths",
        "Miljødirektoratet",
        layers.fetch_layer,
        _number_of("river", read_rivers),
        _AS_GEOJSON,
    ),
)
