"""The print layout of the QGIS project: an atlas with an A4 page for each area."""

import textwrap
import uuid
from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement

import geopandas as gpd
import shapely

from fjordlice.base.weeks import week_period
from fjordlice.outputs.atlas import Atlas, MapFile
from fjordlice.outputs.catalogue import BOUNDARY, CAUTION, INK, SOFT
from fjordlice.outputs.gazetteer import norway_outline
from fjordlice.outputs.language import tr
from fjordlice.outputs.qgis import elements
from fjordlice.outputs.qgis.layer_tree import classes_only
from fjordlice.outputs.verdicts import INDICATORS, SALMON, TROUT

_PAGE, _MAP, _LABEL, _LEGEND, _SCALE_BAR = "65638", "65639", "65641", "65642", "65646"
_SIDE_MM, _SIDE_WIDTH_MM = 207, 83
_MM_PER_PT = 25.4 / 72

Box = tuple[float, float, float, float]  # left, top, width and height in mm


def layout_layers(atlas: Atlas) -> dict[str, gpd.GeoDataFrame]:
    """The layers that only QGIS needs: the atlas's pages, labels, towns and the locator's land."""
    crs = atlas.layers["sea"].crs
    sheets = [_sheet(atlas, area) for area in atlas.area_ids] or [_sheet(atlas, None)]
    layers = {
        "sheets": gpd.GeoDataFrame(sheets, crs=crs),
        "towns": atlas.towns,
        "outline": norway_outline(crs),
    }
    if (areas := atlas.layers.get("areas")) is not None:
        points = gpd.GeoDataFrame(areas[["area"]], geometry=atlas.area_label_points, crs=crs)
        points[["far_x", "far_y"]] = atlas.far_label_points
        for shown in INDICATORS.values():
            texts = [(row["area"], shown.short(row)) for row in areas.to_dict("records")]
            points[f"{shown.prefix}label"] = [": ".join(filter(None, parts)) for parts in texts]
            points[f"{shown.prefix}colour"] = [c.edge for c in shown.categories(areas)]
        layers["area_labels"] = points.dropna(subset="geometry")
    return {name: layer for name, layer in layers.items() if len(layer)}


def _sheet(atlas: Atlas, area: str | None) -> dict[str, object]:
    captions, shown, week = atlas.captions, atlas.indicator, atlas.default_week(area)
    row = atlas.area_row(area or "")
    monday, sunday = week_period(week) if week else (None, None)
    when = captions.week_title(week) if week else tr("Season {year}", year=captions.year)
    return {
        "area": area or "",
        "title": atlas.area_title(area) if area else captions.heading(),
        "headline": shown.headline(row),
        "details": "\n".join([*shown.details(row), when]),
        "starts": f"{monday}T00:00:01" if week else "",
        "ends": f"{sunday}T23:59:58" if week else "",
        "geometry": shapely.box(*atlas.view(area)),
    }


def atlas_layout(atlas: Atlas, theme: str, legend: Mapping[str, str]) -> Element:
    """``legend`` maps the keys of its vector layers to their titles. The map shows ``theme``."""
    layout = Element("Layout", name=tr("Atlas of areas"), units="mm", printResolution="200")
    pages = SubElement(layout, "PageCollection")
    pages.append(elements.symbol(elements.fill("#ffffff", None)))
    _item(pages, _PAGE, "page", (0, 0, 297, 210))
    main = _main_map(layout, atlas, theme)
    top_mm = _captions(layout, atlas)
    first = next((files[0] for files in atlas.maps.values()), None)
    _legend(layout, main, first, legend, top_mm + 3)
    _locator(layout, atlas, main, (_SIDE_MM, 162, 33, 40))
    credits = elements.inert(". ".join(atlas.credits()))
    _label(layout, "credits", credits, 162, 40, 6, colour=SOFT, indent_mm=36).set("valign", "64")
    _scale_bar(layout, main)
    pages = SubElement(layout, "Atlas", enabled="1", hideCoverage="0", pageNameExpression='"area"')
    pages.attrib |= {"coverageLayer": "fjordlice_sheets", "filenamePattern": "@atlas_featurenumber"}
    layouts = Element("Layouts")
    layouts.append(layout)
    return layouts


