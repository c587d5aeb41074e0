"""Copepodids from a drift model's files."""

from fjordlice.base.notes import Notes
from rasters import external
from rasters.external.opening import Paths, Stamp


def open_concentration(
    paths: Paths,
    *,
    variable: str | None = None,
    units: str | None = None,
    depth_m: float = 2.0,
    stamp: Stamp = "start",
    notes: Notes | None = None,
) -> external.ExternalCube:
    """Open a drift model's copepodid fields, lazily, as daily copepodids per m³.

    ``paths`` are NetCDF files, Zarr stores or GeoTIFFs, folders of them, or patterns with ``*``.
    ``units`` ("per m3", "per m2" or "per cell") is needed where the files state none. Counts per
    m² or per cell are spread over ``depth_m``. ``stamp`` says whether a weekly field is dated by
    the "start", "middle" or "end" of its week. The cube's ``regrid`` puts it on a grid of yours.
    """
    notes = notes or Notes()
    return external.open_copepodids(
        paths,
        variable=variable,
        units=units,
        depth_m=depth_m,
        stamp=stamp,
        warn=notes.warn,
        assume=notes.assume,
    )
