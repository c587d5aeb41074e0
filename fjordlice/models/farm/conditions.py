"""Turning the daily farm series into the model's conditions, and carrying them forward."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from fjordlice.base.notes import Notes
from fjordlice.models.farm.sites import Sites, day_number, neighbour_sums
from spatial.errors import InputError


@dataclass(frozen=True, kw_only=True)
class FarmAssumptions:
    """What the farm model needs and public reports do not say. All are our own assumptions.

    Parameters
    ----------
    cages : int
        Equal cages on a farm, unless a cage table says otherwise.
    weight_kg : float
        Of the fish, in kg. At the default the model's size term vanishes.
    salinity_psu : float
        Of the water, in psu.
    fish_counted : int
        Fish on which lice are counted each week, in each cage.
    part_share : float
        Share of the cages that a treatment of "part of the farm" reaches.
    seasonal_swing_c : float
        Amplitude of the sine that forecast temperatures follow, in °C.
    warmest_day : int
        Day of the year on which that sine peaks.

    Examples
    --------
    >>> FarmAssumptions(cages=8).fish_counted
    20
    """

    cages: int = 4
    weight_kg: float = 1.73
    salinity_psu: float = 33.0
    fish_counted: int = 20
    part_share: float = 0.5
    seasonal_swing_c: float = 4.0
    warmest_day: int = 230

    def __post_init__(self) -> None:
        bounds = {
            "cages": (1, 50),
            "weight_kg": (0.01, 30),
            "salinity_psu": (0, 45),
            "fish_counted": (1, 1000),
            "part_share": (0.01, 1),
            "seasonal_swing_c": (0, 15),
            "warmest_day": (1, 366),
        }
        check_bounds(self, bounds)


def check_bounds(settings: object, bounds: Mapping[str, tuple[float, float]]) -> None:
    """Refuse a field of ``settings`` that lies outside its bounds."""
    for name, (low, high) in bounds.items():
        if not low <= (value := getattr(settings, name)) <= high:
            raise InputError(f"{name} is {value}. Give a value from {low} to {high}.")


def outside_pressure(series: xr.Dataset, weights: np.ndarray) -> np.ndarray:
    """:attr:`Sites.outside` from the series' farms, with ``weights`` as (site, farm)."""
    fish = series["fish"].transpose("farm", "day").to_numpy()
    females = series["lice_per_fish"].transpose("farm", "day").to_numpy() * fish
    return np.moveaxis(neighbour_sums(weights, females, fish), -1, 0)


def reported_sites(
    series: xr.Dataset,
    ids: Sequence[str],
    outside: np.ndarray,
    assumptions: FarmAssumptions,
    notes: Notes,
) -> Sites:
    """The farms ``ids`` with the fish and temperatures of the series."""
    own = series.sel(farm=list(ids)).transpose("day", "farm")
    temperature_c = own["temperature_c"].to_numpy().astype(float)
    shape = (*temperature_c.shape, assumptions.cages)
    notes.assume(
        f"Each farm has {assumptions.cages} equal cages of {assumptions.weight_kg:g} kg fish, in "
        f"water of {assumptions.salinity_psu:g} psu. The reports say none of this."
    )
    return Sites(
        ids=list(ids),
        cages=[[str(number + 1) for number in range(assumptions.cages)]] * len(ids),
        first_day=int(day_number(series["day"].to_numpy())[0]),
        fish=np.broadcast_to(own["fish"].to_numpy()[..., None] / assumptions.cages, shape),
        weight_kg=np.broadcast_to(assumptions.weight_kg, shape),
        temperature_c=temperature_c,
        salinity_psu=np.broadcast_to(assumptions.salinity_psu, shape[:2]),
        outside=outside,
    )


def carried_forward(sites: Sites, last_day: int, days: int, assumptions: FarmAssumptions) -> Sites:
    """The ``days`` after ``last_day``, knowing nothing later: only the season changes."""
    row = last_day - sites.first_day

    def held(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values[row], (days, *values.shape[1:]))

    dates = np.arange(last_day, last_day + days + 1).astype("datetime64[D]")
    day_of_year = (dates - dates[0].astype("datetime64[Y]")).astype(int) + 1
    season = np.cos(2 * np.pi * (day_of_year - assumptions.warmest_day) / 365.25)
    warming_c = assumptions.seasonal_swing_c * (season[1:] - season[0])
    return replace(
        sites,
        first_day=last_day + 1,
        fish=held(sites.fish),
        weight_kg=held(sites.weight_kg),
        temperature_c=held(sites.temperature_c) + warming_c[:, None],
        salinity_psu=held(sites.salinity_psu),
        outside=held(sites.outside),
        moves={},
    )