def _captions(layout: Element, atlas: Atlas) -> float:
    """Stack the texts, each with room for its longest page. Returns where they end, in mm."""
    shown, captions, sheets = atlas.indicator, atlas.captions, atlas.layers["sheets"]
    marks = captions.marks(salmon=shown is SALMON, trout=shown is TROUT or not atlas.weeks)
    top_mm = 8.0
    for name, fixed, size_pt, bold, colour in (
        ("title", [], 13, True, INK),
        ("headline", [], 10, True, INK),
        ("details", marks, 7.5, False, INK),
        ("cautions", captions.cautions(), 7.5, False, CAUTION),
    ):
        same = [elements.inert(". ".join(fixed))] if fixed else []
        pages = ["\n".join([own, *same]).strip() for own in sheets.get(name, [""])]
        # The width of a letter, also in the wider font that stands in where Arial is lacking.
        letters = int(_SIDE_WIDTH_MM / (size_pt * _MM_PER_PT * (0.62 if bold else 0.54)))
        lines = max(
            sum(len(textwrap.wrap(line, letters)) for line in page.split("\n")) for page in pages
        )
        height_mm = 1.25 * size_pt * _MM_PER_PT * lines + 2
        text = "\n".join([f'[% "{name}" %]'] * (name in sheets) + same)
        _label(layout, name, text, top_mm, height_mm, size_pt, bold=bold, colour=colour)
        top_mm += height_mm
    return top_mm


def _item(parent: Element, kind: str, name: str, box: Box, *, frame: bool = False) -> Element:
    left, top, width, height = box
    key = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, name)}}}"
    item = SubElement(parent, "LayoutItem", type=kind, id=name, uuid=key, visibility="1")
    item.attrib |= {"position": f"{left},{top},mm", "size": f"{width},{height},mm"}
    item.attrib |= {"referencePoint": "0", "zValue": str(len(parent)), "outlineWidthM": "0.2,mm"}
    item.attrib |= dict.fromkeys(("frame", "background"), str(frame).lower())
    SubElement(item, "FrameColor", _channels(BOUNDARY))
    SubElement(item, "BackgroundColor", _channels("#ffffff"))
    return item


def _channels(colour: str) -> dict[str, str]:
    return dict(
        zip(("red", "green", "blue", "alpha"), elements.rgba(colour).split(","), strict=True)
    )


def _font(size_pt: float, bold: bool = False) -> dict[str, str]:
    return {"description": f"Arial,{size_pt},-1,5,{75 if bold else 50},0,0,0,0,0", "style": ""}


def _label(
    layout: Element,
    name: str,
    text: str,
    top_mm: float,
    height_mm: float,
    size_pt: float,
    *,
    bold: bool = False,
    colour: str = INK,
    indent_mm: float = 0,
) -> Element:
    box = _SIDE_MM + indent_mm, top_mm, _SIDE_WIDTH_MM - indent_mm, height_mm
    label = _item(layout, _LABEL, name, box)
    label.attrib |= {"labelText": text, "htmlState": "0", "halign": "1", "valign": "32"}
    label.attrib |= {"marginX": "0", "marginY": "0"}
    SubElement(label, "LabelFont", _font(size_pt, bold))
    SubElement(label, "FontColor", _channels(colour))
    return label


