"""The outer line of a layer of borders.

A route ends on the first line that it meets, so a county border across a fjord would cut it short.
"""

import re
from collections import defaultdict
from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from fjordlice.base.findings import counted, listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.source import Source
from fjordlice.inputs.parsing.vectors import read_shapes
from spatial.errors import InputError

_TERRITORIAL = re.compile(
    r"territorial.?(gr|border|boundary|limit|line|sea)|(?<!\d)12.?(nm|n\.? ?mil|naut)", re.I
)
_INLAND = re.compile(r"(fylkes?|kommune|grunnkrets).?grense|(county|municipal\w*).?b\w+", re.I)
_BASELINE = re.compile(r"(rett.?)?grunnlinje|(straight.?)?baseline", re.I)
#: Gaps and overshoots of up to this size are slips in the drawing.
_SLIP_M = 250.0
#: A ring inside another is an island or a gap, unless it could lie 12 nautical miles off a coast.
_LEAST_RING_RADIUS_M = 20_000.0
_CLEARLY_STRAIGHTER_DEGREES = 30
_METRES_PER_DEGREE = 111_000.0


def outer_lines(source: Source, notes: Notes) -> gpd.GeoDataFrame:
    """The lines and outlines of a layer, without those that it names or draws as inner ones."""
    frame = read_shapes(source, ("LineString", "Polygon"), notes, _TERRITORIAL)
    metre = 1 / _METRES_PER_DEGREE if frame.crs.is_geographic else 1.0
    shapes = _by_kind(frame, source, notes).geometry.to_numpy()
    areas = shapely.get_dimensions(shapes) == 2
    lines = shapely.get_parts([*shapes[~areas], _outline(shapes[areas], _SLIP_M * metre)])
    lines = lines[shapely.length(lines) > 0]
    if not len(lines):
        raise InputError(f"{source}: its lines have no length. Export the layer again.")
    pieces = _network(lines, _SLIP_M * metre)
    outer = _without_branches(_without_enclosed(pieces, metre), _SLIP_M * metre)
    if outer is None:
        raise InputError(
            f"{source}: its lines fork or cross, and it is not clear which is the outer one. Keep "
            "only the 12-nautical-mile line, or label that line Territorialgrense in a field."
        )
    if areas.sum() > 1:
        notes.assume(f"{source}: the border is the common outline of its polygons.")
    if shapely.length(pieces).sum() - shapely.length(outer).sum() > _SLIP_M * metre:
        notes.warn(
            f"{source}: inner lines, which branch off the outer line or lie within it, are left "
            "out. Check that the routes end on the 12-nautical-mile line."
        )
        lines = outer
    return gpd.GeoDataFrame(geometry=lines, crs=frame.crs)


def _by_kind(frame: gpd.GeoDataFrame, source: Source, notes: Notes) -> gpd.GeoDataFrame:
    """Go by a field that says what each line is, such as Kartverket's ``avgrensningstype``."""
    fields = [
        cells.astype(object).where(cells.notna(), "").map(str)
        for _, cells in frame.drop(columns="geometry").items()
        if not pd.api.types.is_numeric_dtype(cells)
    ]
    for cells in fields:
        outer = cells.map(_TERRITORIAL.search).notna()
        if outer.any() and (other := ~outer & (cells != "")).any():
            notes.assume(
                f"{source}: the border is {listing(cells[outer].unique(), 3)}. Left out "
                f"{counted(other.sum(), 'other feature')} ({listing(cells[other].unique())})."
            )
            return frame[~other]
    for cells in fields:
        inland = cells.map(_INLAND.fullmatch).notna()
        inner = inland | cells.map(_BASELINE.fullmatch).notna()
        if inland.any() and inner.all():
            raise InputError(
                f"{source} has only inner borders ({listing(cells.unique())}). Give the "
                "12-nautical-mile line, which Kartverket calls Territorialgrense."
            )
        if inner.any() and not inner.all():
            notes.assume(f"{source}: left out the inner lines ({listing(cells[inner].unique())}).")
            return frame[~inner]
    return frame


def _outline(polygons: np.ndarray, slip: float) -> shapely.Geometry | None:
    """The outline of all ``polygons`` together, across the slivers between them."""
    if len(polygons) < 2:
        return polygons[0].boundary if len(polygons) else None
    whole = shapely.union_all(polygons)
    closed = whole.buffer(slip, join_style="mitre").buffer(-slip, join_style="mitre")
    return (closed if whole.length - closed.length > slip else whole).boundary


