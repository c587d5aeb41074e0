"""All that can be drawn of a run: its layers, its maps and their captions."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import rasterio
import shapely
from scipy.spatial import KDTree

from fjordlice.outputs.catalogue import QUANTITIES, Quantity, is_trout, quantity_of
from fjordlice.outputs.content import Captions
from rasters.styles import scale_for
from spatial.errors import InputError
from spatial.grid import Bounds, enclosing, widened

RESULTS, BASEMAP = "results.gpkg", "basemap.gpkg"
FORMAT_VERSION = 2
#: The class of a cell without a value.
NO_CLASS = 255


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
        with rasterio.open(self.path) as file:
            title, unit = file.descriptions[0] or self.name, file.units[0] or ""
            tags = file.tags(1)
        low, high = (float(tags.get(f"STATISTICS_{end}", 0)) for end in ("MINIMUM", "MAXIMUM"))
        scale = scale_for(low, high, known.scale if known else None)
        return Quantity(title, unit, "1", known.meaning if known else "", scale)

    @property
    def is_trout(self) -> bool:
        """Whether the map comes from the sea-trout model."""
        return is_trout(self.name)

    def classes(self, most_cells: float, within: Bounds | None = None) -> tuple[np.ndarray, Bounds]:
        """The colour classes of the finest overview that has at most ``most_cells``, and bounds."""
        with rasterio.open(self.path) as file:
            grid, size = file.bounds, file.res[0]
            left, bottom, right, top = within or grid
            left, right = np.clip([left, right], grid.left, grid.right)
            bottom, top = np.clip([bottom, top], grid.bottom, grid.top)
            level, cells = -1, (right - left) * (top - bottom) / size**2
            while cells > most_cells and level + 1 < len(file.overviews(1)):
                level, cells, size = level + 1, cells / 4, size * 2
        cols = math.floor((left - grid.left) / size), math.ceil((right - grid.left) / size)
        rows = math.floor((grid.top - top) / size), math.ceil((grid.top - bottom) / size)
        with rasterio.open(self.path, overview_level=level if level >= 0 else None) as file:
            values = file.read(1, window=(rows, cols))
        classes = self.quantity.scale.classify(values)
        classes[np.isnan(values)] = NO_CLASS
        left, top = grid.left + cols[0] * size, grid.top - rows[0] * size
        return classes, (left, top - values.shape[0] * size, left + values.shape[1] * size, top)


def find_maps(folder: Path) -> dict[str, list[MapFile]]:
    """The GeoTIFFs of a run folder by name, weekly ones first and in the order of their weeks."""
    found: dict[str, list[MapFile]] = {}
    for path in sorted(folder.glob("maps/*.tif")):
        weekly = re.fullmatch(r"(.+)_(\d{4}-W\d\d)", path.stem)
        name, week = weekly.groups() if weekly else (path.stem, "")
        found.setdefault(name, []).append(MapFile(path, name, week))
    return dict(sorted(found.items(), key=lambda item: not item[1][0].week))


@dataclass(frozen=True)
class Atlas:
    """``layers`` are those of the results and of the basemap; ``grid`` is what the run maps."""

    folder: Path
    captions: Captions
    layers: Mapping[str, gpd.GeoDataFrame]
    grid: Bounds

    @cached_property
    def maps(self) -> dict[str, list[MapFile]]:
        """The run's GeoTIFFs."""
        return find_maps(self.folder)

    @property
    def weeks(self) -> list[str]:
        """The weeks that have a map."""
        return sorted({file.week for files in self.maps.values() for file in files} - {""})

    @property
    def frame(self) -> Bounds:
        """The bounds of the basemap."""
        return tuple(self.layers["sea"].total_bounds)

    def view(self, area: str | None = None) -> Bounds:
        """The bounds that show an area's rivers, routes and farms; by default the whole run's."""
        shown = []
        for name in ("rivers", "routes", "farms"):
            if (layer := self.layers.get(name)) is not None:
                if area is not None:
                    layer = layer[layer["area"] == area] if "area" in layer else layer[:0]
                if name == "farms":
                    layer = layer[layer.intersects(shapely.box(*self.grid))]
                shown += [tuple(layer.total_bounds)] if len(layer) else []
        if not shown and area is not None:
            areas = self.layers["areas"]
            shown = [tuple(areas[areas["area"] == area].total_bounds)]
        left, bottom, right, top = enclosing(*shown) if shown else self.grid
        view = widened((left, bottom, right, top), max(0.05 * (right - left), 5000))
        return (*np.maximum(view[:2], self.frame[:2]), *np.minimum(view[2:], self.frame[2:]))

    def area_label_points(self) -> list[shapely.Point | None]:
        """In each area, a place within view that is near its middle, and clear of other symbols."""
        layers = self.layers
        points: list[shapely.Point | None] = []
        symbols = [layers[name].get_coordinates() for name in ("rivers", "farms") if name in layers]
        nearest = KDTree(np.concatenate([np.zeros((1, 2)), *symbols]))
        for shape in layers["areas"].make_valid().intersection(shapely.box(*self.view())):
            if shape.is_empty:
                points.append(None)
                continue
            low, high = np.reshape(shape.bounds, (2, 2))
            tried = np.stack(np.meshgrid(*np.linspace(low, high, 25).T), axis=-1).reshape(-1, 2)
            core = shape.buffer(-0.08 * shape.area**0.5)
            tried = tried[shapely.contains_xy(core, *tried.T)]
            tried = np.vstack([tried, shape.representative_point().coords])
            off_centre = np.hypot(*(tried - shapely.get_coordinates(shape.centroid)).T)
            points.append(shapely.Point(tried[(nearest.query(tried)[0] - off_centre / 2).argmax()]))
        return points

    def peak_week(self, area: str | None = None) -> str:
        """The mapped week nearest to the peak of the smolt migration, or else the middle one."""
        weeks, rivers = self.weeks, self.layers.get("rivers")
        if not weeks or rivers is None or "migration_peak" not in rivers:
            return weeks[len(weeks) // 2] if weeks else ""
        own = rivers[rivers["area"] == area]
        peaks = (own if len(own) else rivers)["migration_peak"].dropna().astype(str).sort_values()
        wanted = pd.Timestamp(peaks.iloc[len(peaks) // 2]).week
        return min(weeks, key=lambda week: abs(int(week[-2:]) - wanted))


def open_atlas(folder: str | PathLike[str]) -> Atlas:
    """Read back what a run wrote."""
    folder = Path(folder)
    for name in (RESULTS, BASEMAP):
        if not (folder / name).is_file():
            raise InputError(f"{folder} has no {name}. Name a folder written by 'fjordlice run'.")
    try:
        stamp = json.loads(
            pyogrio.read_info(folder / BASEMAP, layer="sea")["dataset_metadata"]["FJORDLICE"]
        )
        if stamp["format_version"] > FORMAT_VERSION:
            raise InputError(f"{folder} was written by a newer fjordlice. Upgrade to open it.")
        captions = Captions(**stamp["captions"])
        layers = {
            name: pyogrio.read_dataframe(folder / file, layer=name)
            for file in (RESULTS, BASEMAP)
            for name, geometry in pyogrio.list_layers(folder / file)
            if geometry is not None
        }
    except (RuntimeError, KeyError, TypeError) as error:
        raise InputError(
            f"The GeoPackages in {folder} are damaged ({error}). Run the project again."
        ) from error
    return Atlas(folder, captions, layers, tuple(stamp["grid"]))
