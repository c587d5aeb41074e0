"""QGIS styles of the vector layers, as the elements that a .qml and a project share."""

from collections.abc import Collection, Sequence
from xml.etree.ElementTree import Element, SubElement

from fjordlice.outputs.catalogue import (
    CATEGORIES,
    FARM,
    INK,
    LAND,
    OUTSIDE,
    ROUTE,
    SHORE,
    UNASSESSED,
)

#: Trout results are coloured at the same limits as the salmon categories.
_TROUT_CLASS = (
    "CASE WHEN trout_first_pct < 10 THEN 'low' WHEN trout_first_pct <= 30 THEN 'moderate' "
    "WHEN trout_first_pct > 30 THEN 'high' END"
)
#: A factor that keeps a thousand symbols from hiding the whole coast.
_FAR_OUT = "scale_linear(coalesce(@map_scale, 0), 1000000, 7000000, 1, 0.5)"
_KINDS = {"SimpleMarker": "marker", "SimpleLine": "line", "SimpleFill": "fill"}


def layer_style(name: str, columns: Collection[str], geometry: str) -> list[Element]:
    """The style of a layer of the results or the basemap, or of a second view of one."""
    trout = name.startswith("trout_")
    classes = _TROUT_CLASS if trout else "category" if "category" in columns else None
    match name.removeprefix("trout_"):
        case "rivers":
            shape = "diamond" if trout else "circle"
            dots = [_marker(c, shape, 3.0 if trout else 2.5, INK) for c in _class_colours(classes)]
            return [_renderer(dots, classes, trout), _labels("name", 8, 1_200_000)]
        case "areas":
            bands = [_band(colour) for colour in _class_colours(classes)]
            return [_renderer(bands, classes, trout), _labels("area", 12, None)]
        case "routes":
            casing, line = _line("#ffffff", 0.7, alpha=150), _line(ROUTE, 0.35)
            _defined(casing, "outlineWidth", f"0.7 * {_FAR_OUT}^3")
            _defined(line, "outlineWidth", f"0.35 * {_FAR_OUT}^1.3")
            line.set("pass", "1")  # so that no casing covers another route
            renderer = _renderer([_symbol(casing, line)])
            renderer.set("symbollevels", "1")
            return [renderer]
        case "farms":
            return [_renderer([_marker(FARM, "square", 1.2, "#ffffff")])]
        case "farm_weeks":
            # From noon to noon, so that no time zone moves a week into its neighbour.
            noon = "to_datetime(monday || 'T12:00:00')"
            week = Element("temporal", enabled="1", mode="4", startExpression=noon)
            week.set("endExpression", f"{noon} + to_interval('6 days')")
            size = f"scale_linear(sqrt(females), 0, 1000, 0.8, 2.4) * {_FAR_OUT}^1.5"
            return [week, _renderer([_marker(FARM, "square", 1.3, "#ffffff", size)])]
        case "attribution":
            line = _line("#5b3a8c", 0.3, alpha=170)
            _defined(line, "outlineWidth", "0.1 + 3 * share")
            return [_renderer([_symbol(line)])]
        case "border":
            return [_renderer([_symbol(_line("#5d7f95", 0.25, line_style="dash"))])]
        case "sea":
            return [_renderer([_symbol(_fill(OUTSIDE, SHORE))])]
        case "land":
            return [_renderer([_symbol(_fill(LAND, None))])]
        case "shore":
            return [_renderer([_symbol(_fill(LAND, SHORE))])]
    if "Point" in geometry:
        return [_renderer([_marker("#ffffff", "circle", 2, INK)])]
    return [_renderer([_symbol(_line(INK, 0.25))])]


def _class_colours(classes: str | None) -> list[str]:
    return [c.colour for c in (*(CATEGORIES if classes else ()), UNASSESSED)]


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), alpha]))


def _part(kind: str, **options: object) -> Element:
    part = Element("layer", {"class": kind, "enabled": "1", "pass": "0", "locked": "0"})
    listed = SubElement(part, "Option", type="Map")
    for name, value in options.items():
        SubElement(listed, "Option", name=name, value=str(value), type="QString")
    return part


