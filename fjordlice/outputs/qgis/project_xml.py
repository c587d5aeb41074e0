"""The frame of a QGIS project, written as XML so that QGIS need not be installed."""

import re
import textwrap
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import pyproj

from fjordlice.base.weeks import week_period
from fjordlice.outputs.language import tr
from fjordlice.outputs.qgis.elements import inert, reference_system, sides
from fjordlice.outputs.qgis.layer_tree import LayerTree
from rasters.styles import QGIS_DOCTYPE, QGIS_VERSION
from spatial.grid import Bounds

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def project_root(
    tree: LayerTree, title: str, view: Bounds, cautions: Sequence[str], sources: Sequence[str]
) -> Element:
    """A project of these layers, with the ``cautions`` and ``sources`` in a corner of its map."""
    root = Element("qgis", projectname=title, version=QGIS_VERSION)
    SubElement(root, "title").text = title
    SubElement(root, "projectCrs").append(reference_system(tree.crs))
    root.extend([*_view(view, tree.crs), tree.root, tree.layers, Element("properties")])
    metadata = SubElement(root, "projectMetadata")
    SubElement(metadata, "title").text = title
    about = [*cautions, *sources, tr("See report.html for assumptions.")]
    SubElement(metadata, "abstract").text = ". ".join(about)
    small = Element("text-style", fontSize="8", fontSizeUnit="Point", textColor="0,0,0,255")
    small.set("multilineHeight", "1")
    lines = "\n".join([*cautions, textwrap.fill(". ".join(sources), 80)])
    corner = {"Label": inert(lines), "Font": tostring(small, encoding="unicode")}
    _set(root, "CopyrightLabel", {"Enabled": True, "Placement": 3, "MarginH": 2, **corner})
    _set(
        root, "ScaleBar", {"Enabled": True, "Placement": 1, "Style": 0, "MarginH": 4, "MarginV": 4}
    )
    _set(root, "fjordlice", {"cautions": ". ".join(cautions)})  # which the plugin shows
    _set(root, "Paths", {"Absolute": False})
    _set(root, "SpatialRefSys", {"ProjectionsEnabled": 1})
    _set(root, "PAL", {"PlacementEngineVersion": 1})  # the engine that keeps labels off symbols
    return root


def add_time_slider(root: Element, weeks: Sequence[str]) -> None:
    """Animate over these weeks, one a step."""
    days = week_period(weeks[0])[0], week_period(weeks[-1])[1] + timedelta(days=1)
    start, end = (f"{day}T00:00:00Z" for day in days)
    slider = SubElement(root, "ProjectTimeSettings", timeStep="1", timeStepUnit="wk", frameRate="2")
    span = SubElement(slider, "TemporalRange")
    SubElement(span, "start").text, SubElement(span, "end").text = start, end
    # No dates of its own: with them, QGIS 3.44 would forget the week of the first layer read.
    _set(root, "TemporalControllerWidget", {"NavigationMode": 1})


def save_project(root: Element, path: Path) -> None:
    """Write a ``.qgz``."""
    indent(root)
    text = QGIS_DOCTYPE + _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(zipfile.ZipInfo("project.qgs"), text, zipfile.ZIP_DEFLATED)


def _view(bounds: Bounds, crs: pyproj.CRS) -> Iterable[Element]:
    canvas = Element("mapcanvas", name="theMapCanvas")
    SubElement(canvas, "units").text = "meters"
    extent = SubElement(canvas, "extent")
    for side, value in sides(bounds).items():
        SubElement(extent, side).text = value
    SubElement(canvas, "destinationsrs").append(reference_system(crs))
    settings = Element("ProjectViewSettings")
    SubElement(settings, "DefaultViewExtent", sides(bounds)).append(reference_system(crs))
    return canvas, settings


def _set(root: Element, name: str, entries: Mapping[str, object]) -> None:
    section = SubElement(next(root.iterfind("properties")), name)
    for key, value in entries.items():
        kind = "QString" if isinstance(value, str) else type(value).__name__
        SubElement(section, key, type=kind).text = (
            str(value).lower() if kind == "bool" else str(value)
        )
