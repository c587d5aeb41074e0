"""What the stand-in serves, in each service's own layout: a made-up fjord, or the real inputs."""

import datetime as dt
import json
from dataclasses import dataclass
from xml.sax.saxutils import escape

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

HOLDER = {
    "ORG.NR/PERS.NR": "912345678",
    "NAVN": "OPPDIKTET INNEHAVER",
    "ADRESSE": "DIKTVEIEN 7",
    "POSTNR": "0007",
    "POSTSTED": "INGENSTED",
}
_WHERE = "Kommunenummer,Kommune,Fylkesnummer,Fylke,Lat,Lon"
LICE_HEADER = (
    "Uke,År,Lokalitetsnummer,Lokalitetsnavn,Voksne hunnlus,Lus i bevegelige stadier,"
    f"Fastsittende lus,Trolig uten fisk,Har telt lakselus,{_WHERE},Lusegrense uke,"
    "Over lusegrense uke,Sjøtemperatur,ProduksjonsområdeId,Produksjonsområde"
)
TREATMENT_HEADER = (
    "Uke,År,Lokalitetsnummer,Lokalitetsnavn,Tiltak,Type behandling,Virkestoff,ArtsId,Rensefisk,"
    f"Antall,Omfang,{_WHERE},ProduksjonsområdeId,Produksjonsområde,Antall merder"
)
REGISTER_HEADER = (
    f"TILL_NR;{';'.join(HOLDER)};TILDELINGSTIDSPUNKT;TIDSBEGRENSET;TILL_KOMNR;TILL_KOM;FORMÅL;"
    "PRODUKSJONSFORM;ART;ART_KODE;TILL_KAP;TILL_ENHET;LOK_NR;LOK_NAVN;LOK_KOMNR;LOK_KOM;LOK_PLASS;"
    "VANNMILJØ;LOK_KAP;LOK_ENHET;UTGÅR_DATO;N_GEOWGS84;Ø_GEOWGS84;PROD_OMR"
)
#: Lines round Jan Mayen, Bouvetøya and Svalbard: the real layer is not the mainland's alone.
_ISLANDS = [shapely.Point(p).buffer(0.5, 2).boundary for p in ((-8.4, 71), (3.4, -54.4), (16, 78))]


@dataclass
class World:
    lice: pd.DataFrame
    treatments: pd.DataFrame
    reports: list
    register: pd.DataFrame
    withdrawn: pd.DataFrame
    stock: pd.DataFrame
    county: pd.DataFrame
    areas: list
    proposed: list
    border: list
    rivers: list
    stock_modified: str = "Thu, 20 Aug 2026 04:38:18 GMT"


def report(farm, year, week, females, *, days_late=1, company="912345678", **more):
    """One of Mattilsynet's reports, filed some days after its week."""
    filed = dt.date.fromisocalendar(year, week, 7) + dt.timedelta(days_late)
    return {
        "id": f"{farm}-{year}-{week}-{days_late}-{company and company[-1]}",
        "lokalitetsnummer": farm,
        "lokalitetsnavn": f"Site {farm}",
        "organisasjonsnummer": company,
        "organisasjonsnavn": company and HOLDER["NAVN"],
        "år": year,
        "uke": week,
        "rapporteringstidspunkt": f"{filed}T{farm % 24:02d}:30:00.123Z",
        "sjøtemperatur": 9.5,
        "lusetelling": {"voksneHunnlus": females, "bevegeligeLus": None, "fastsittendeLus": None},
        "ikkeMedikamentelleBehandlinger": [],
        "medikamentelleBehandlinger": [],
        "kombinasjonsbehandlinger": [],
    } | more


def reports_of(lice):
    """Farms without fish file nothing. Some first reports are a hundred times too high."""
    columns = ["Lokalitetsnummer", "År", "Uke", "Voksne hunnlus", "Lus i bevegelige stadier"]
    rows = lice.loc[lice["Trolig uten fisk"] == "Nei", [*columns, "Sjøtemperatur"]]
    reports = []
    for number, row in enumerate(json.loads(rows.to_json(orient="values"))):
        farm, year, week, females, mobile, temperature_c = row
        if (year, week) < (2023, 40):
            continue
        counts = {"voksneHunnlus": females, "bevegeligeLus": mobile, "fastsittendeLus": None}
        given = {"sjøtemperatur": temperature_c, "lusetelling": None if females is None else counts}
        if females and number % 40 == 0:
            reports.append(report(farm, year, week, min(round(100 * females), 99), days_late=0))
        if number % 40 == 1:
            reports.append(report(farm, year, week, females, company="998877665", **given))
        reports.append(report(farm, year, week, females, **given))
    if reports:
        farm = reports[0]["lokalitetsnummer"]
        reports += [
            report(farm, 2024, 9, 7.0, days_late=3, år=1),
            report(farm, 2021, 30, 7.0, days_late=900),
            report(farm, 2022, 45, 7.0, days_late=400),
            report(farm, 2025, 52, 7.0, days_late=6, år=2026),
        ]
    return reports


