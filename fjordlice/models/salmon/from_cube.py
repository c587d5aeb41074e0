"""The smolt model on any pressure cube, outside a run."""

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.frames import checked_rivers, checked_routes
from fjordlice.models.salmon.assess import SalmonResult, assess_salmon
from fjordlice.pressure.cubes import PresetInput, matching_preset
from fjordlice.project.salmon_settings import SalmonSettings
from rasters.cube import geobox_of
from rasters.periods import weekly_cube
from routes.samples import sample_cube, sample_routes
from spatial.errors import InputError


def assess_smolts(
    rivers: gpd.GeoDataFrame,
    routes: gpd.GeoDataFrame,
    cube: xr.DataArray,
    settings: SalmonSettings | PresetInput,
    *,
    year: int,
    notes: Notes | None = None,
) -> SalmonResult:
    """Lice and mortality per river and area, for smolts that swim ``routes`` through ``cube``.

    This takes each cell's value, where a run takes the pressure at the route itself, so the two
    differ slightly.

    Parameters
    ----------
    rivers : GeoDataFrame
        From `load_inputs` or `read_rivers`.
    routes : GeoDataFrame
        From `river_routes`.
    cube : xarray.DataArray
        Weekly pressure. It must cover the routes, and the weeks in which smolts are at sea.
    settings : SalmonSettings, Preset, str or path
        The settings, or just their preset.
    year : int
        The year of the migration.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    SalmonResult
        Its ``rivers`` and ``areas`` are the tables of a run, with mortality in per cent.
    """
    rivers, routes, cube = checked_rivers(rivers, notes), checked_routes(routes), weekly_cube(cube)
    if not isinstance(settings, SalmonSettings):
        settings = SalmonSettings.model_validate({"preset": matching_preset(cube, settings)})
    matching_preset(cube, settings.preset)
    ids, geobox = rivers["river_id"], geobox_of(cube)
    if not (routed := ids.isin(routes["river_id"])).all():
        raise InputError(f"River {listing(ids[~routed])} has no route. Trace it with river_routes.")
    routes = routes.set_index("river_id").loc[ids].to_crs(str(geobox.crs))
    samples = sample_routes(routes.geometry.to_list(), geobox.transform.a)
    pressure = sample_cube(cube, geobox, samples)
    if (gaps := np.logical_or.reduceat(np.isnan(pressure).any(axis=0), samples.offsets[:-1])).any():
        raise InputError(
            f"The route of river {listing(ids[gaps])} leaves the cube's sea. Use a cube with wider "
            "bounds, and the same coast as the routes."
        )
    rivers = rivers.assign(snap_m=routes["snap_m"].to_numpy() if "snap_m" in routes else np.nan)
    mondays = pd.DatetimeIndex(cube["time"].values)
    return assess_salmon(
        rivers, samples, pressure, mondays, year=year, settings=settings, notes=notes
    )
