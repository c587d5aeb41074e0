"""The layers of a QGIS project: their tree, and the themes that tick and untick them."""

from collections.abc import Collection, Mapping
from xml.etree.ElementTree import Element, SubElement

import pyproj

from fjordlice.base.weeks import week_period
from fjordlice.outputs.atlas import BASEMAP, RESULTS, Atlas, MapFile
from fjordlice.outputs.language import decimals
from fjordlice.outputs.qgis.elements import options, reference_system
from fjordlice.outputs.qgis.symbols import layer_style
from rasters.styles import raster_style

BASEMAP_LAYERS = ("sea", "land", "border", "towns", "area_labels", "sheets", "outline")

_GEOMETRIES = {"Point": "Point", "LineString": "Line", "Polygon": "Polygon"}


class LayerTree:
    """The tree, and the list of layers that it points into. ``nodes`` are the tree's by key."""

    def __init__(self, atlas: Atlas) -> None:
        self.atlas, self.crs = atlas, atlas.layers["sea"].crs
        self.root, self.layers = Element("layer-tree-group"), Element("projectlayers")
        self.nodes: dict[str, Element] = {}

    def group(self, key: str, name: str, *, shown: bool = True, expanded: bool = True) -> Element:
        """A group at the top level."""
        self.nodes[key] = SubElement(self.root, "layer-tree-group", _node(name, shown, expanded))
        return self.nodes[key]

    def vector(
        self,
        group: Element,
        name: str,
        title: str,
        *,
        style: str = "",
        shown: bool = True,
        labelled: bool = True,
        scales: tuple[float, float] | None = None,
    ) -> None:
        """A layer of the run, if it has it, drawn between two scales. 0 is no limit."""
        if (frame := self.atlas.layers.get(name)) is None:
            return
        style, geometry = style or name, frame.geometry.iloc[0].geom_type.removeprefix("Multi")
        source = f"./{BASEMAP if name in BASEMAP_LAYERS else RESULTS}|layername={name}"
        layer = self._add(group, style, _node(title, shown, shown), source, "ogr", self.crs)
        layer.attrib |= {"type": "vector", "geometry": _GEOMETRIES[geometry]}
        layer.set("labelsEnabled", str(int(labelled)))
        layer.extend(layer_style(style, frame.columns, geometry))
        if scales:
            layer.set("hasScaleBasedVisibilityFlag", "1")
            layer.attrib |= {"maxScale": f"{scales[0]:.0f}", "minScale": f"{scales[1]:.0f}"}
        if "name" in frame:
            SubElement(layer, "previewExpression").text = '"name"'
        if name in BASEMAP_LAYERS:
            flags = SubElement(layer, "flags")
            found = str(int(name == "towns"))
            for flag, value in (("Identifiable", "0"), ("Removable", "1"), ("Searchable", found)):
                SubElement(flags, flag).text = value

    def raster(self, group: Element, file: MapFile, title: str, *, shown: bool, open: bool) -> None:
        """A map of the run."""
        node, source = (
            _node(title, shown, open),
            f"./{file.path.relative_to(self.atlas.folder).as_posix()}",
        )
        layer = self._add(group, file.path.stem, node, source, "gdal", self.crs)
        layer.set("type", "raster")
        SubElement(SubElement(layer, "noData"), "noDataList", bandNo="1", useSrcNoData="1")
        layer.extend(
            raster_style(file.quantity.scale, week_period(file.week) if file.week else None)
        )
        for item in layer.iter("item"):
            item.set("label", decimals(item.attrib["label"]))
        options(SubElement(self.nodes[file.path.stem], "customproperties"), classes_only(file))

    def tiles(self, key: str, title: str, address: str, credit: str) -> None:
        """A web map that is off. Unlike WMTS, plain tiles make no request until they are drawn."""
        source = f"type=xyz&url={address}&zmin=0&zmax=18"
        web = pyproj.CRS.from_epsg(3857)
        layer = self._add(self.root, key, _node(title, False, False), source, "wms", web)
        layer.set("type", "raster")
        SubElement(layer, "attribution").text = credit
        renderer = {"type": "singlebandcolordata", "band": "1", "opacity": "1", "alphaBand": "-1"}
        SubElement(SubElement(layer, "pipe"), "rasterrenderer", renderer)
        SubElement(layer, "blendMode").text = "6"  # multiply, so that the cells show through

    def load_first(self, key: str) -> None:
        """Have QGIS read this layer before the others. Its place in the tree stays."""
        self.layers[:] = sorted(self.layers, key=lambda layer: layer[0].text != f"fjordlice_{key}")

    def theme(self, name: str, on: Collection[str] = (), off: Collection[str] = ()) -> Element:
        """The tree as it opens, but for these keys."""
        changed = {self.nodes[key]: key in on for key in (*off, *on) if key in self.nodes}
        theme = Element("visibility-preset", {"has-checked-group-info": "1"}, name=name)
        groups = SubElement(theme, "checked-group-nodes")

        def ticked(node: Element) -> bool:
            return changed.get(node, node.get("checked") == "Qt::Checked")

        for top in self.root:
            if top.tag == "layer-tree-group" and ticked(top):
                SubElement(groups, "checked-group-node", id=top.attrib["name"])
            for node in filter(ticked, top.iter("layer-tree-layer")):
                SubElement(theme, "layer", id=node.attrib["id"], visible=str(int(ticked(top))))
        return theme

    def _add(
        self,
        group: Element,
        key: str,
        node: Mapping[str, str],
        source: str,
        provider: str,
        crs: pyproj.CRS,
    ) -> Element:
        id = f"fjordlice_{key}"  # QGIS replaces ids of ten characters or fewer
        self.nodes[key] = SubElement(group, "layer-tree-layer", dict(node), id=id, source=source)
        layer = SubElement(self.layers, "maplayer", styleCategories="AllStyleCategories")
        for tag, text in (("id", id), ("datasource", source), ("layername", node["name"])):
            SubElement(layer, tag).text = text
        SubElement(layer, "srs").append(reference_system(crs))
        SubElement(layer, "provider").text = provider
        return layer


def classes_only(file: MapFile) -> dict[str, str]:
    """Leaves out a legend's first entry, which is the band's name in English."""
    entries = range(1, len(file.quantity.scale.labels) + 1)
    return {"legend/node-order": ",".join(map(str, entries))}


def _node(name: str, shown: bool, expanded: bool) -> dict[str, str]:
    checked = "Qt::Checked" if shown else "Qt::Unchecked"
    return {"name": name, "checked": checked, "expanded": str(int(expanded))}
