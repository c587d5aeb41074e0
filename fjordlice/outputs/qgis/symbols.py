"""QGIS styles of the vector layers, as the elements that a .qml and a project share."""

from collections.abc import Collection, Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from fjordlice.outputs import catalogue as colours
from fjordlice.outputs.catalogue import CATEGORIES, INCOMPLETE, INK, UNASSESSED, Category
from fjordlice.outputs.gazetteer import TOWN_SPACING_MM
from fjordlice.outputs.language import decimals, tr
from fjordlice.outputs.qgis.elements import (
    always_obstacles,
    defined,
    fill,
    labels,
    line,
    marker,
    options,
    rgba,
    symbol,
)
from fjordlice.outputs.qgis.fields import field_texts
from fjordlice.outputs.verdicts import SALMON, TROUT, Indicator
from rasters.styles import SignedScale

#: From this scale and out, the areas' classes stand for their rivers.
FAR_SCALE = 2_600_000
_FARM_NAMES_SCALE = 300_000

#: A factor that shrinks symbols as the view widens.
_FAR_OUT = "scale_linear(coalesce(@map_scale, 0), 500000, 3000000, 1, 0.6)"
_IN_OUR_ATLAS = "coalesce(@atlas_layerid, '') = 'fjordlice_sheets' AND @atlas_pagename <> ''"
#: False for the features of other areas on a page of the atlas.
_OWN = f"if({_IN_OUR_ATLAS}, attribute('area') IS @atlas_pagename, true)"


def layer_style(name: str, columns: Collection[str], geometry: str) -> list[Element]:
    """The style of a layer of the results or the basemap, or of a second view of one."""
    shown = TROUT if name.startswith("trout_") else SALMON
    name = name.removeprefix("trout_")
    style = (
        _result_style(name, shown, columns)
        or _change_style(name, geometry)
        or _backdrop_style(name)
    )
    if not style:
        plain = marker("#ffffff", "circle", 2, INK) if "Point" in geometry else line(INK, 0.25)
        style = [_renderer([symbol(plain)])]
    return [*style, *field_texts(columns)]


def _result_style(name: str, shown: Indicator, columns: Collection[str]) -> list[Element]:
    classes = [UNASSESSED]
    if shown.column in columns:
        classes = [
            *CATEGORIES,
            *([INCOMPLETE] if f"{shown.prefix}status" in columns else []),
            *classes,
        ]
    match name:
        case "rivers":
            shape, size = ("diamond", 3.1) if shown is TROUT else ("circle", 2.6)
            dots = [marker(known.colour, shape, size, INK) for known in classes]
            dots = [symbol(defined(dot, size=f"{size} * {_FAR_OUT}", enabled=_OWN)) for dot in dots]
            names = labels("name", 7.5, priority=7, to_scale=FAR_SCALE, Show=_OWN)
            return [_classified(dots, classes, shown), names]
        case "areas":
            tints = [
                symbol(fill(c.colour, colours.BOUNDARY, alpha=110 * bool(c.name))) for c in classes
            ]
            return [
                _classified(tints, classes, shown),
                labels("area", 12, priority=9, placement="4"),
            ]
        case "area_edges":
            width = f"if({_IN_OUR_ATLAS} AND {_OWN}, 0.5, 0.2)"
            casing = defined(line("#ffffff", 0.5, alpha=140), outlineWidth=f"{width} + 0.3")
            edges = _cased(casing, defined(line(colours.BOUNDARY, 0.2), outlineWidth=width))
            next(edges.iter("symbol")).set("type", "fill")  # as a layer of polygons needs
            return [edges]
        case "area_labels":
            return [Element("renderer-v2", type="nullSymbol"), _area_labels(shown)]
        case "routes":
            parts = line(colours.CASING, 0.5, alpha=150), line(colours.ROUTE, 0.3)
            for part, mm in zip(parts, (0.5, 0.3), strict=True):
                defined(part, outlineWidth=f"{mm} * {_FAR_OUT}", enabled=_OWN)
            return [_cased(*parts)]
        case "farms":
            return _farms(f"1.4 * {_FAR_OUT}")
        case "farm_weeks":
            by_lice = f"scale_linear(sqrt(females), 0, 1000, 1.1, 2.4) * {_FAR_OUT}"
            return [_by_week(), *_farms(by_lice)]
        case "forecast":
            return [_by_week(), *_forecast_counts()]
        case "attribution":
            link = defined(line(colours.CAUTION, 0.3, alpha=170), outlineWidth="0.1 + 3 * share")
            return [_renderer([symbol(link)])]
    return []


