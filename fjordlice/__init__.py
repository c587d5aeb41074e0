"""Salmon-lice risk on the Norwegian coast: from farm reports to maps and results per river.

The names in ``__all__`` are the public API. They load on first use, so that the command line
starts at once.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_API = {
    # Runs
    "fjordlice.project.project_file": ["Project", "load_project"],
    "fjordlice.run.checking": ["CheckReport", "check_project"],
    "fjordlice.run.pipeline": ["run_project"],
    "fjordlice.run.results": ["Run", "open_run"],
    "fjordlice.run.demo": ["run_demo", "write_demo"],
    "fjordlice.storage.cache": ["cache_info", "clear_cache"],
    "fjordlice.base.notes": ["Notes"],
    "spatial.errors": ["InputError"],
    # Inputs
    "fjordlice.inputs.parsing.source": ["Source"],
    "fjordlice.project.loading": ["Inputs", "load_inputs"],
    "fjordlice.inputs.lice": ["read_lice"],
    "fjordlice.inputs.fish_numbers": ["read_fish"],
    "fjordlice.inputs.register": ["read_register"],
    "fjordlice.inputs.stock": ["read_stock"],
    "fjordlice.inputs.rivers": ["read_rivers"],
    "fjordlice.inputs.areas": ["read_areas"],
    "fjordlice.inputs.places": ["read_points"],
    "fjordlice.inputs.treatments": ["read_treatments"],
    "fjordlice.series.settings": ["FarmSettings"],
    "fjordlice.series.daily": ["farm_series"],
    # The sea
    "fjordlice.seaway.sea_grids": ["sea_grid"],
    "fjordlice.seaway.distances": ["distance_raster", "seaway_distances", "snap_points"],
    "fjordlice.seaway.smolt_routes": ["river_routes"],
    # Cubes
    "fjordlice.pressure.larvae": ["release_per_female", "weekly_larvae"],
    "fjordlice.pressure.cubes": [
        "accumulated_attachment",
        "attachment_cube",
        "open_cube",
        "pressure_cube",
        "write_cube",
    ],
    "rasters.regrid": ["regrid"],
    # Salmon
    "fjordlice.pressure.presets": ["Preset"],
    "fjordlice.pressure.preset_files": ["load_preset"],
    "fjordlice.project.salmon_settings": ["SalmonSettings"],
    "fjordlice.models.salmon.from_cube": ["assess_smolts"],
    "fjordlice.models.salmon.mortality": ["smolt_mortality"],
    "fjordlice.analyses.calibration.fitting": ["calibrate"],
    "fjordlice.analyses.quota.from_runs": ["lice_quotas", "write_quotas"],
    "fjordlice.analyses.scenarios.from_runs": ["run_scenario", "write_scenario"],
    # Sea trout
    "fjordlice.project.trout_settings": ["TroutSettings"],
    "fjordlice.models.trout.assess": ["TroutResult", "assess_trout"],
    "fjordlice.models.trout.occupancy": ["distance_to_land", "trout_occupancy"],
    "fjordlice.models.trout.sources": ["open_concentration"],
    # Lice on the farm
    "fjordlice.models.farm.simulation": ["simulate_farms"],
    "fjordlice.models.farm.forecast": ["forecast_farms"],
    "fjordlice.models.farm.backtest": ["backtest_farms"],
    "fjordlice.models.farm.policy": ["TreatmentPolicy"],
    "fjordlice.models.farm.conditions": ["FarmAssumptions"],
    "fjordlice.models.farm.assimilation": ["FitSettings"],
    "fjordlice.models.farm.presets": ["farm_parameters"],
    # Farmed biomass
    "fjordlice.models.biomass.model": ["BiomassModel", "fit_biomass"],
    "fjordlice.models.biomass.backtest": ["backtest_biomass"],
    # Output
    "fjordlice.outputs.map_files": ["write_geotiff"],
    "fjordlice.outputs.figures.plots": ["plot_map", "plot_results", "plot_season"],
    "fjordlice.outputs.figures.map_sheet": ["print_map"],
    "fjordlice.outputs.netcdf_export": ["export_netcdf"],
    "fjordlice.pressure.extraction": ["area_statistics", "extract_points"],
}
_HOMES = {name: module for module, names in _API.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fjordlice' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
