"""Pressure and attachment cubes: making, storing and opening them."""

import datetime as dt
import json
from os import PathLike
from pathlib import Path
from typing import cast

import pandas as pd
import xarray as xr
from odc.geo.geobox import GeoBox

from fjordlice.base.notes import Notes
from fjordlice.inputs.frames import as_points
from fjordlice.outputs.map_files import marks_of
from fjordlice.pressure.preset_files import load_preset
from fjordlice.pressure.presets import Preset
from fjordlice.seaway.coastline import Coast, CoastInput
from fjordlice.seaway.extent import Extent
from fjordlice.seaway.fields import cached_fields
from fjordlice.seaway.sea_grids import place_at_sea, sea_grid
from fjordlice.storage.damage import require_whole
from fjordlice.storage.safe_files import new_file
from rasters.attachment import WeeklyRate, accumulate
from rasters.cube import as_cube
from rasters.periods import checked_cube, weekly_cube
from rasters.pressure import PressureModel
from rasters.stored_values import decoded
from rasters.zarr_store import finish_store, start_store
from spatial.errors import InputError
from spatial.grid import DEFAULT_CRS, Bounds, aligned_grid, bounds_of, enclosing
from spatial.sea import SeaGrid
from spatial.snapping import DEFAULT_MAX_SNAP_M, SeaPoints

PresetInput = str | Path | Preset


def pressure_cube(
    larvae: xr.DataArray,
    preset: PresetInput,
    *,
    resolution_m: float = 100,
    bounds: Bounds | None = None,
    crs: object = DEFAULT_CRS,
    coast: CoastInput = None,
    max_snap_m: float = DEFAULT_MAX_SNAP_M,
    notes: Notes | None = None,
) -> xr.DataArray:
    """Infection pressure in each cell and week.

    Distances are computed when a chunk first needs them, and cached.

    Parameters
    ----------
    larvae : xarray.DataArray
        (farm, time), from `weekly_larvae` with the same preset.
    preset : str, path or Preset
        The preset, or its name or file.
    resolution_m : float
        The cell size in metres.
    bounds : tuple of float, optional
        Left, bottom, right and top in ``crs``; farms outside still count. The default is the
        farms' reach.
    crs : str or CRS
        The projected CRS to compute in, in metres.
    coast : path or GeoDataFrame, optional
        Land polygons. The default is OpenStreetMap's coast.
    max_snap_m : float
        How far a position on land may move to the sea, in metres.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    xarray.DataArray
        The lazy cube ``pressure(time, y, x)``: NaN on land, and 0 at sea where no lice reach.
    """
    preset, notes = load_preset(preset), notes or Notes()
    _check_scale(larvae, preset, "larvae were")
    larvae = larvae.transpose("farm", "time")
    if not (larvae >= 0).all():
        raise InputError("Some larvae are missing or negative. Give a farm without lice 0.")
    if bounds is None:
        extent = Extent(preset.radius_m, max_snap_m, resolution_m, crs)
        geobox = extent.map_grid(extent.around(as_points(larvae)))
    else:
        geobox = aligned_grid(bounds, resolution_m, crs)
    return cube_on_grid(larvae, preset, geobox, Coast.of(coast, notes), max_snap_m, notes)


def cube_on_grid(
    larvae: xr.DataArray,
    preset: Preset,
    geobox: GeoBox,
    coast: Coast,
    max_snap_m: float,
    notes: Notes,
    reused: Bounds | None = None,
) -> xr.DataArray:
    """The lazy cube of any strengths (farm, time). ``reused`` bounds a cached sea grid."""
    farms, crs, size = as_points(larvae), geobox.crs, geobox.transform.a
    extent = Extent(preset.radius_m, max_snap_m, size, crs)
    near = extent.reaching(farms, bounds_of(geobox))
    if not near.any():
        notes.warn(
            "No farm reaches the cube's bounds, so it is 0 all over. Check them and their CRS."
        )
    needed = extent.sea_bounds(farms, bounds_of(geobox))
    sea = sea_grid(enclosing(needed, reused or needed), resolution_m=size, crs=crs, coast=coast)
    sources = place_at_sea(sea, farms[near], "farm", max_snap_m=max_snap_m, notes=notes)
    model = pressure_model(sea, geobox, sources, larvae[near], preset)
    mondays = pd.DatetimeIndex(larvae["time"].values)
    return as_cube(model.lazy(), sea, geobox, mondays, "pressure", **pressure_attrs(preset))


def attachment_cube(cube: xr.DataArray, preset: PresetInput) -> xr.DataArray:
    """The expected lice on a fish that spends each whole week in each cell.

    Parameters
    ----------
    cube : xarray.DataArray
        Weekly pressure, as from `open_cube`.
    preset : str, path or Preset
        The name or file of the preset that the pressure was made with.

    Returns
    -------
    xarray.DataArray
        Lice per fish and week. Lazy if ``cube`` is.
    """
    cube = decoded(cube)
    return _as_attachment(
        _weekly_rate(cube, preset)(cube), cube, "Lice that attach to a fish in one week"
    )


