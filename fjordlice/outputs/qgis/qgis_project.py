"""The QGIS project of a run: which layers it has, and its themes and bookmarks."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from fjordlice.outputs.atlas import Atlas
from fjordlice.outputs.catalogue import is_trout
from fjordlice.outputs.language import retold, tr
from fjordlice.outputs.qgis.elements import reference_system
from fjordlice.outputs.qgis.layer_tree import BASEMAP_LAYERS, LayerTree
from fjordlice.outputs.qgis.layout import atlas_layout
from fjordlice.outputs.qgis.project_xml import add_time_slider, project_root, save_project
from fjordlice.outputs.qgis.symbols import FAR_SCALE
from fjordlice.outputs.verdicts import SALMON, TROUT

_KARTVERKET = (
    "https://cache.kartverket.no/v1/wmts/1.0.0/topograatone/default/webmercator/"
    "%7Bz%7D/%7By%7D/%7Bx%7D.png"
)
_IN_LEGEND = ("rivers", "trout_rivers", "farm_weeks", "farms", "routes", "area_edges", "border")


def write_qgis_project(atlas: Atlas, path: Path) -> None:
    """Write a ``.qgz`` that lies in the run folder and names its layers by relative paths."""
    tree, captions, weeks = LayerTree(atlas), atlas.captions, atlas.weeks
    _add_results(tree)
    tree.tiles(
        "kartverket", tr("Topographic map (Kartverket, online)"), _KARTVERKET, "© Kartverket"
    )
    tree.vector(tree.root, "land", tr("Shore over the cells"), style="shore", scales=(0, FAR_SCALE))
    _add_maps(tree)
    _add_backdrop(tree)

    title = " · ".join([captions.heading(), *captions.marks()])
    sources, themes = [*captions.marks(), *atlas.credits()], _themes(tree)
    root = project_root(tree, title, atlas.view(), captions.cautions(), sources)
    shown = {layer.get("id") for layer in themes[0].findall("layer[@visible='1']")}
    legend = {
        key: tree.nodes[key].attrib["name"] for key in _IN_LEGEND if f"fjordlice_{key}" in shown
    }
    root.extend([themes, _bookmarks(atlas), atlas_layout(atlas, themes[0].attrib["name"], legend)])
    if weeks:
        add_time_slider(root, weeks)
        # A project cannot store the slider's place, but the slider goes to the first layer read.
        tree.load_first(f"{next(iter(atlas.maps))}_{atlas.default_week()}")
    save_project(root, path)


def _add_results(tree: LayerTree) -> None:
    atlas, root = tree.atlas, tree.root
    layers, captions, rivers = atlas.layers, atlas.captions, atlas.layers.get("rivers")
    close = (0, FAR_SCALE) if len(layers.get("areas", ())) > 1 else None
    if atlas.indicator is SALMON and {"rivers", "areas"} & layers.keys():
        name, title = tr("Rivers and areas"), tr("Rivers")
        if SALMON.is_in(rivers):
            name = tr("Salmon smolts, {preset}", preset=retold(captions.preset))
            title = SALMON.qualified(tr("Mortality by river"), rivers)
        group = tree.group("salmon", name)
        tree.vector(group, "area_labels", tr("Labels of areas"))
        tree.vector(group, "rivers", title, scales=close)
    if TROUT.is_in(rivers):
        name = tr("Sea trout, first summer ({source})", source=retold(captions.trout_source))
        group = tree.group("trout", name, shown=atlas.indicator is TROUT, expanded=False)
        tree.vector(group, "area_labels", tr("Labels of areas"), style="trout_area_labels")
        title = TROUT.qualified(tr("Loss of fitness by river"), rivers)
        tree.vector(group, "rivers", title, style="trout_rivers", scales=close)
    group, by_week = tree.group("farming", tr("Farms")), bool(atlas.weeks)
    tree.vector(
        group, "farm_weeks", tr("Farm with fish, sized by lice"), shown=by_week, scales=close
    )
    tree.vector(group, "farms", tr("All farms"), shown=not by_week, scales=close)
    tree.vector(group, "attribution", tr("Farms behind each river's lice"), shown=False)
    tree.vector(root, "towns", tr("Towns"))
    tree.vector(root, "routes", tr("Smolt routes"), scales=close)
    known = {"rivers", "areas", "routes", "attribution", "farms", "farm_weeks", *BASEMAP_LAYERS}
    for name in sorted(layers.keys() - known):
        tree.vector(root, name, name.replace("_", " ").capitalize(), shown=False)
    tree.vector(root, "areas", tr("Area boundary"), style="area_edges")
    tree.vector(root, "border", tr(captions.border))


def _add_maps(tree: LayerTree) -> None:
    captions = tree.atlas.captions
    source = retold(captions.trout_source)
    season_title = tr("Sea-trout maps ({source})", source=source) if source else tr("Whole season")
    for number, (name, files) in enumerate(tree.atlas.maps.items()):
        title, first = files[0].quantity.label, number == 0
        if files[0].week:
            group = tree.group(name, title, shown=first, expanded=first)
            for file in files:
                ahead = file.week in captions.forecast_weeks
                week = tr("{week} (forecast)", week=file.week) if ahead else file.week
                tree.raster(group, file, week, shown=True, open=file is files[0])
        else:
            if "seasonal" not in tree.nodes:
                tree.group("seasonal", season_title, expanded=first)
            tree.raster(tree.nodes["seasonal"], files[0], title, shown=first, open=first)


def _add_backdrop(tree: LayerTree) -> None:
    """The areas' colours lie beneath the maps, so that they show on land only."""
    atlas, areas = tree.atlas, tree.atlas.layers.get("areas")
    for shown, title in ((SALMON, tr("Mortality by area")), (TROUT, tr("Loss of fitness by area"))):
        if shown.is_in(areas):
            name, style = shown.qualified(title, areas), f"{shown.prefix}areas"
            is_on = shown is atlas.indicator
            tree.vector(tree.root, "areas", name, labelled=False, style=style, shown=is_on)
    base = tree.group("coastline", tr("Coastline"), expanded=False)
    tree.vector(base, "land", tr("Land"))
    tree.vector(base, "sea", tr("Sea outside the maps"))
    helpers = tree.group("layout", tr("For the atlas"), shown=False, expanded=False)
    tree.vector(helpers, "sheets", tr("Pages"), shown=False)
    tree.vector(helpers, "outline", tr("Locator map"), shown=False)


