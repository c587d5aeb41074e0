"""The coastline of a computation, OpenStreetMap's or the user's, prepared once and cached."""

from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import version
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.inputs.frames import as_polygons
from fjordlice.inputs.parsing.source import PathOrSource
from fjordlice.seaway import head_start
from fjordlice.seaway.rehearsal import rehearse
from fjordlice.storage.cache import Arrays, Entry, content_key
from spatial.coast import Land, prepare_land
from spatial.errors import InputError
from spatial.grid import Bounds, metric_crs
from spatial.openstreetmap import openstreetmap_land

CoastInput: TypeAlias = PathOrSource | gpd.GeoDataFrame | None

#: Holds every grid over Norwegian waters, so that they all share one cache entry.
_NORDIC = (-15.0, 52.0, 50.0, 76.0)

_OPENSTREETMAP = "OpenStreetMap"


@dataclass(frozen=True)
class Coast:
    """Land polygons as given, or None for OpenStreetMap's, and a hash of them."""

    polygons: gpd.GeoSeries | None
    digest: str

    @classmethod
    def of(cls, coast: "CoastInput | Coast", notes: Notes | None = None) -> "Coast":
        if isinstance(coast, Coast):
            return coast
        if coast is None:
            return cls(None, _openstreetmap_digest())
        head_start.call_off()
        notes = notes or Notes()
        notes.assume("All that lies outside the given land polygons counts as sea.")
        polygons = as_polygons(coast, "The coast", notes).geometry
        return cls(polygons, content_key(polygons.crs.to_wkt(), *shapely.to_wkb(polygons.values)))

    @classmethod
    def recalled(cls, digest: str) -> "Coast | None":
        """The coast with this digest, if it is OpenStreetMap's or has been used with this cache."""
        if digest.startswith(_OPENSTREETMAP):
            found = cls.of(None)
            return found if found.digest == digest else None
        if (kept := Entry.named("coast", content_key(digest)).read()) is None:
            return None
        polygons = shapely.get_parts(shapely.from_wkb(kept["wkb"].tobytes()))
        return cls(gpd.GeoSeries(polygons, crs=kept["crs"].tobytes().decode()), digest)

    def remember(self) -> None:
        """Keep the user's polygons for `recalled`: a cube holds only their digest."""
        entry = Entry.named("coast", content_key(self.digest))
        if self.polygons is not None and not entry.path.exists():
            whole = shapely.geometrycollections(self.polygons.to_numpy())
            kept = {"wkb": shapely.to_wkb(whole), "crs": self.polygons.crs.to_wkt().encode()}
            entry.write({name: np.frombuffer(data, np.uint8) for name, data in kept.items()})

    def key(self, bounds: Bounds, crs: object) -> str:
        """Names the land that ``land`` gives."""
        return content_key(self.digest, metric_crs(crs).to_wkt(), self._region(bounds, crs))

    def land(self, bounds: Bounds, crs: object) -> Land:
        """The land in ``crs``, over at least ``bounds``."""

        def build() -> Arrays:
            region, given = self._region(bounds, crs), self.polygons
            with stage("Preparing the coastline (once)"):
                if given is not None:
                    return vars(prepare_land(given.to_numpy(), given.crs, crs, region))
                with head_start.unpacking_child() as child:
                    land = child.submit(openstreetmap_land, metric_crs(crs).to_wkt(), region)
                    # This is the first run on a machine, so the kernels are still to be compiled.
                    rehearse()
                    return vars(land())

        return Land(**Entry.named("coast", self.key(bounds, crs)).get_heavy(build))

    def _region(self, bounds: Bounds, crs: object) -> Bounds | None:
        if self.polygons is not None and not self.polygons.crs.is_geographic:
            return None
        box = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform_bounds(*bounds)
        if not np.isfinite(box).all() or box[0] >= box[2]:
            raise InputError(
                f"The area {tuple(map(round, bounds))} does not fit in {metric_crs(crs).name}. "
                "Check the positions, or choose a CRS that is made for that part of the world."
            )
        if shapely.box(*_NORDIC).covers(shapely.box(*box)):
            return _NORDIC
        west, south = (np.floor((np.array(box[:2]) - 1) / 5) * 5).tolist()
        east, north = (np.ceil((np.array(box[2:]) + 1) / 5) * 5).tolist()
        return west, south, east, north


def _openstreetmap_digest() -> str:
    try:
        import_module("roaring_landmask")
        return f"{_OPENSTREETMAP} in roaring-landmask {version('roaring-landmask')}"
    except ImportError as error:
        raise InputError(
            "The default coastline comes with the package roaring-landmask, which is not installed "
            "or does not load. Install it (pip install roaring-landmask, or from conda-forge), or "
            "give land polygons of your own with --coast, or `inputs.coast` in a project."
        ) from error