def _main_map(layout: Element, atlas: Atlas, theme: str) -> Element:
    main = _item(layout, _MAP, "map", (8, 8, 194, 194), frame=True)
    main.attrib |= {"followPreset": "true", "followPresetName": theme, "labelMargin": "1,mm"}
    main.set("mapFlags", "0")  # no labels cut by the edge
    left, bottom, right, top = atlas.view()
    side = max(right - left, top - bottom)
    SubElement(main, "Extent", elements.sides((left, bottom, left + side, bottom + side)))
    SubElement(main, "AtlasMap", atlasDriven="1", scalingMode="2", margin="0")
    if atlas.weeks:
        # Without a time of its own, a layout's map would draw every week.
        monday, sunday = week_period(atlas.default_week())
        main.attrib |= {"isTemporal": "1", "temporalRangeBegin": f"{monday}T00:00:01"}
        main.set("temporalRangeEnd", f"{sunday}T23:59:58")
        elements.defined(
            SubElement(main, "LayoutObject"),
            "dataDefinedProperties",
            dataDefinedStartDateTime='to_datetime("starts")',
            dataDefinedEndDateTime='to_datetime("ends")',
        )
    return main


def _locator(layout: Element, atlas: Atlas, main: Element, box: Box) -> None:
    locator = _item(layout, _MAP, "locator", box, frame=True)
    locator.set("keepLayerSet", "true")
    left, bottom, right, _ = atlas.layers["outline"].total_bounds
    top = bottom + (right - left) * box[3] / box[2]
    SubElement(locator, "Extent", elements.sides((left, bottom, right, top)))
    SubElement(SubElement(locator, "LayerSet"), "Layer").text = "fjordlice_outline"
    place = SubElement(locator, "ComposerMapOverview", frameMap=main.attrib["uuid"], show="1")
    place.append(elements.symbol(elements.fill(INK, INK, alpha=50, width_mm=0.3)))


def _legend(
    layout: Element, main: Element, file: MapFile | None, titles: Mapping[str, str], top_mm: float
) -> None:
    """Of chosen layers: left to itself, it would repeat the colours for every week."""
    legend = _item(layout, _LEGEND, "legend", (_SIDE_MM, top_mm, _SIDE_WIDTH_MM, 70))
    legend.attrib |= {"map_uuid": main.attrib["uuid"], "columnCount": "2", "boxSpace": "0"}
    legend.attrib |= {"symbolWidth": "6", "symbolHeight": "3.4", "wrapChar": "|", "title": ""}
    legend.attrib |= {"rasterBorder": "0", "resizeToContents": "1", "columnSpace": "4"}
    styles = SubElement(legend, "styles")
    for name, above_mm, bold in (
        ("subgroup", 2, True),
        ("symbol", 1, False),
        ("symbolLabel", 1, False),
    ):
        style = SubElement(styles, "style", name=name, marginTop=str(above_mm))
        style.set("marginLeft", "1.5" if name == "symbolLabel" else "0")
        SubElement(style, "styleFont", _font(7, bold))
    tree = SubElement(legend, "layer-tree-group")
    for key, title in {**({file.path.stem: file.quantity.label} if file else {}), **titles}.items():
        node = SubElement(tree, "layer-tree-layer", id=f"fjordlice_{key}", checked="Qt::Checked")
        look = {"legend/title-label": textwrap.fill(elements.inert(title), 24).replace("\n", "|")}
        if file and key == file.path.stem:
            look |= classes_only(file)
        if file and key == next(iter(titles), None):
            look["legend/column-break"] = "1"
        elements.options(SubElement(node, "customproperties"), look)


def _scale_bar(layout: Element, main: Element) -> None:
    bar = _item(layout, _SCALE_BAR, "scale bar", (150, 190, 48, 10))
    bar.attrib |= {"mapUuid": main.attrib["uuid"], "style": "Line Ticks Up", "height": "1.2"}
    bar.attrib |= {"unitType": "km", "unitLabel": "km", "numMapUnitsPerScaleBarUnit": "1"}
    bar.attrib |= {"numSegments": "1", "numSegmentsLeft": "0", "segmentSizeMode": "1"}
    bar.attrib |= {"minBarWidth": "15", "maxBarWidth": "40", "labelBarSpace": "1"}
    SubElement(
        bar,
        "text-style",
        fontSize="7.5",
        fontWeight="50",
        fontSizeUnit="Point",
        textColor=elements.rgba(INK),
    )