def site_list(sites, second=0):
    """The WFS's answer, latitude first and with the time of asking."""
    kind = "FiskeridirWFS:Akvakultur_-_Slettede_lokaliteter"
    members = "".join(
        f"<wfs:member><{kind}><FiskeridirWFS:loknr>{farm}</FiskeridirWFS:loknr>"
        f"<FiskeridirWFS:navn>{escape(name)}</FiskeridirWFS:navn><FiskeridirWFS:shape>"
        f'<gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>{lat:.8f} {lon:.8f}</gml:pos>'
        f"</gml:Point></FiskeridirWFS:shape></{kind}></wfs:member>\n"
        for farm, name, lon, lat in sites.itertuples(index=False)
    )
    return (
        '<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs/2.0" '
        'xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:FiskeridirWFS="urn:stand-in" '
        f'timeStamp="2026-06-23T09:10:{second % 60:02d}Z" numberMatched="{len(sites)}" '
        f'numberReturned="{len(sites)}">\n{members}</wfs:FeatureCollection>'
    )


def _features(shapes, **columns):
    frame = gpd.GeoDataFrame(columns, geometry=list(shapes), crs=4326)
    return json.loads(frame.assign(OBJECTID=range(1, len(frame) + 1)).to_json())["features"]


def _halves(areas):
    """In place of the proposed areas: the southern and northern half of each."""
    for area, shape in zip(areas["id"], areas.geometry, strict=True):
        left, bottom, right, top = shape.bounds
        edges = np.linspace(bottom, top, 3)
        for half, letter in enumerate("AB"):
            part = shapely.clip_by_rect(shape, left, edges[half], right, edges[half + 1])
            parts = shapely.MultiPolygon(list(shapely.get_parts(part)))
            yield f"{area}{letter}", area, 10 * area + half + 1, parts


def _world(lice, treatments, register, stock, county, areas, border, rivers):
    lice = lice.reindex(columns=LICE_HEADER.split(",")).reset_index(drop=True)
    lice["Har telt lakselus"] = np.where(lice["Voksne hunnlus"].notna(), "Ja", "Nei")
    gone = lice[~lice["Lokalitetsnummer"].isin(register["LOK_NR"])]
    withdrawn = gone.groupby("Lokalitetsnummer", as_index=False)[["Lon", "Lat"]].last()
    withdrawn.insert(1, "name", "NEDLAGT Ø")
    register = register.reindex(columns=REGISTER_HEADER.split(";")).assign(**HOLDER)
    register["LOK_KAP"] = register["LOK_KAP"].map("{:.3f}".format, na_action="ignore")
    names, whole, numbers, shapes = zip(*_halves(areas), strict=True)
    return World(
        lice,
        treatments.reindex(columns=TREATMENT_HEADER.split(",")),
        reports_of(lice),
        register,
        withdrawn,
        stock.assign(ANDRE_NY_STK=0, TELLEFEIL_STK=-12),
        county.assign(ANDRE_NY_STK=0, TELLEFEIL_STK=-12),
        _features(areas.geometry, id=list(areas["id"]), name=list(areas["name"]), status="gul"),
        _features(shapes, regomr=names, prodomr=whole, numregomr=numbers),
        _features([*border, *_ISLANDS]),
        _features(
            shapely.points(rivers[["lon", "lat"]].to_numpy(float)),
            vassdragsNR=list(rivers["id"]),
            elvenavn=list(rivers["name"]),
        ),
    )


