"""The salmon part of a run: pressure along the routes, and the tables that follow from it."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import csr_array

from fjordlice.base.notes import Notes
from fjordlice.models.salmon.assess import SalmonResult, assess_salmon, assess_salmon_in_cube
from fjordlice.models.salmon.attribution import attribute
from fjordlice.pressure.presets import Preset
from fjordlice.project.salmon_settings import SalmonSettings
from routes.samples import RouteSamples
from spatial import packing


@dataclass(frozen=True)
class SmoltResults:
    """Tables by file stem, and extra map layers by name."""

    result: SalmonResult
    tables: dict[str, pd.DataFrame]
    layers: dict[str, gpd.GeoDataFrame]


def kernel_weights(distances: csr_array, preset: Preset) -> csr_array:
    """The preset's kernel of a sparse matrix of stored distances."""
    table = preset.kernel(packing.step_distances(preset.radius_m)).astype(np.float32)
    weights = table[packing.to_steps(distances.data, preset.radius_m)]
    return csr_array((weights, distances.indices, distances.indptr), shape=distances.shape)


def pressure_at(larvae: xr.DataArray, weights: csr_array) -> np.ndarray:
    """Pressure (time, point) from larvae (farm, time) and kernel weights (farm, point)."""
    return np.ascontiguousarray((weights.T @ larvae.to_numpy().astype(np.float32)).T)


def smolt_results(
    rivers: gpd.GeoDataFrame,
    samples: RouteSamples,
    larvae: xr.DataArray,
    distances: csr_array,
    crs: str,
    year: int,
    settings: SalmonSettings,
    notes: Notes,
) -> SmoltResults:
    """Mortality, its sensitivity, and which farms it comes from."""
    tables, layers = {}, {}
    if settings.preset.driver == "concentration":
        result = assess_salmon_in_cube(
            rivers, samples, crs, year=year, settings=settings, notes=notes
        )
    else:
        weights, mondays = kernel_weights(distances, settings.preset), larvae["time"].values
        pressure = pressure_at(larvae, weights)
        result = assess_salmon(
            rivers, samples, pressure, mondays, year=year, settings=settings, notes=notes
        )
        if settings.attribution:
            origins = attribute(result, samples, larvae, weights, notes=notes)
            tables = {
                "attribution": origins.shares,
                "attribution_areas": origins.areas,
                "farm_ranking": origins.farms,
            }
            layers = {"attribution": origins.layer(rivers.to_crs(crs))}
    own = {
        "rivers": result.rivers,
        "areas": result.areas,
        "salmon_sensitivity_rivers": result.sensitivity_rivers,
        "salmon_sensitivity_areas": result.sensitivity_areas,
    }
    return SmoltResults(result, {k: v for k, v in own.items() if v is not None} | tables, layers)
