# The public API. Type checkers read it here, and so does __init__.py, which loads it lazily.

from fjordlice.analyses.accumulation import attachment_map as attachment_map
from fjordlice.analyses.calibration.fitting import calibrate as calibrate
from fjordlice.analyses.calibration.trout import calibrate_trout as calibrate_trout
from fjordlice.analyses.compare.from_runs import compare_runs as compare_runs
from fjordlice.analyses.plan.from_runs import find_plan as find_plan
from fjordlice.analyses.quota.from_runs import (
    lice_quotas as lice_quotas,
    write_quotas as write_quotas,
)
from fjordlice.analyses.scenarios.from_runs import (
    run_scenario as run_scenario,
    write_scenario as write_scenario,
)
from fjordlice.analyses.siting.from_runs import site_farm as site_farm, write_siting as write_siting
from fjordlice.base.notes import Notes as Notes
from fjordlice.inputs.areas import read_areas as read_areas
from fjordlice.inputs.fish_numbers import read_fish as read_fish
from fjordlice.inputs.lice import read_lice as read_lice
from fjordlice.inputs.parsing.source import Source as Source
from fjordlice.inputs.places import read_points as read_points
from fjordlice.inputs.register import read_register as read_register
from fjordlice.inputs.rivers import read_rivers as read_rivers
from fjordlice.inputs.stock import read_stock as read_stock
from fjordlice.inputs.treatments import read_treatments as read_treatments
from fjordlice.models.biomass.backtest import backtest_biomass as backtest_biomass
from fjordlice.models.biomass.model import BiomassModel as BiomassModel, fit_biomass as fit_biomass
from fjordlice.models.farm.assimilation import FitSettings as FitSettings
from fjordlice.models.farm.backtest import backtest_farms as backtest_farms
from fjordlice.models.farm.conditions import FarmAssumptions as FarmAssumptions
from fjordlice.models.farm.fit.projects import fit_farms as fit_farms
from fjordlice.models.farm.forecast import forecast_farms as forecast_farms
from fjordlice.models.farm.options import (
    EnsembleSettings as EnsembleSettings,
    FarmSelection as FarmSelection,
    TreatmentPlan as TreatmentPlan,
)
from fjordlice.models.farm.policy import TreatmentPolicy as TreatmentPolicy
from fjordlice.models.farm.presets import farm_parameters as farm_parameters
from fjordlice.models.farm.simulation import simulate_farms as simulate_farms
from fjordlice.models.salmon.from_cube import assess_smolts as assess_smolts
from fjordlice.models.salmon.mortality import smolt_mortality as smolt_mortality
from fjordlice.models.trout.assess import TroutResult as TroutResult, assess_trout as assess_trout
from fjordlice.models.trout.occupancy import (
    distance_to_land as distance_to_land,
    trout_occupancy as trout_occupancy,
)
from fjordlice.outputs.figures.map_sheet import print_map as print_map
from fjordlice.outputs.figures.plots import (
    plot_map as plot_map,
    plot_results as plot_results,
    plot_season as plot_season,
)
from fjordlice.outputs.map_files import write_geotiff as write_geotiff
from fjordlice.outputs.netcdf_export import export_netcdf as export_netcdf
from fjordlice.pressure.cubes import (
    accumulated_attachment as accumulated_attachment,
    attachment_cube as attachment_cube,
    open_cube as open_cube,
    pressure_cube as pressure_cube,
    write_cube as write_cube,
)
from fjordlice.pressure.drift import open_concentration as open_concentration
from fjordlice.pressure.extraction import (
    area_statistics as area_statistics,
    extract_points as extract_points,
)
from fjordlice.pressure.larvae import (
    release_per_female as release_per_female,
    weekly_larvae as weekly_larvae,
)
from fjordlice.pressure.preset_files import load_preset as load_preset
from fjordlice.pressure.presets import Preset as Preset
from fjordlice.project.loading import Inputs as Inputs, load_inputs as load_inputs
from fjordlice.project.project_file import Project as Project, load_project as load_project
from fjordlice.project.salmon_settings import SalmonSettings as SalmonSettings
from fjordlice.project.trout_settings import TroutSettings as TroutSettings
from fjordlice.run.checking import CheckReport as CheckReport, check_project as check_project
from fjordlice.run.demo import run_demo as run_demo, write_demo as write_demo
from fjordlice.run.fetching import FetchReport as FetchReport, fetch_project as fetch_project
from fjordlice.run.new_project import init_project as init_project
from fjordlice.run.pipeline import run_project as run_project
from fjordlice.run.results import Run as Run, open_run as open_run
from fjordlice.seaway.distances import (
    distance_raster as distance_raster,
    seaway_distances as seaway_distances,
    snap_points as snap_points,
)
from fjordlice.seaway.sea_grids import sea_grid as sea_grid
from fjordlice.seaway.smolt_routes import river_routes as river_routes
from fjordlice.series.daily import farm_series as farm_series
from fjordlice.series.settings import FarmSettings as FarmSettings
from fjordlice.storage.cache import cache_info as cache_info, clear_cache as clear_cache
from rasters.regrid import regrid as regrid
from spatial.errors import InputError as InputError

__version__: str
