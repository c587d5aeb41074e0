"""All that can be drawn of a run: its layers, its maps and their captions."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import rasterio
import shapely
from rasterio.errors import RasterioError
from scipy.spatial import KDTree

from fjordlice.inputs.production_areas import in_order
from fjordlice.outputs.catalogue import QUANTITIES, Quantity, is_trout, quantity_of
from fjordlice.outputs.content import Captions
from fjordlice.outputs.gazetteer import TOWNS_CREDIT, towns_within
from fjordlice.outputs.language import tr
from fjordlice.outputs.verdicts import SALMON, TROUT, Indicator
from fjordlice.storage.damage import warn_of_damage
from fjordlice.storage.vector_paths import pyogrio_path
from rasters.styles import scale_for
from spatial.errors import InputError
from spatial.grid import Bounds, enclosing, overlap, widened

RESULTS, BASEMAP = "results.gpkg", "basemap.gpkg"
FORMAT_VERSION = 2
#: The class of a cell without a value.
NO_CLASS = 255
_LABEL_GAP_M = 6000
#: What an area's label covers round its start, when all of Norway is in view.
_LABEL_BOX_M = (-5000, -24_000, 180_000, 24_000)


@dataclass(frozen=True)
class MapFile:
    """One GeoTIFF of a run. ``week`` is such as ``2017-W21``, or empty for a whole season."""

    path: Path
    name: str
    week: str

    @cached_property
    def quantity(self) -> Quantity:
        """What the map holds: by the catalogue, or else by the file's own word."""
        known = quantity_of(self.name)
        if known and self.name in QUANTITIES and (self.week or self.is_trout):
            return known
        with self._opened() as file:
            title, unit = file.descriptions[0] or self.name, file.units[0] or ""
            tags = file.tags(1)
        low, high = (float(tags.get(f"STATISTICS_{end}", 0)) for end in ("MINIMUM", "MAXIMUM"))
        scale = scale_for(low, high, known.scale if known else None)
        return Quantity(title, unit, "1", known.meaning if known else "", scale)

    @property
    def is_trout(self) -> bool:
        """Whether the map comes from the sea-trout model."""
        return is_trout(self.name)

    def classes(
        self, most_cells: float, within: Bounds | None = None, blank: dict | None = None
    ) -> tuple[np.ndarray, Bounds]:
        """The colour classes of the finest overview that has at most ``most_cells``, and bounds.

        Most tiles have no lice, and are the same in every week. Maps that share a dict as ``blank``
        unpack those once.
        """
        with self._opened() as file:
            grid, size = file.bounds, file.res[0]
            left, bottom, right, top = within or grid
            left, right = np.clip([left, right], grid.left, grid.right)
            bottom, top = np.clip([bottom, top], grid.bottom, grid.top)
            level, cells = -1, (right - left) * (top - bottom) / size**2
            while cells > most_cells and level + 1 < len(file.overviews(1)):
                level, cells, size = level + 1, cells / 4, size * 2
        cols = math.floor((left - grid.left) / size), math.ceil((right - grid.left) / size)
        rows = math.floor((grid.top - top) / size), math.ceil((grid.top - bottom) / size)
        overview = {"overview_level": level} if level >= 0 else {}
        blank = {} if blank is None else blank
        with self._opened(**overview) as file, self.path.open("rb") as raw:
            shape = min(rows[1], file.height) - rows[0], min(cols[1], file.width) - cols[0]
            classes = np.empty(shape, np.uint8)
            for (row, col), tile in file.block_windows(1):
                corner, sides = (tile.row_off, tile.col_off), (tile.height, tile.width)
                here, there = overlap((rows[0], cols[0]), shape, corner, sides)
                if classes[here].size:
                    raw.seek(int(file.get_tag_item(f"BLOCK_OFFSET_{col}_{row}", "TIFF", 1) or 0))
                    stored = raw.read(
                        int(file.get_tag_item(f"BLOCK_SIZE_{col}_{row}", "TIFF", 1) or 0)
                    )
                    if (found := blank.get((stored, sides))) is None:
                        found = self._classified(values := file.read(1, window=tile))
                        if stored and not (abs(values) > 0).any():
                            blank[stored, sides] = found
                    classes[here] = found[there]
        left, top = grid.left + cols[0] * size, grid.top - rows[0] * size
        return classes, (left, top - classes.shape[0] * size, left + classes.shape[1] * size, top)

    def _classified(self, values: np.ndarray) -> np.ndarray:
        classes = self.quantity.scale.classify(values)
        classes[np.isnan(values)] = NO_CLASS
        return classes

    def values_at(self, places: np.ndarray) -> np.ndarray:
        """The cells at rows of x and y. NaN on land and outside the map."""
        with self._opened() as file:
            return np.array([value for (value,) in file.sample(places)], float)

    @contextmanager
    def _opened(self, **how: int) -> Iterator[rasterio.DatasetReader]:
        try:
            with rasterio.open(self.path, **how) as file:
                yield file
        except RasterioError as error:
            raise InputError(
                f"The map {self.path} is damaged. Copy it again, or run the project again."
            ) from error