def accumulated_attachment(
    cube: xr.DataArray, preset: PresetInput, first_day: str | dt.date, last_day: str | dt.date
) -> xr.DataArray:
    """The expected lice on a fish that stays in each cell between two days.

    Parameters
    ----------
    cube : xarray.DataArray
        Weekly pressure, as from `open_cube`.
    preset : str, path or Preset
        The name or file of the preset that the pressure was made with.
    first_day, last_day : str or date
        The stay, with both days included.

    Returns
    -------
    xarray.DataArray
        A (y, x) map of lice per fish. Lazy if ``cube`` is.
    """
    cube, first, last = weekly_cube(cube), pd.Timestamp(first_day), pd.Timestamp(last_day)
    total = accumulate(cube, _weekly_rate(cube, preset), first, last)
    meaning = f"Lice that attach to a fish from {first:%Y-%m-%d} to {last:%Y-%m-%d}"
    weeks = cube.sel(time=slice(first - pd.Timedelta(days=6), last))
    total = _as_attachment(total, cube, meaning)
    return total.assign_attrs(marks_of(weeks), period=f"{first:%Y-%m-%d} to {last:%Y-%m-%d}")


def open_cube(path: str | PathLike[str]) -> xr.DataArray:
    """Open a stored cube. One that was never finished is refused.

    Parameters
    ----------
    path : path
        A run folder or a ``.zarr`` store.

    Returns
    -------
    xarray.DataArray
        Dask-backed, (time, y, x). ``time`` is the Monday of each ISO week. The coordinate
        ``water_fraction`` is each cell's share of sea.
    """
    from rasters.zarr_reading import open_store  # slow to import, and a run does without

    path = Path(path)
    if (path / "run.json").is_file():
        require_whole(path, "cube.zarr")
    if (path / "run.json").is_file() and not (path / "cube.zarr").is_dir():
        raise InputError(f"The run in {path} has no cube. Run it again without --no-maps.")
    store = path / "cube.zarr" if (path / "cube.zarr").is_dir() else path
    cube = open_store(store)
    return (
        cube.assign_attrs(coast_of_run(store.parent) | cube.attrs)
        if store.name == "cube.zarr"
        else cube
    )


def coast_of_run(folder: Path) -> dict:
    """The attributes by which a raster names its coast, from the record of a run."""
    try:
        record = json.loads((folder / "run.json").read_bytes())
        return {"coast": record["coast"], "sea_bounds": record["grid"]["sea_bounds"]}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def write_cube(cube: xr.DataArray, path: str | PathLike[str], *, overwrite: bool = False) -> None:
    """Compute a cube into a Zarr store that `open_cube` opens.

    Parameters
    ----------
    cube : xarray.DataArray
        A (time, y, x) cube of ISO weeks, as from `open_cube`.
    path : path
        The store, ending in ``.zarr``.
    overwrite : bool
        Replace what is at ``path``.
    """
    path = Path(path)
    if path.suffix != ".zarr":
        raise InputError(f"{path} does not end in .zarr. Name it so.")
    if path.is_dir() and any(path.iterdir()) and not (path / ".zattrs").exists():
        raise InputError(f"{path} holds other files than a cube. Choose another name.")
    if isinstance(cube, xr.DataArray) and cube.ndim == 2:
        raise InputError(
            f"A cube has time, y and x, not {cube.dims}. For one map, use write_geotiff."
        )
    cube, _ = checked_cube(cube)
    with new_file(path, overwrite) as store:
        start_store(cube, store)
        finish_store(store)


def pressure_model(
    sea: SeaGrid, geobox: GeoBox, farms: SeaPoints, larvae: xr.DataArray, preset: Preset
) -> PressureModel:
    """Pressure from ``larvae`` (farm, time), over cached distances."""
    fields = cached_fields(sea, farms, preset.radius_m)
    return PressureModel(sea, geobox, fields, larvae.to_numpy(), preset.kernel, preset.radius_m)


def pressure_attrs(preset: Preset) -> dict[str, str]:
    """What a pressure cube says of itself."""
    meaning = "Infection pressure: larvae from farms, weighted by distance by sea"
    own = {"preset": preset.label, "pressure_scale": preset.scale}
    return {"long_name": meaning, "units": "1"} | own


def matching_preset(cube: xr.DataArray, preset: PresetInput) -> Preset:
    """The preset, refused unless its coefficients hold for the cube's pressure."""
    from rasters.external.units import count_units  # with NetCDF, which a run may not need

    preset = load_preset(preset)
    if preset.driver != "pressure":
        raise InputError(f"Preset {preset.label} is driven by concentration, not by pressure.")
    if cube.name == "attachment":
        raise InputError("This cube already holds attachment. Give the pressure that it came from.")
    if count_units(str(cube.attrs.get("units", ""))):
        raise InputError(
            f"This cube holds copepodids ({cube.attrs['units']}), but {preset.label} works on "
            "pressure. Give a pressure cube, or name these files as `salmon.concentration`."
        )
    _check_scale(cube, preset, "cube was")
    return preset


def _weekly_rate(cube: xr.DataArray, preset: PresetInput) -> WeeklyRate:
    return cast(WeeklyRate, matching_preset(cube, preset).attachment)


def _check_scale(values: xr.DataArray, preset: Preset, subject: str) -> None:
    if values.attrs.get("pressure_scale", preset.scale) != preset.scale:
        raise InputError(
            f"The {subject} made with preset {values.attrs.get('preset')}, whose pressure has "
            f"another scale than that of {preset.label}. Use one preset throughout."
        )


def _as_attachment(values: xr.DataArray, cube: xr.DataArray, meaning: str) -> xr.DataArray:
    values = values.rename("attachment")
    values.attrs = cube.attrs | {"long_name": meaning, "units": "1"}
    values.encoding["grid_mapping"] = "spatial_ref"
    return values
