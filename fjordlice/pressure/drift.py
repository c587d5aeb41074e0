"""Copepodids from a drift model's files."""

from typing import cast

from fjordlice.base.notes import Notes
from rasters import external
from rasters.external.opening import Paths, Stamp


class _Unstated(str):
    """Reads as the default that was released, but can be told from a user's own choice of it."""


UNSTATED = cast(Stamp, _Unstated("start"))


def open_concentration(
    paths: Paths,
    *,
    variable: str | None = None,
    units: str | None = None,
    depth_m: float = 2.0,
    stamp: Stamp = UNSTATED,
    summed: int | None = None,
    notes: Notes | None = None,
) -> external.ExternalCube:
    """Open a drift model's copepodid fields, lazily, as daily copepodids per m³.

    Parameters
    ----------
    paths : path or list of paths
        NetCDF files, Zarr stores or GeoTIFFs, folders of them, or patterns with ``*``.
    variable : str, optional
        The variable to read, where the files hold several.
    units : {"per m3", "per m2", "per cell"}, optional
        Needed where the files state none.
    depth_m : float
        Counts per m² or per cell are spread over this depth, in metres.
    stamp : {"start", "middle", "end"}
        The part of its period by which a field without time bounds is dated. The default is the
        start, unless the dates are plainly those of the middle.
    summed : int, optional
        How many fields each value is the sum of, such as 10 for a sum over ten days. The default
        is what the files say.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    ExternalCube
        The fields on their own grid. Its ``regrid`` puts them on a grid of yours.
    """
    notes = notes or Notes()
    return external.open_copepodids(
        paths,
        variable=variable,
        units=units,
        depth_m=depth_m,
        stamp=None if stamp is UNSTATED else stamp,
        summed=summed,
        warn=notes.warn,
        assume=notes.assume,
    )
