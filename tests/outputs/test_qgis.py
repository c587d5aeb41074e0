import numpy as np
from PIL import Image

from fjordlice.outputs.atlas import open_atlas
from fjordlice.outputs.catalogue import CATEGORIES, FARM, INCOMPLETE, QUANTITIES
from fjordlice.outputs.map_files import write_geotiff
from fjordlice.outputs.qgis.analysis_project import write_analysis_project
from rasters.styles import SignedScale
from tests.outputs import fjord
from tests.outputs.programs import open_in_qgis


def pixels_of(path, colour):
    picture = np.asarray(Image.open(path).convert("RGB"))
    return (picture == list(bytes.fromhex(colour[1:]))).all(axis=2).sum()


def test_names_stay_text_and_styles_load_with_and_without_the_project(fjord_run, tmp_path):
    found = open_in_qgis(fjord_run / "project.qgz", tmp_path, 0, 2)
    layers = found["layers"]
    online = layers.pop("fjordlice_kartverket")
    assert online["valid"] and not online["shown"] and found["requests"] == []

    assert found["title"].startswith(fjord.TITLE)
    assert "Synthetic" in found["title"] and "calibrated" in found["title"]
    assert all(layer["valid"] and layer["crs"] == fjord.CRS for layer in layers.values())
    assert layers["fjordlice_rivers"]["names"] == fjord.NAMES
    assert set(fjord.NAMES) <= set(found["renders"][0]["labels"])
    for name in ("fjordlice_rivers", "fjordlice_areas"):
        assert layers[name]["legend_alone"][:3] == [category.label for category in CATEGORIES]
    scale = QUANTITIES["pressure"].scale
    assert layers["fjordlice_pressure_2021-W21"]["legend_alone"] == scale.labels

    assert found["frames"] == 3 and found["opens_on"] == "2021-05-24"
    assert [render["maps"] for render in found["renders"]] == [["2021-W20"], ["2021-W22"]]
    first, last = tmp_path / "frame0.png", tmp_path / "frame2.png"
    assert all(pixels_of(first, category.colour) for category in CATEGORIES)
    millions = scale.colours[scale.labels.index("3M – 10M")]
    assert pixels_of(first, millions) == 0 < pixels_of(last, millions)
    assert pixels_of(first, FARM) < pixels_of(last, FARM)  # the second farm starts in week 21


def test_an_analysis_gets_a_project_of_its_own(fjord_run, tmp_path):
    folder = tmp_path / "Tiltak! på sjø"
    write_geotiff(-fjord.cube()[1], folder / "maps" / "less.tif")
    rivers = open_atlas(fjord_run).layers["rivers"][["name", "geometry"]]
    layers = {"rivers_change": rivers.assign(change_points=[-20, 0.5, None])}
    write_analysis_project(folder, "What if", [], layers, {"maps/less.tif": "Less"}, fjord_run)

    found = open_in_qgis(folder / "project.qgz", tmp_path, 0)
    assert all(layer["valid"] for layer in found["layers"].values())
    assert found["layers"]["fjordlice_less"]["legend"][0] == "under −100k"
    scale = SignedScale(-1, 1)
    for colour in (
        scale.colours[0],
        scale.colours[scale.labels.index("0.3 – 1")],
        INCOMPLETE.colour,
    ):
        assert pixels_of(tmp_path / "frame0.png", colour)


def test_a_season_in_progress_has_its_atlas_and_names_in_norwegian(running_season, tmp_path):
    found = open_in_qgis(running_season / "project.qgz", tmp_path, 2, atlas_dpi=60)
    rivers = found["layers"]["fjordlice_rivers"]

    assert found["opens_on"] == "2021-05-31"
    assert found["renders"][0]["maps"] == ["2021-W22 (prognose)"]
    assert "Ufullstendig, rapporter mangler" in rivers["legend_alone"]
    assert pixels_of(tmp_path / "frame2.png", INCOMPLETE.colour)
    assert not pixels_of(tmp_path / "frame2.png", CATEGORIES[2].colour)
    assert rivers["aliases"]["route_km"] == "Utvandringsrutens lengde (km)"
    assert rivers["tip"].startswith("<b>&lt;script></b>") and "&lt;b>week 17" in rivers["tip"]
    assert found["bookmarks"][1:] == ["Produksjonsområde 2: Sør", "Produksjonsområde 3: Nord"]
    assert "fjordlice_kartverket" not in found["themes"]["Smittepress"] and not found["requests"]

    provisional, incomplete = found["pages"]
    assert provisional["headline"] == "Smoltdødelighet: 12,5\u00a0% forventet, moderat"
    assert "Uke 22 (prognose)" in provisional["details"] and provisional["monday"] == "2021-05-31"
    assert fjord.REASON in incomplete["details"] and fjord.CREDIT in incomplete["credits"]
    assert incomplete["cautions"].startswith("Ikke den offisielle vurderingen")
    assert sum("pressure" in layer for layer in incomplete["legend"]) == 1
    assert incomplete["legend_bottom_mm"] < 162
