"""Small made-up input files, laid out as the real ones are."""

import json

import openpyxl

from fjordlice.inputs.areas import read_areas
from fjordlice.inputs.fish_numbers import read_fish
from fjordlice.inputs.lice import read_lice
from fjordlice.inputs.places import read_points
from fjordlice.inputs.register import read_register
from fjordlice.inputs.rivers import read_rivers
from fjordlice.inputs.stock import read_stock
from fjordlice.inputs.treatments import read_treatments
from fjordlice.project.project_file import load_project

LICE = """\
Uke,År,Lokalitetsnummer,Lokalitetsnavn,Voksne hunnlus,Trolig uten fisk,Lat,Lon,Sjøtemperatur
22,2021,10001,Sørvågen,0.45,Nei,60.05431,5.29073,10.5
22,2021,10002,"Ærøya, ytre",,Ja,59.86656,5.52813,
22,2021,10003,Nes,1.125,Nei,60.22558,5.90908,11.25
21,2021,10001,Sørvågen,0.2,Nei,60.05431,5.29073,9.8
21,2021,10002,"Ærøya, ytre",0,Nei,59.86656,5.52813,9
21,2021,10003,Nes,0.75,Nei,60.22558,5.90908,10.1
"""

RIVERS = """\
Vassdrag,VdrNr,GBM,Latitude,Longitude,migration_25
Storelva,001.Z,453,60.08155,6.07441,2021-05-08
Blåbekken,001.22Z,,,,
Sørelva,045.4Z,12510,59.99302,5.94761,2021-05-21
Måna,050.1,1250,60.31859,6.26949,2021-06-02
"""

REGISTER = """\
TILL_NR,ART,LOK_NR,LOK_NAVN,LOK_PLASS,LOK_KAP,LOK_ENHET,N_GEOWGS84,Ø_GEOWGS84,PROD_OMR
A 01,Laks,10001,SØRVÅGEN,SJØ,2340,TN,60.05431,5.29073,3
A 02,Laks,10001,SØRVÅGEN,SJØ,2340,TN,60.05431,5.29073,3
A 02,Laks,10002,ÆRØYA,SJØ,780.5,TN,59.86656,5.52813,3
B 07,Regnbueørret,10003,NES,SJØ,1560000,KG,60.22558,5.90908,
C 11,Laks,10004,KLEKKERIET,LAND,500000,STK,60.4,6.1,
"""

FISH = """\
Lokalitetsnummer,Dato,Antall fisk
10001,2021-04-30,612000
10001,2021-05-31,598500
10001,2021-06-30,1250000
10002,2021-04-30,150000
10002,2021-05-31,0
10003,2021-05-31,87250
"""

STOCK = """\
ÅR,MÅNED_KODE,PO_KODE,ARTSID,UTSETTSÅR,BEHFISK_STK
2021,4,3,LAKS,2020,700000
2021,4,3,REGNBUEØRRET,2020,85500
2021,4,(null),LAKS,2019,12750
2021,5,3,LAKS,2020,1010000
2021,6,3,LAKS,2020,950000
"""

TREATMENTS = """\
Uke,År,Lokalitetsnummer,Tiltak,Type behandling,Virkestoff,Rensefisk,Antall,Omfang
22,2021,10001,mekanisk fjerning,,,,,deler av lokaliteten
21,2021,10002,medikamentell,fôrbehandling,Emamectin benzoat,,,hele lokaliteten
19,2021,10003,rensefisk,,,Berggylt,20500,hele lokaliteten
"""

POINTS = """\
id,name,lon,lat
007,Bøya,5.29073,60.05431
A2,Skjæret,5.52813,59.86656
31,Nesodden,5.90908,60.22558
"""

PROJECT = """\
# Hardanger, våren 2021
title = "Sørfjorden"
year = 2021

[grid]
resolution = 800
max_snap_m = 1500.5

[inputs]
lice = "lice.csv"
register = "register.csv"
biomass = "stock.csv"
rivers = "rivers.csv"
areas = "areas.geojson"

[pressure]
weeks = [21, 22]

[output]
decimal_comma = true
"""


def box_feature(left, bottom, right, top, **properties):
    ring = [[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


AREAS = collection(
    box_feature(5.0, 59.5, 5.8, 60.5, id=10, name="Ytre"),
    box_feature(5.8, 59.5, 6.5, 60.5, id=2, name="Sørfjorden"),
)

FILES = {
    "lice.csv": LICE,
    "rivers.csv": RIVERS,
    "register.csv": REGISTER,
    "fish.csv": FISH,
    "stock.csv": STOCK,
    "treatments.csv": TREATMENTS,
    "points.csv": POINTS,
    "areas.geojson": AREAS,
    "project.toml": PROJECT,
}
READERS = {
    "lice.csv": read_lice,
    "rivers.csv": read_rivers,
    "register.csv": read_register,
    "fish.csv": read_fish,
    "stock.csv": read_stock,
    "treatments.csv": read_treatments,
    "points.csv": read_points,
    "areas.geojson": read_areas,
    "project.toml": load_project,
}


def workbook(path, merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(path)
    return path


def save(path, content, encoding="utf-8"):
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def save_all(folder):
    for name, content in FILES.items():
        save(folder / name, content)
    return folder / "project.toml"