def map_file(path: Path) -> MapFile:
    """A GeoTIFF with the quantity and week that its name gives."""
    weekly = re.fullmatch(r"(.+)_(\d{4}-W\d\d)", path.stem)
    return MapFile(path, weekly[1], weekly[2]) if weekly else MapFile(path, path.stem, "")


def find_maps(folder: Path) -> dict[str, list[MapFile]]:
    """The GeoTIFFs of a run folder by name, weekly ones first and in the order of their weeks."""
    found: dict[str, list[MapFile]] = {}
    for path in sorted(folder.glob("maps/*.tif")):
        file = map_file(path)
        found.setdefault(file.name, []).append(file)
    return dict(sorted(found.items(), key=lambda item: not item[1][0].week))


@dataclass(frozen=True)
class Atlas:
    """``layers`` are those of the results and of the basemap; ``grid`` is what the run maps.

    While the maps are still being written, ``coming_weeks`` says which weeks they are of.
    """

    folder: Path
    captions: Captions
    layers: Mapping[str, gpd.GeoDataFrame]
    grid: Bounds
    coming_weeks: Sequence[str] | None = None

    @cached_property
    def maps(self) -> dict[str, list[MapFile]]:
        """The run's GeoTIFFs."""
        return find_maps(self.folder)

    @property
    def weeks(self) -> list[str]:
        """The weeks that have a map."""
        if self.coming_weeks is not None:
            return list(self.coming_weeks)
        return sorted({file.week for files in self.maps.values() for file in files} - {""})

    @cached_property
    def frame(self) -> Bounds:
        """The bounds of the basemap."""
        return tuple(self.layers["sea"].total_bounds)

    @cached_property
    def towns(self) -> gpd.GeoDataFrame:
        """The towns within the frame."""
        return towns_within(self.frame, self.layers["sea"].crs)

    @property
    def indicator(self) -> Indicator:
        """The result to show where no map says which."""
        rivers = self.layers.get("rivers")
        return TROUT if TROUT.is_in(rivers) and not SALMON.is_in(rivers) else SALMON

    @property
    def area_ids(self) -> list[str]:
        """The areas that have an outline or a river."""
        layers = [self.layers[name] for name in ("areas", "rivers") if name in self.layers]
        return in_order(a for layer in layers if "area" in layer for a in layer["area"].dropna())

    def area_row(self, area: str) -> dict[str, Any]:
        """An area's name, outline and results. Empty if it has no outline."""
        return self._area_rows.get(area, {})

    @cached_property
    def _area_rows(self) -> dict[str, dict[str, Any]]:
        rows = self.layers["areas"].to_dict("records") if "areas" in self.layers else []
        return {row["area"]: row for row in rows}

    def area_name(self, area: str) -> str:
        """Empty for an area that is known by its id alone."""
        name = self.area_row(area).get("name")
        return name if isinstance(name, str) and name != area else ""

    def area_title(self, area: str) -> str:
        """Such as ``Area 3: Karmøy til Sotra``."""
        return ": ".join(filter(None, [tr("Area {area}", area=area), self.area_name(area)]))

    def credits(self) -> list[str]:
        """Whom a map of the run must credit."""
        *data, ours = self.captions.credits()
        return [*data, *([tr(TOWNS_CREDIT)] if len(self.towns) else []), ours]

    def view(self, area: str | None = None) -> Bounds:
        """The bounds that show an area with its routes and farms; by default the whole run's."""
        layers, areas, boxes = self._boxes
        boxes = boxes[layers != "areas" if area is None else areas == area]
        corners = boxes.tolist() if len(boxes) else [self.grid]
        left, bottom, right, top = enclosing(*corners)
        view = widened((left, bottom, right, top), max(0.03 * (right - left), 5000))
        return (*np.maximum(view[:2], self.frame[:2]), *np.minimum(view[2:], self.frame[2:]))

    @cached_property
    def _boxes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The layer, area and bounds of all that a view must hold.

        Farms and areas count only within the grid.
        """
        corners = ["minx", "miny", "maxx", "maxy"]
        parts = [pd.DataFrame(columns=["layer", "area", *corners])]
        for name in {"rivers", "routes", "farms", "areas"} & self.layers.keys():
            shapes = self.layers[name].envelope
            if name in ("farms", "areas"):
                shapes = shapes.intersection(shapely.box(*self.grid))
            parts.append(
                shapes.bounds.dropna().assign(layer=name).join(self.layers[name].filter(["area"]))
            )
        boxes = pd.concat(parts)
        layers, areas = (boxes[name].to_numpy(object, na_value=None) for name in ("layer", "area"))
        return layers, areas, boxes[corners].to_numpy(float)

    @cached_property
    def area_label_points(self) -> list[shapely.Point | None]:
        """In each area, a place within view that is clear of its edge and of other symbols."""
        layers = self.layers
        points: list[shapely.Point | None] = []
        symbols = [layers[name].get_coordinates() for name in ("rivers", "farms") if name in layers]
        nearest = KDTree(np.concatenate([np.zeros((1, 2)), *symbols]))
        land = layers["land"].geometry.to_numpy() if "land" in layers else np.empty(0, object)
        land_m2 = shapely.area(land)
        for shape in layers["areas"].make_valid().intersection(shapely.box(*self.view())):
            if shape.area == 0:
                points.append(None)
                continue
            low, high = np.reshape(shape.bounds, (2, 2))
            tried = np.stack(np.meshgrid(*np.linspace(low, high, 25).T), axis=-1).reshape(-1, 2)
            tried = tried[shapely.contains_xy(shape, *tried.T)]
            tried = np.vstack([tried, shape.representative_point().coords])
            edge = shape.simplify(shape.area**0.5 / 100).buffer(0).boundary
            clear = np.minimum(nearest.query(tried)[0], edge.distance(shapely.points(tried)))
            shapely.prepare(near := land[land_m2 > shape.area / 100])
            # On land, a label hides no cells.
            clear[shapely.contains_xy(near[:, None], *tried.T).any(axis=0)] *= 4
            points.append(shapely.Point(tried[clear.argmax()]))
        return points

    @cached_property
    def far_label_points(self) -> np.ndarray:
        """Where each area's label starts from afar: inland, and clear of all areas and labels."""
        taken = self.layers["areas"].make_valid().simplify(2000).buffer(_LABEL_GAP_M, 2).union_all()
        angles = np.radians([0, -20, 20, -40, 40, -60])
        angles, lengths = np.meshgrid(angles, np.arange(0, 500_000, 5000))
        steps = (lengths * np.array([np.cos(angles), np.sin(angles)])).reshape(2, -1).T
        starts = shapely.bounds(self.area_label_points)[:, :2]
        for number in np.flatnonzero(~np.isnan(starts[:, 0])):
            tried = starts[number] + steps
            boxes = shapely.box(*(np.tile(tried, 2) + _LABEL_BOX_M).T)
            shapely.prepare(taken)
            best = shapely.disjoint(taken, boxes).argmax()
            starts[number], taken = tried[best], taken.union(boxes[best])
        return starts

    def default_week(self, area: str | None = None, within: Bounds | None = None) -> str:
        """The mapped week nearest to the peak of the smolt migration, or else the middle one.

        In a season in progress it is the first week past the reports.
        """
        if self.captions.this_week in self.weeks:
            return self.captions.this_week
        weeks, rivers = self.weeks, self.layers.get("rivers")
        if not weeks or rivers is None or pd.isna(rivers.get("migration_peak", [None])).all():
            return weeks[len(weeks) // 2] if weeks else ""
        peaks = rivers["migration_peak"]
        own = rivers.intersects(shapely.box(*within)) if within else rivers["area"] == area
        own = own & peaks.notna()
        days = sorted(map(str, (peaks[own] if own.any() else peaks.dropna()).tolist()))
        wanted = pd.Timestamp(days[len(days) // 2]).week
        return min(weeks, key=lambda week: abs(int(week[-2:]) - wanted))


def open_atlas(folder: str | PathLike[str]) -> Atlas:
    """Read back what a run wrote."""
    folder = Path(folder)
    for name in (RESULTS, BASEMAP):
        if not (folder / name).is_file():
            raise InputError(f"{folder} has no {name}. Name a folder written by 'fjordlice run'.")
    warn_of_damage(folder)
    try:
        with pyogrio_path(folder / RESULTS) as results, pyogrio_path(folder / BASEMAP) as basemap:
            about = pyogrio.read_info(basemap, layer="sea")["dataset_metadata"]
            stamp = json.loads(about["FJORDLICE"])
            if stamp["format_version"] > FORMAT_VERSION:
                raise InputError(f"{folder} was written by a newer fjordlice. Upgrade to open it.")
            captions = Captions(**stamp["captions"])
            layers = {
                name: pyogrio.read_dataframe(file, layer=name)
                for file in (results, basemap)
                for name, geometry in pyogrio.list_layers(file)
                if geometry is not None
            }
    except (RuntimeError, KeyError, TypeError) as error:
        raise InputError(
            f"The GeoPackages in {folder} are damaged ({error}). Run the project again."
        ) from error
    return Atlas(folder, captions, layers, tuple(stamp["grid"]))
