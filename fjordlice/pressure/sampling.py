"""What points and areas have in common: the cube, the coast within its cells, and the table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from odc.geo.geobox import GeoBox

from fjordlice.base.notes import Notes
from fjordlice.outputs.map_files import marks_of
from fjordlice.seaway.coastline import Coast, CoastInput
from fjordlice.seaway.sea_grids import sea_grid
from rasters.cube import checked_raster, metric_grid
from rasters.periods import checked_cube
from spatial.grid import Bounds, Window, bounds_of, enclosing, is_aligned
from spatial.sea import SeaGrid


@dataclass(frozen=True)
class Sampled:
    """A checked cube, or a map as a cube of one step with ``days`` 0."""

    cube: xr.DataArray
    days: int
    given_coast: CoastInput | Coast
    notes: Notes

    @classmethod
    def of(cls, cube: xr.DataArray, coast: CoastInput | Coast, notes: Notes) -> "Sampled":
        if isinstance(cube, xr.DataArray) and cube.ndim == 2:
            if "time" not in cube.coords:
                return cls(checked_raster(cube).expand_dims("time"), 0, coast, notes)
            cube = cube.expand_dims("time")
        return cls(*checked_cube(cube), coast, notes)

    @cached_property
    def grid(self) -> GeoBox:
        return metric_grid(self.cube)

    @cached_property
    def sea(self) -> SeaGrid | None:
        """The sea grid that the cube was made on, if its coast can be found."""
        digest, coast = self.cube.attrs.get("coast"), None
        if self.given_coast is not None:
            coast = Coast.of(self.given_coast, self.notes)
        elif digest:
            coast = Coast.recalled(digest)
        if coast is None or not is_aligned(self.grid):
            if coast is not None or digest or "pressure_scale" in self.cube.attrs:
                remedy = "Keep the cube's own cells" if coast else "Give its land polygons as coast"
                self.notes.warn(
                    "The coast within the cube's cells is not known, so a place near the shore may "
                    f"take its value from across a strip of land. {remedy}."
                )
            return None
        own = bounds_of(self.grid)
        made_on: Bounds = tuple(map(float, self.cube.attrs.get("sea_bounds", own)))  # type: ignore[assignment]
        size, crs = self.grid.transform.a, str(self.grid.crs)
        return sea_grid(enclosing(own, made_on), resolution_m=size, crs=crs, coast=coast)

    def water(self, window: Window) -> np.ndarray:
        """Each cell's share of sea. Without a word of it, cells with a value are all sea."""
        if "water_fraction" in self.cube.coords:
            return self.cube["water_fraction"].variable[window].to_numpy()
        part = self.grid[window]
        return (
            self.sea.water_fraction(*self.sea.window(part)) if self.sea else np.ones(part.shape.yx)
        )

    def table(self, key: str, ids: np.ndarray, values: dict[str, np.ndarray]) -> pd.DataFrame:
        """A row for each id and step, from columns that broadcast to (id, step)."""
        columns = {key: ids[:, None]}
        if self.days:
            dates = pd.DatetimeIndex(self.cube["time"])
            columns |= {c: dates.isocalendar()[c].to_numpy(int) for c in ("year", "week")}
            columns |= {"date": dates.strftime("%Y-%m-%d").to_numpy()} if self.days == 1 else {}
        columns |= values
        if "forecast" in self.cube.coords:
            columns["forecast"] = self.cube["forecast"].to_numpy().astype(bool)
        if status := marks_of(self.cube).get("status"):
            columns["status"] = np.array(status, object)
        shape = len(ids), self.cube.sizes["time"]
        return pd.DataFrame({c: np.broadcast_to(v, shape).ravel() for c, v in columns.items()})
