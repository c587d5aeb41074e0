"""A sea temperature for every farm and week."""

import numpy as np

from fjordlice.base.findings import counted
from fjordlice.base.notes import Notes
from fjordlice.series import gaps
from fjordlice.series.settings import FarmSettings
from spatial.errors import InputError


def weekly_temperature(
    reported_c: np.ndarray,
    stocked: np.ndarray,
    xyz_km: np.ndarray,
    settings: FarmSettings,
    notes: Notes,
) -> np.ndarray:
    """The reported temperatures, with the missing, impossible and stuck ones imputed."""
    if settings.temperature_c is not None:
        notes.assume(f"The sea is {settings.temperature_c:g} °C everywhere, all the time.")
        return np.full(reported_c.shape, settings.temperature_c)
    low, high = settings.min_temperature_c, settings.max_temperature_c
    impossible = (reported_c < low) | (reported_c > high)
    possible = np.where(impossible, np.nan, reported_c)
    if np.isnan(possible).all():
        raise InputError(
            f"The lice reports have no sea temperature between {low:g} and {high:g} °C. Add a "
            "column 'Sjøtemperatur', or state one as `farms.temperature_c`."
        )
    stuck = gaps.stuck(possible, settings.max_identical_weeks)
    trusted = np.where(stuck, np.nan, possible)

    filled = gaps.from_neighbours(
        trusted, xyz_km, settings.neighbours, settings.neighbour_radius_km
    )
    if (kept := np.isnan(filled) & stuck).any():
        notes.warn(
            f"Temperatures that stay identical for more than {settings.max_identical_weeks} weeks "
            f"are kept in {counted(kept.sum(), 'farm-week')}, as no farm nearby has a better one."
        )
        filled[kept] = possible[kept]
    filled = gaps.across_weeks(filled, settings.max_gap_weeks)
    if (remote := np.isnan(filled) & stocked).any():
        notes.warn(
            f"No farm within {settings.neighbour_radius_km:g} km has a temperature for "
            f"{counted(remote.sum(), 'farm-week')} with fish. Farms further off, or else the "
            "nearest weeks, stand in."
        )
    filled = gaps.across_weeks(gaps.from_neighbours(filled, xyz_km, settings.neighbours))

    causes = {
        "missing": np.isnan(reported_c),
        f"outside {low:g} to {high:g} °C": impossible,
        f"identical for more than {settings.max_identical_weeks} weeks": stuck & ~kept,
    }
    if found := [
        f"{n:,} {cause}" for cause, where in causes.items() if (n := (where & stocked).sum())
    ]:
        notes.assume(
            f"Weekly temperatures at farms with fish are imputed from up to {settings.neighbours} "
            f"nearby farms, or else from the weeks around: {', '.join(found)}."
        )
    return filled