def _merged(lines: np.ndarray | list[shapely.Geometry]) -> np.ndarray:
    """The same lines in pieces that reach from one junction or end to the next."""
    return shapely.get_parts(shapely.line_merge(shapely.union_all(lines)))


def _network(lines: np.ndarray, slip: float) -> np.ndarray:
    """`_merged`, with a line that stops just short of another carried across to it."""
    pieces = _merged(lines)
    tree, bridges = shapely.STRtree(pieces), []
    for point, ends in _ends(pieces).items():
        spot = shapely.Point(point)
        near = set(tree.query(spot, "dwithin", distance=slip)) - {ends[0][0]}
        if len(ends) == 1 and near:
            gap = min(shapely.shortest_line(spot, pieces[list(near)]), key=shapely.length)
            start, end = shapely.get_coordinates(gap)
            if gap.length:  # a little past it, so that rounding cannot keep them apart
                beyond = end + (end - start) * slip / gap.length / 1000
                bridges.append(shapely.LineString([start, end, beyond]))
    if not bridges:
        return _without_stubs(pieces, slip)
    return _without_stubs(_merged([*pieces, *bridges]), slip)


def _ends(pieces: np.ndarray) -> dict[tuple[float, float], list[tuple[int, int]]]:
    """For each point where pieces end: the piece, and 0 for its start or -1 for its end."""
    ends = defaultdict(list)
    for index, piece in enumerate(pieces):
        points = shapely.get_coordinates(piece)
        for side in (0, -1):
            ends[tuple(points[side])].append((index, side))
    return ends


def _without_stubs(pieces: np.ndarray, slip: float) -> np.ndarray:
    """Drop overshoots and kinks, which would make a junction of a corner."""
    loose = [ends[0][0] for ends in _ends(pieces).values() if len(ends) == 1]
    stubs = [index for index in loose if pieces[index].length < slip]
    stubs += list(np.flatnonzero(shapely.is_closed(pieces) & (shapely.length(pieces) < 4 * slip)))
    return _merged(np.delete(pieces, stubs)) if 0 < len(set(stubs)) < len(pieces) else pieces


def _without_enclosed(pieces: np.ndarray, metre: float) -> np.ndarray:
    """Drop what lies within closed lines."""
    faces = shapely.get_parts(shapely.polygonize(pieces))
    if not len(faces):
        return pieces
    inside = shapely.union_all(faces)
    shapely.prepare(inside)
    middles = shapely.line_interpolate_point(pieces, 0.5, normalized=True)
    rim = inside.boundary
    shapely.prepare(rim)
    enclosed = shapely.contains(inside, middles) & ~shapely.dwithin(rim, middles, metre / 1000)
    for index in np.flatnonzero(enclosed & shapely.is_ring(pieces)):
        ring, least = shapely.Polygon(pieces[index]), _LEAST_RING_RADIUS_M * metre
        enclosed[index] = ring.area < least**2 or ring.buffer(-least).is_empty
    return _merged(pieces[~enclosed])


def _without_branches(pieces: np.ndarray, slip: float) -> np.ndarray | None:
    """Drop the lines that end on another. None if that leaves a fork, or nothing."""
    line_of, branches, forks = list(range(len(pieces))), [], []

    def heading(end: tuple[int, int]) -> np.ndarray:
        piece, step = pieces[end[0]], 4 * slip * (-1 if end[1] else 1)
        way = shapely.get_coordinates(piece.interpolate(step))[0] - piece.coords[end[1]]
        return way / (np.hypot(*way) or 1)

    def bend_degrees(two: tuple[tuple[int, int], ...]) -> float:
        return np.degrees(np.arccos(np.clip(-heading(two[0]) @ heading(two[1]), -1, 1)))

    for ends in _ends(pieces).values():
        if len(ends) < 3:
            continue
        through: tuple[tuple[int, int], ...]
        through, second = sorted(combinations(ends, 2), key=bend_degrees)[:2]
        if bend_degrees(second) - bend_degrees(through) < _CLEARLY_STRAIGHTER_DEGREES:
            through = tuple(ends)
            forks.append(ends[0][0])
        joined = {line_of[index] for index, _ in through}
        line_of = [min(joined) if line in joined else line for line in line_of]
        branches += [index for index, side in ends if (index, side) not in through]
    inner = np.isin(line_of, [line_of[index] for index in branches])
    return None if inner.all() or not inner[forks].all() else pieces[~inner]