def _themes(tree: LayerTree) -> Element:
    """One for each map, with the results that go with it. The first is how the project opens."""
    themes, maps = Element("visibility-presets"), tree.atlas.maps
    salmon, trout = ["salmon", "areas", "routes"], ["trout", "trout_areas"]
    for number, (name, files) in enumerate(maps.items()):
        on, off = [name], [*maps]
        if number and is_trout(name):
            on, off = on + trout, off + salmon
        themes.append(tree.theme(retold(files[0].quantity.title), on, off))
    if not maps:
        themes.append(tree.theme(tr("Results")))
    if "attribution" in tree.nodes:
        themes.append(tree.theme(tr("Farms behind each river's lice"), ["attribution"], ["routes"]))
    return themes


def _bookmarks(atlas: Atlas) -> Element:
    bookmarks = Element("Bookmarks")
    views = {tr("The whole run"): atlas.view()}
    for sheet in atlas.layers["sheets"].itertuples():
        views |= {sheet.title: sheet.geometry.bounds} if sheet.area else {}
    for number, (name, (left, bottom, right, top)) in enumerate(views.items()):
        corners = (left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)
        extent = f"POLYGON(({', '.join(f'{x:.0f} {y:.0f}' for x, y in corners)}))"
        bookmark = SubElement(
            bookmarks, "Bookmark", id=f"fjordlice_{number}", name=name, extent=extent
        )
        bookmark.append(reference_system(atlas.layers["sea"].crs))
    return bookmarks