def _change_style(name: str, geometry: str) -> list[Element]:
    """What an analysis has changed: blue for less, and orange for more."""
    if name == "altered_farms":
        column, scale, empty = "females_change_pct", SignedScale(1, 2), tr("New farm")
    elif name.endswith("_change"):
        column, scale, empty = "change_points", SignedScale(-1, 1), UNASSESSED.label
    else:
        return []
    shades = [*scale.colours, colours.FARM if name == "altered_farms" else INCOMPLETE.colour]
    if name == "altered_farms":
        size = f"scale_linear(coalesce(abs({column}), 100), 0, 100, 1.6, 3.2) * {_FAR_OUT}"
        parts = [defined(marker(shade, "square", 2.4, INK), size=size) for shade in shades]
        names = labels("name", 7, priority=5, to_scale=FAR_SCALE // 2)
    elif "Point" in geometry:
        parts = [defined(marker(c, "circle", 2.6, INK), size=f"2.6 * {_FAR_OUT}") for c in shades]
        names = labels("name", 7.5, priority=7, to_scale=FAR_SCALE)
    else:
        parts = [fill(shade, colours.BOUNDARY, alpha=110) for shade in shades]
        names = labels("area", 12, priority=9, placement="4")
    cases = [f"WHEN {column} <= {limit:g} THEN {n}" for n, limit in enumerate(scale.breaks)]
    cases.append(f"WHEN {column} IS NOT NULL THEN {len(scale.breaks)}")
    legend = {str(n): decimals(label) for n, label in enumerate(scale.labels)} | {"": empty}
    return [_categorised([*map(symbol, parts)], cases, legend), names]


def _backdrop_style(name: str) -> list[Element]:
    if name == "towns":
        clear = f"clear_km * 1000000 >= {1.2 * TOWN_SPACING_MM:g} * coalesce(@map_scale, 0)"
        dot = defined(marker("#ffffff", "circle", 1, colours.TOWN), enabled=clear)
        names = labels(
            "name",
            7.5,
            priority=4,
            colour=colours.TOWN,
            italic=True,
            Show=clear,
            Priority=f"if({clear} * 4, 8, 4)",
        )
        names.find("*/rendering").set("obstacle", "0")  # type: ignore[union-attr]
        return [_renderer([symbol(dot)]), names]
    parts = {
        "border": line(colours.BORDER, 0.22, line_style="dash"),
        "sea": fill(colours.OUTSIDE, colours.SHORE),
        "land": fill(colours.LAND, None),
        "shore": fill(colours.LAND, colours.SHORE, width_mm=0.08),
        "outline": fill(colours.OTHER_LAND, None),
    }
    return [_renderer([symbol(parts[name])])] if name in parts else []


def _by_week() -> Element:
    # From noon to noon, so that no time zone moves a week into its neighbour.
    noon = "to_datetime(monday || 'T12:00:00')"
    week = Element("temporal", enabled="1", mode="4", startExpression=noon)
    week.set("endExpression", f"{noon} + to_interval('6 days')")
    return week


def _forecast_counts() -> list[Element]:
    """Classes that begin at the legal limits, as a count on a limit breaks it."""
    limits, shades = (0.1, 0.2, 0.5), ("#ffffff", "#88bbe7", "#803ca5", "#360828")
    names = ["under 0.1", "0.1 – 0.2", "0.2 – 0.5", "≥ 0.5"]
    cases = [f"WHEN count_median < {limit} THEN {n}" for n, limit in enumerate(limits)]
    cases.append(f"WHEN count_median IS NOT NULL THEN {len(limits)}")
    squares = [symbol(marker(shade, "square", 2.4, INK)) for shade in (*shades, INCOMPLETE.colour)]
    legend = {str(n): decimals(name) for n, name in enumerate(names)} | {"": UNASSESSED.label}
    return [
        _categorised(squares, cases, legend),
        labels("name", 7, priority=5, to_scale=_FARM_NAMES_SCALE),
    ]


def _farms(size: str) -> list[Element]:
    square = defined(marker(colours.FARM, "square", 1.4, "#ffffff"), size=size)
    names = labels("name", 6, priority=2, to_scale=_FARM_NAMES_SCALE)
    return [_renderer([symbol(square)]), always_obstacles(names)]


def _area_labels(shown: Indicator) -> Element:
    """Framed in the colour of the class. From afar they stand off the coast, on a line."""
    labeling = labels(
        f"{shown.prefix}label",
        8.5,
        priority=9,
        ShapeBorderColor=f"{shown.prefix}colour",
        PositionX=f"if(@map_scale > {FAR_SCALE}, far_x, NULL)",
        PositionY=f"if(@map_scale > {FAR_SCALE}, far_y, NULL)",
        Vali="'Half'",
        Show=f"NOT ({_IN_OUR_ATLAS} AND {_OWN})",
    )
    settings = labeling[0]
    settings.set("calloutType", "simple")
    next(settings.iterfind("rendering")).set("displayAll", "1")  # no area goes without its result
    frame = {"shapeDraw": "1", "shapeType": "0", "shapeSizeType": "0", "shapeSizeX": "0.8"}
    frame |= {"shapeSizeY": "0.3", "shapeSizeUnit": "MM", "shapeFillColor": rgba("#ffffff")}
    frame |= {"shapeBorderWidth": "0.5", "shapeBorderWidthUnit": "MM", "shapeOpacity": "1"}
    SubElement(settings[0], "background", frame, shapeBorderColor=rgba(colours.BOUNDARY))
    leader = tostring(symbol(line(colours.BOUNDARY, 0.15)), encoding="unicode")
    options(
        SubElement(settings, "callout", type="simple"),
        {"enabled": 1, "lineSymbol": leader, "minLength": 1},
    )
    return labeling


def _cased(casing: Element, core: Element) -> Element:
    core.set("pass", "1")  # so that no casing covers another line
    renderer = _renderer([symbol(casing, core)])
    renderer.set("symbollevels", "1")
    return renderer


def _classified(
    symbols: Sequence[Element], classes: Sequence[Category], shown: Indicator
) -> Element:
    if len(classes) == 1:
        return _renderer(symbols)
    value = shown.column
    cases = [f"WHEN {shown.prefix}status = 'incomplete' THEN 'incomplete'"] * (
        INCOMPLETE in classes
    )
    cases += [f"WHEN {value} < 10 THEN 'low'", f"WHEN {value} <= 30 THEN 'moderate'"]
    cases += [f"WHEN {value} > 30 THEN 'high'"]
    # Trout are coloured at the same limits, but the classes' names are the salmon's.
    legend = {
        c.name: tr(c.limits) if shown is TROUT and c in CATEGORIES else c.label for c in classes
    }
    return _categorised(symbols, cases, legend)


def _categorised(
    symbols: Sequence[Element], cases: Sequence[str], legend: Mapping[str, str]
) -> Element:
    """``legend`` has a label for each value of the ``cases``, and last "" for all else."""
    renderer = _renderer(symbols)
    renderer.attrib |= {"type": "categorizedSymbol", "attr": f"CASE {' '.join(cases)} END"}
    categories = SubElement(renderer, "categories")
    for number, (value, label) in enumerate(legend.items()):
        SubElement(
            categories, "category", value=value, label=label, symbol=str(number), render="true"
        )
    return renderer


def _renderer(symbols: Sequence[Element]) -> Element:
    renderer = Element("renderer-v2", type="singleSymbol")
    listed = SubElement(renderer, "symbols")
    for number, each in enumerate(symbols):
        each.set("name", str(number))
        listed.append(each)
    return renderer