def _defined(part: Element, name: str, expression: str) -> None:
    """Let an expression set a property of a symbol layer."""
    properties = part.find("data_defined_properties/Option/Option[@name='properties']")
    if properties is None:
        defined = SubElement(SubElement(part, "data_defined_properties"), "Option", type="Map")
        SubElement(defined, "Option", name="type", value="collection", type="QString")
        properties = SubElement(defined, "Option", name="properties", type="Map")
    rule = SubElement(properties, "Option", name=name, type="Map")
    SubElement(rule, "Option", name="active", value="true", type="bool")
    SubElement(rule, "Option", name="expression", value=expression, type="QString")
    SubElement(rule, "Option", name="type", value="3", type="int")


def _symbol(*parts: Element) -> Element:
    symbol = Element("symbol", type=_KINDS[parts[0].attrib["class"]], alpha="1", clip_to_extent="1")
    symbol.extend(parts)
    return symbol


def _line(colour: str, width_mm: float, *, alpha: int = 255, **options: object) -> Element:
    return _part(
        "SimpleLine",
        line_color=_rgba(colour, alpha),
        line_width=width_mm,
        line_width_unit="MM",
        joinstyle="round",
        **options,
    )


def _fill(colour: str, outline: str | None, *, alpha: int = 255) -> Element:
    return _part(
        "SimpleFill",
        color=_rgba(colour, alpha),
        outline_color=_rgba(outline or colour),
        outline_style="solid" if outline else "no",
        outline_width=0.1,
        outline_width_unit="MM",
    )


def _band(colour: str) -> Element:
    """An area's colour runs along the inside of its edge, so that it hides nothing."""
    band = _line(colour, 2, alpha=215, draw_inside_polygon=1)
    _defined(band, "outlineWidth", f"2 * {_FAR_OUT}")
    return _symbol(_fill(colour, "#6b7178", alpha=0), band)


def _marker(colour: str, shape: str, size_mm: float, outline: str, size: str = "") -> Element:
    marker = _part(
        "SimpleMarker",
        name=shape,
        color=_rgba(colour),
        size=size_mm,
        size_unit="MM",
        outline_color=_rgba(outline),
        outline_width=0.18,
        outline_width_unit="MM",
    )
    _defined(marker, "outlineWidth", f"0.18 * {_FAR_OUT}^2")
    _defined(marker, "size", size or f"{size_mm} * {_FAR_OUT}")
    return _symbol(marker)


def _renderer(
    symbols: Sequence[Element], classes: str | None = None, limits_only: bool = False
) -> Element:
    renderer = Element("renderer-v2", type="categorizedSymbol" if classes else "singleSymbol")
    if classes:
        renderer.set("attr", classes)
        categories = SubElement(renderer, "categories")
        for number, category in enumerate((*CATEGORIES, UNASSESSED)):
            label = category.limits if limits_only and category.name else category.label
            entry = {"value": category.name, "label": label, "symbol": str(number)}
            SubElement(categories, "category", entry, render="true")
    listed = SubElement(renderer, "symbols")
    for number, symbol in enumerate(symbols):
        symbol.set("name", str(number))
        listed.append(symbol)
    return renderer


def _labels(field: str, size_pt: float, from_scale: int | None) -> Element:
    labeling = Element("labeling", type="simple")
    settings = SubElement(labeling, "settings")
    text = SubElement(settings, "text-style", fieldName=field, isExpression="0", allowHtml="0")
    text.attrib |= {"fontSize": str(size_pt), "fontSizeUnit": "Point", "textColor": _rgba(INK)}
    text.attrib |= {"fontWeight": "50" if from_scale else "75"}
    halo = {"bufferDraw": "1", "bufferSize": "0.7", "bufferSizeUnits": "MM"}
    SubElement(text, "text-buffer", halo, bufferColor=_rgba("#ffffff"), bufferOpacity="0.8")
    # Placements: 6 is the cartographic order round a point, 4 horizontal within a polygon.
    place = {"placement": "6" if from_scale else "4", "dist": "0.5", "distUnits": "MM"}
    SubElement(settings, "placement", place, offsetType="1", priority="5")
    rendering = SubElement(settings, "rendering", drawLabels="1", obstacle="0")
    if from_scale:
        rendering.attrib |= {"scaleVisibility": "1", "scaleMin": "0", "scaleMax": str(from_scale)}
    return labeling
