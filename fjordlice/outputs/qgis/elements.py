"""Pieces of QGIS's XML: symbols, labels, expressions and reference systems."""

from collections.abc import Mapping
from copy import deepcopy
from functools import cache
from xml.etree.ElementTree import Element, SubElement

import pyproj

from fjordlice.outputs.catalogue import INK
from spatial.grid import Bounds

_KINDS = {"SimpleMarker": "marker", "SimpleLine": "line", "SimpleFill": "fill"}


def rgba(colour: str, alpha: int = 255) -> str:
    """``#rrggbb`` as QGIS writes it."""
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), alpha]))


def inert(text: str) -> str:
    """For a label, where QGIS would evaluate what stands between [% and %]."""
    return text.replace("[%", "[ %")


def options(parent: Element, values: Mapping[str, object]) -> Element:
    """Add named values to ``parent``, and return their list."""
    listed = SubElement(parent, "Option", type="Map")
    for name, value in values.items():
        SubElement(listed, "Option", name=name, value=str(value), type="QString")
    return listed


def defined(parent: Element, tag: str = "data_defined_properties", **expressions: str) -> Element:
    """Let expressions set properties of ``parent``, which is returned."""
    collection = options(SubElement(parent, tag), {"type": "collection"})
    properties = SubElement(collection, "Option", name="properties", type="Map")
    for name, expression in expressions.items():
        rule = SubElement(properties, "Option", name=name, type="Map")
        SubElement(rule, "Option", name="active", value="true", type="bool")
        SubElement(rule, "Option", name="expression", value=expression, type="QString")
        SubElement(rule, "Option", name="type", value="3", type="int")
    return parent


def symbol(*parts: Element) -> Element:
    """A symbol of lines, fills or markers, the first at the bottom."""
    whole = Element("symbol", type=_KINDS[parts[0].attrib["class"]], alpha="1", clip_to_extent="1")
    whole.extend(parts)
    return whole


def line(colour: str, width_mm: float, *, alpha: int = 255, **more: object) -> Element:
    """A part of a symbol."""
    look = {"line_color": rgba(colour, alpha), "line_width": width_mm, "line_width_unit": "MM"}
    return _part("SimpleLine", look | {"joinstyle": "round"} | more)


def fill(colour: str, outline: str | None, *, alpha: int = 255, width_mm: float = 0.1) -> Element:
    """A part of a symbol."""
    look = {"color": rgba(colour, alpha), "outline_style": "solid" if outline else "no"}
    return _part("SimpleFill", look | _outline(outline or colour, width_mm))


def marker(colour: str, shape: str, size_mm: float, outline: str) -> Element:
    """A part of a symbol."""
    look = {"name": shape, "color": rgba(colour), "size": size_mm, "size_unit": "MM"}
    return _part("SimpleMarker", look | _outline(outline, 0.18))


def labels(
    field: str,
    size_pt: float,
    *,
    priority: int,
    to_scale: int | None = None,
    colour: str = INK,
    italic: bool = False,
    placement: str = "6",
    **expressions: str,
) -> Element:
    """Names with a halo, out to the scale 1:``to_scale``. No label may cover their points.

    Placement 6 is the cartographic order round a point, and 4 horizontal within a polygon.
    """
    labeling = Element("labeling", type="simple")
    settings = SubElement(labeling, "settings")
    text = SubElement(settings, "text-style", fieldName=field, isExpression="0", allowHtml="0")
    text.attrib |= {"fontSize": str(size_pt), "fontSizeUnit": "Point", "textColor": rgba(colour)}
    text.attrib |= {"fontItalic": str(int(italic)), "multilineHeight": "1", "fontWeight": "50"}
    halo = {"bufferDraw": "1", "bufferSize": "0.6", "bufferSizeUnits": "MM"}
    SubElement(text, "text-buffer", halo, bufferColor=rgba("#ffffff"), bufferOpacity="0.85")
    place = {"placement": placement, "dist": "0.5", "distUnits": "MM", "offsetType": "1"}
    order = "R,TR,BR,L,TL,BL,TSR,BSR"
    SubElement(settings, "placement", place, priority=str(priority), predefinedPositionOrder=order)
    rendering = SubElement(settings, "rendering", drawLabels="1", obstacleFactor="2")
    rendering.set("obstacle", str(int(placement == "6")))
    if to_scale:
        rendering.attrib |= {"scaleVisibility": "1", "scaleMin": "0", "scaleMax": str(to_scale)}
    defined(settings, "dd_properties", **expressions)
    return labeling


def always_obstacles(labeling: Element) -> Element:
    """The same labels, whose points keep other labels off also where they have none themselves."""
    blocking = deepcopy(labeling[0])
    next(blocking.iterfind("rendering")).attrib |= {"drawLabels": "0", "scaleVisibility": "0"}
    ruled = Element("labeling", type="rule-based")
    rules = SubElement(ruled, "rules", key="rules")
    SubElement(rules, "rule", key="names").append(labeling[0])
    SubElement(rules, "rule", key="obstacles").append(blocking)
    return ruled


def reference_system(crs: pyproj.CRS) -> Element:
    """A CRS."""
    element = Element("spatialrefsys")
    SubElement(element, "wkt").text = wkt = crs.to_wkt()
    if code := _epsg_code(wkt):
        SubElement(element, "authid").text = f"EPSG:{code}"
    SubElement(element, "description").text = crs.name
    return element


@cache
def _epsg_code(wkt: str) -> int | None:
    return pyproj.CRS.from_wkt(wkt).to_epsg(min_confidence=100)


def sides(bounds: Bounds) -> dict[str, str]:
    """The attributes of an extent."""
    return dict(zip(("xmin", "ymin", "xmax", "ymax"), map(str, bounds), strict=True))


def _outline(colour: str, width_mm: float) -> dict[str, object]:
    return {"outline_color": rgba(colour), "outline_width": width_mm, "outline_width_unit": "MM"}


def _part(kind: str, look: Mapping[str, object]) -> Element:
    part = Element("layer", {"class": kind, "enabled": "1", "pass": "0", "locked": "0"})
    options(part, look)
    return part
