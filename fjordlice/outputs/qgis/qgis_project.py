"""A QGIS project over a run folder, written as XML so that QGIS need not be installed."""

import re
import zipfile
from collections.abc import Iterable, Mapping
from datetime import timedelta
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import pyproj

from fjordlice.base.weeks import week_period
from fjordlice.outputs.atlas import BASEMAP, RESULTS, Atlas, MapFile
from fjordlice.outputs.qgis.symbols import layer_style
from rasters.styles import QGIS_DOCTYPE, QGIS_VERSION, raster_style
from spatial.grid import Bounds

_BASEMAP_LAYERS = ("sea", "land", "border")
_GEOMETRIES = {"Point": "Point", "LineString": "Line", "Polygon": "Polygon"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
#: At this scale denominator per metre of cell size, a cell is about half a pixel wide.
_SCALE_PER_CELL_M = 7500


class _Project:
    """The layer tree, and the list of layers that it points into."""

    def __init__(self, atlas: Atlas) -> None:
        self.atlas, self.crs = atlas, atlas.layers["sea"].crs
        self.tree, self.layers = Element("layer-tree-group"), Element("projectlayers")

    def group(self, name: str, *, shown: bool = True, expanded: bool = True) -> Element:
        return SubElement(self.tree, "layer-tree-group", _node(name, shown, expanded))

    def add(
        self, group: Element, key: str, node: Mapping[str, str], source: str, provider: str
    ) -> Element:
        key = f"fjordlice_{key}"  # QGIS replaces ids of ten characters or fewer
        SubElement(group, "layer-tree-layer", dict(node), id=key, source=source)
        layer = SubElement(self.layers, "maplayer", styleCategories="AllStyleCategories")
        for tag, text in (("id", key), ("datasource", source), ("layername", node["name"])):
            SubElement(layer, tag).text = text
        SubElement(layer, "srs").append(_crs(self.crs))
        SubElement(layer, "provider").text = provider
        return layer

    def vector(
        self, group: Element, name: str, title: str, *, style: str = "", shown: bool = True
    ) -> Element | None:
        if (frame := self.atlas.layers.get(name)) is None:
            return None
        style, geometry = style or name, frame.geom_type.iloc[0].removeprefix("Multi")
        source = f"./{BASEMAP if name in _BASEMAP_LAYERS else RESULTS}|layername={name}"
        layer = self.add(group, style, _node(title, shown, shown), source, "ogr")
        layer.attrib |= {"type": "vector", "geometry": _GEOMETRIES[geometry], "labelsEnabled": "1"}
        layer.extend(layer_style(style, frame.columns, geometry))
        if "name" in frame:
            SubElement(layer, "previewExpression").text = '"name"'
        if name in _BASEMAP_LAYERS:
            flags = SubElement(layer, "flags")
            for flag, value in (("Identifiable", "0"), ("Removable", "1"), ("Searchable", "0")):
                SubElement(flags, flag).text = value
        return layer

    def raster(self, group: Element, file: MapFile, title: str, *, shown: bool, open: bool) -> None:
        source = f"./maps/{file.path.name}"
        layer = self.add(group, file.path.stem, _node(title, shown, open), source, "gdal")
        layer.set("type", "raster")
        nodata = SubElement(layer, "noData")
        SubElement(nodata, "noDataList", bandNo="1", useSrcNoData="1")
        period = week_period(file.week) if file.week else None
        layer.extend(raster_style(file.quantity.scale, period))


def write_qgis_project(atlas: Atlas, path: Path, resolution_m: float) -> None:
    """Write a ``.qgz`` that lies in the run folder and names its layers by relative paths."""
    project, captions = _Project(atlas), atlas.captions
    weeks = atlas.weeks
    _add_results(project, by_week=bool(weeks))
    shore = project.vector(project.tree, "land", "Shore over the cells", style="shore")
    if shore is not None:
        limit = str(_SCALE_PER_CELL_M * min(resolution_m, 400))
        shore.attrib |= {"hasScaleBasedVisibilityFlag": "1", "minScale": limit, "maxScale": "0"}
    _add_maps(project)
    base = project.group("Coastline", expanded=False)
    project.vector(base, "land", "Land")
    project.vector(base, "sea", "Sea outside the maps")

    title = " · ".join([captions.title, *captions.marks()])
    root = Element("qgis", projectname=title, version=QGIS_VERSION)
    SubElement(root, "title").text = title
    SubElement(root, "projectCrs").append(_crs(project.crs))
    root.extend(_view(atlas.view(), project.crs))
    root.extend([project.tree, project.layers, _properties(atlas, weeks)])
    metadata = SubElement(root, "projectMetadata")
    SubElement(metadata, "title").text = title
    SubElement(metadata, "abstract").text = f"{captions.credit}. See report.html for assumptions."
    if weeks:
        slider = SubElement(root, "ProjectTimeSettings", timeStep="1", timeStepUnit="wk")
        slider.set("frameRate", "2")
        span = SubElement(slider, "TemporalRange")
        SubElement(span, "start").text, SubElement(span, "end").text = _season(weeks)
    indent(root)
    text = QGIS_DOCTYPE + _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(zipfile.ZipInfo("project.qgs"), text, zipfile.ZIP_DEFLATED)


def _add_results(project: _Project, *, by_week: bool) -> None:
    layers, captions = project.atlas.layers, project.atlas.captions
    columns = layers["rivers"].columns if "rivers" in layers else []
    salmon, trout = "category" in columns, "trout_first_pct" in columns
    if {"rivers", "areas"} & layers.keys() and (salmon or not trout):
        group = project.group(f"Salmon smolts, {captions.preset}" if salmon else "Rivers and areas")
        project.vector(group, "rivers", "Mortality by river" if salmon else "Rivers")
        project.vector(group, "areas", "Mortality by area" if salmon else "Areas")
    if trout:
        name = f"Sea trout, first summer ({captions.trout_source})"
        group = project.group(name, shown=not salmon, expanded=not salmon)
        project.vector(group, "rivers", "Loss of fitness by river", style="trout_rivers")
        if "trout_first_pct" in layers.get("areas", ()):
            project.vector(group, "areas", "Loss of fitness by area", style="trout_areas")
    group = project.group("Farms")
    project.vector(group, "farm_weeks", "Farms with fish, sized by lice", shown=by_week)
    project.vector(group, "farms", "All farms", shown=not by_week)
    project.vector(group, "attribution", "Farms behind each river's lice", shown=False)
    project.vector(project.tree, "routes", "Smolt routes")
    known = {"rivers", "areas", "routes", "attribution", "farms", "farm_weeks", *_BASEMAP_LAYERS}
    for name in sorted(layers.keys() - known):
        project.vector(project.tree, name, name.replace("_", " ").capitalize(), shown=False)
    project.vector(project.tree, "border", captions.border)


def _add_maps(project: _Project) -> None:
    seasonal, source = None, project.atlas.captions.trout_source
    season_title = f"Sea-trout maps ({source})" if source else "Whole season"
    for number, files in enumerate(project.atlas.maps.values()):
        title, first = files[0].quantity.label, number == 0
        if files[0].week:
            group = project.group(title, shown=first, expanded=first)
            for file in files:
                project.raster(group, file, file.week, shown=True, open=file is files[0])
        else:
            seasonal = project.group(season_title) if seasonal is None else seasonal
            project.raster(seasonal, files[0], title, shown=first, open=first)


def _node(name: str, shown: bool, expanded: bool) -> dict[str, str]:
    checked = "Qt::Checked" if shown else "Qt::Unchecked"
    return {"name": name, "checked": checked, "expanded": str(int(expanded))}


def _crs(crs: pyproj.CRS) -> Element:
    element = Element("spatialrefsys")
    SubElement(element, "wkt").text = crs.to_wkt()
    if code := crs.to_epsg(min_confidence=100):
        SubElement(element, "authid").text = f"EPSG:{code}"
    SubElement(element, "description").text = crs.name
    return element


def _view(bounds: Bounds, crs: pyproj.CRS) -> Iterable[Element]:
    sides = dict(zip(("xmin", "ymin", "xmax", "ymax"), map(str, bounds), strict=True))
    canvas = Element("mapcanvas", name="theMapCanvas")
    SubElement(canvas, "units").text = "meters"
    extent = SubElement(canvas, "extent")
    for side, value in sides.items():
        SubElement(extent, side).text = value
    SubElement(canvas, "destinationsrs").append(_crs(crs))
    settings = Element("ProjectViewSettings")
    SubElement(settings, "DefaultViewExtent", sides).append(_crs(crs))
    return canvas, settings


def _season(weeks: list[str]) -> tuple[str, str]:
    first, last = week_period(weeks[0])[0], week_period(weeks[-1])[1] + timedelta(days=1)
    return f"{first}T00:00:00Z", f"{last}T00:00:00Z"


def _properties(atlas: Atlas, weeks: list[str]) -> Element:
    # QGIS would evaluate what stands between [% and %].
    lines = [*atlas.captions.marks(), *atlas.captions.credit.split(". ")]
    caption = "\n".join(lines).replace("[%", "[ %")
    sections: dict[str, dict[str, object]] = {
        "Paths": {"Absolute": False},
        "SpatialRefSys": {"ProjectionsEnabled": 1},
        "CopyrightLabel": {"Enabled": True, "Label": caption, "Placement": 3, "MarginH": 2},
        "ScaleBar": {"Enabled": True, "Placement": 0, "Style": 0, "MarginH": 4, "MarginV": 4},
    }
    if weeks:
        start, end = _season(weeks)
        sections["TemporalControllerWidget"] = {
            "NavigationMode": 1,  # animated
            "StartDateTime": start,
            "EndDateTime": end,
        }
    small = Element("text-style", fontSize="8", fontSizeUnit="Point", textColor="0,0,0,255")
    small.set("multilineHeight", "1")
    sections["CopyrightLabel"]["Font"] = tostring(small, encoding="unicode")
    properties = Element("properties")
    for name, entries in sections.items():
        section = SubElement(properties, name)
        for key, value in entries.items():
            kind = "QString" if isinstance(value, str) else type(value).__name__
            text = str(value).lower() if kind == "bool" else str(value)
            SubElement(section, key, type=kind).text = text
    return properties