def fjord():
    """Six made-up farms in Hardangerfjorden, from 2022 to 2026. The last has been withdrawn."""
    places = [(5.62, 59.72), (5.75, 59.9), (5.9, 60.02), (6.05, 60.15), (6.2, 60.3), (5.5, 59.66)]
    mondays = pd.date_range("2022-01-03", "2026-12-14", freq="7D")
    weeks, tables = mondays.isocalendar().astype(int).reset_index(drop=True), []
    for number, (lon, lat) in enumerate(places):
        fallow = (np.arange(len(weeks)) + 15 * number) % 90 < 10
        females = (0.2 + 0.01 * ((weeks["week"] + number) % 9)).round(2).mask(fallow)
        rows = {"Uke": weeks["week"], "År": weeks["year"], "Lokalitetsnummer": 90001 + number}
        rows |= {"Voksne hunnlus": females, "Lus i bevegelige stadier": 2 * females}
        rows |= {"Trolig uten fisk": np.where(fallow, "Ja", "Nei"), "Lon": lon, "Lat": lat}
        rows["Sjøtemperatur"] = (10 - 5 * np.cos((weeks["week"] - 8) / 8.3)).round(2).mask(fallow)
        tables.append(pd.DataFrame(rows | {"ProduksjonsområdeId": 3}))
    treatments = pd.DataFrame(
        {"Uke": 20, "År": range(2022, 2027), "Lokalitetsnummer": 90002}
        | {"Tiltak": ["mekanisk fjerning"] * 2 + ["ikke-medikamentell"] * 3}
        | {"Omfang": "hele lokaliteten"}
    )
    lon, lat = zip(*places[:-1], strict=True)
    register = pd.DataFrame(
        {"TILL_NR": "H K 0001", "ART": "Laks", "LOK_NR": range(90001, 90006), "LOK_KAP": 780.0}
        | {"LOK_NAVN": "OPPDIKTET Ø", "LOK_PLASS": "SJØ", "LOK_ENHET": "TN", "PROD_OMR": 3}
        | {"N_GEOWGS84": lat, "Ø_GEOWGS84": lon}
    )
    months = pd.period_range("2021-01", "2026-11", freq="M")
    stock = pd.DataFrame(
        {"ÅR": months.year, "MÅNED_KODE": months.month, "PO_KODE": "03", "ARTSID": "LAKS"}
        | {"UTSETTSÅR": months.year - 1, "BEHFISK_STK": 900_000}
    )
    county = stock.drop(columns="PO_KODE").assign(FYLKE="Vestland")
    outline = shapely.box(5.0, 59.5, 6.6, 60.5)
    areas = gpd.GeoDataFrame({"id": [3], "name": ["Made-up area"]}, geometry=[outline])
    border = [shapely.LineString([(4.75, 59.2), (4.5, 60.0)])]
    rivers = pd.DataFrame(
        [
            ("041.Z", "Etneelva", 5.933, 59.672),
            ("045.4Z", "Rosendalselva", 6.006, 59.987),
            ("052.7Z", "Steinsdalselva", 6.139, 60.369),
        ],
        columns=["id", "name", "lon", "lat"],
    )
    world = _world(pd.concat(tables), treatments, register, stock, county, areas, border, rivers)
    thermal = {"type": "TERMISK_BEHANDLING", "heleLokaliteten": True, "antallMerder": None}
    for filed in world.reports:
        if (filed["lokalitetsnummer"], filed["uke"]) == (90002, 20):
            filed["ikkeMedikamentelleBehandlinger"] = [thermal]
    return world


def real(folder, shift_years, years=range(2019, 2022)):
    """The real inputs, with every year moved on, since Mattilsynet has none of theirs."""

    def moved(table):
        table = table.assign(År=table["År"] + shift_years)
        last_weeks = {year: dt.date(year, 12, 28).isocalendar().week for year in set(table["År"])}
        return table[table["Uke"] <= table["År"].map(last_weeks)]

    def stock(name):
        table = pd.read_excel(folder / name, sheet_name=1, header=5, engine="calamine")
        table = table.rename(columns=str.strip).astype({"UTSETTSÅR": "Int64"})
        table[["ÅR", "UTSETTSÅR"]] += shift_years
        return table[table["ÅR"] <= max(years) + shift_years + 1]

    register = pd.read_csv(folder / "register_2022.csv").convert_dtypes()
    capacity = register["LOK_KAP"].str.replace("\xa0", "").str.replace(",", ".")
    rivers = pd.read_csv(folder / "rivers.csv", sep=";").dropna(subset="Latitude")
    names = {"VdrNr": "id", "Vassdrag": "name", "Longitude": "lon", "Latitude": "lat"}
    areas = json.loads((folder / "production_areas.geojson").read_bytes())
    return _world(
        moved(pd.concat(pd.read_csv(folder / f"lice_{year}.csv") for year in years)),
        moved(pd.read_excel(folder / "treatments.xlsx", engine="calamine").convert_dtypes()),
        register.assign(LOK_KAP=capacity.astype(float)),
        stock("biomass_by_area.xlsx"),
        stock("biomass_by_county.xlsx"),
        gpd.GeoDataFrame.from_features(areas),
        gpd.read_file(folder / "territorial_border.geojson").to_crs(4326).geometry,
        rivers.rename(columns=names),
    )
