"""The changes that a scenario can make, and their effect on the daily farm series."""

import difflib
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pyproj import Geod

from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.toml import explained, read_toml
from spatial.errors import InputError

Changes = str | PathLike[str] | Sequence[Mapping[str, Any]]

NO_CHANGE: list[dict[str, Any]] = [{"action": "scale", "factor": 1}]

_Names = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda value: [value] if isinstance(value, str | int) else value),
    Field(min_length=1),
]
_Amount = Annotated[float, Field(ge=0)]
_Week = Annotated[int, Field(ge=1, le=53)]

_FARTHEST_M = 500_000
# What is not usual is warned of, and what is not possible refused.
_USUAL_FISH, _POSSIBLE_FISH = (10_000, 5e6), 1e8
_USUAL_LICE_PER_FISH, _POSSIBLE_LICE_PER_FISH = 10, 100
_USUAL_FACTOR, _POSSIBLE_FACTOR = 10, 1000
_WHERE_AND_WHEN = {"farms", "areas", "weeks", "coming", "if_present"}

#: For each action, the keys that it needs and the keys that it may have.
_KEYS = {
    "scale": ({"factor"}, _WHERE_AND_WHEN),
    "cap": ({"lice_per_fish"}, _WHERE_AND_WHEN),
    "close": (set(), _WHERE_AND_WHEN),
    "move": ({"farm", "lon", "lat"}, set()),
    "add": ({"farm", "lon", "lat", "fish", "lice_per_fish"}, {"name"}),
}


class Change(BaseModel):
    """One step of a scenario. Without ``farms`` or ``areas`` it applies to every farm."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    action: Literal["scale", "cap", "close", "move", "add"]
    farms: _Names = ()
    areas: _Names = ()
    weeks: tuple[_Week, _Week] | None = None
    coming: bool = False
    if_present: bool = False
    factor: Annotated[float, Field(ge=0, le=_POSSIBLE_FACTOR)] = 1.0
    lice_per_fish: _Amount = 0.0
    fish: _Amount = 0.0
    farm: str = ""
    name: str = ""
    lon: Annotated[float, Field(ge=-180, le=180)] = 0.0
    lat: Annotated[float, Field(ge=-90, le=90)] = 0.0


def read_changes(changes: Changes) -> list[Change]:
    """Check a list of changes, or those in the ``[[change]]`` tables of a TOML file."""
    where = "The scenario"
    if isinstance(changes, str | PathLike):
        where, changes = str(changes), _tables_in(Path(changes))
    if isinstance(changes, Mapping):
        changes = [changes]
    if not changes:
        raise InputError(f"{where} changes nothing. Scale, cap, close, move or add a farm.")
    return [_checked(keys, f"{where}, change {number}") for number, keys in enumerate(changes, 1)]


def _tables_in(path: Path) -> Any:
    content = read_toml(path)
    if others := set(content) - {"change"}:
        raise InputError(f"{path} has the key {min(others)!r}. Begin each change with [[change]].")
    if not isinstance(content.get("change", []), list | dict):
        raise InputError(f"{path}: change is not a table. Begin each change with [[change]].")
    return content.get("change", [])


def _checked(keys: Any, where: str) -> Change:
    action = keys.get("action") if isinstance(keys, Mapping) else None
    if not isinstance(action, str) or action not in _KEYS:
        raise InputError(f"{where} needs an action: one of {', '.join(_KEYS)}.")
    needed, optional = _KEYS[action]
    for key in sorted(set(keys) - needed - optional - {"action"}):
        nearest = difflib.get_close_matches(key, needed | optional, 1, 0)[0]
        raise InputError(f"{where}: {action} takes no {key!r}. Did you mean {nearest!r}?")
    if missing := needed - set(keys):
        raise InputError(f"{where}: {action} needs {', '.join(sorted(missing))}. Add that.")
    if action == "close" and not {"farms", "areas"} & set(keys):
        raise InputError(f"{where}: close needs farms or areas. Say which to close.")
    try:
        change = Change.model_validate(keys)
    except ValidationError as error:
        raise explained(error, Change, where) from None
    if change.weeks and change.weeks[0] > change.weeks[1]:
        raise InputError(f"{where}: weeks must be the first and then the last ISO week.")
    return change


def check_farm_size(fish: float, lice_per_fish: float, notes: Notes) -> None:
    """Refuse a new farm that cannot exist, and warn of one that is unlike any real one."""
    if fish and ((fish % 1 and fish < _USUAL_FISH[0]) or not 1 <= fish <= _POSSIBLE_FISH):
        raise InputError(
            f"A farm cannot hold {fish:g} fish. Give a whole number of at most "
            f"{_POSSIBLE_FISH:.0f}, without points between the thousands."
        )
    if not 0 <= lice_per_fish <= _POSSIBLE_LICE_PER_FISH:
        raise InputError(
            f"A farm cannot have {lice_per_fish:g} lice per fish. Give the adult females on one "
            "fish, such as 0.2."
        )
    if not _USUAL_FISH[0] <= fish <= _USUAL_FISH[1]:
        notes.warn(f"The new farm has {fish:.0f} fish, where about a million is usual. Check that.")
    if lice_per_fish > _USUAL_LICE_PER_FISH:
        notes.warn(f"The new farm has {lice_per_fish:g} lice per fish; the legal limit is 0.5.")


def apply_changes(
    series: xr.Dataset, changes: Sequence[Change], year: int, notes: Notes
) -> xr.Dataset:
    """A copy of the farm series with the changes made, in order. Added farms come last.

    Every other farm keeps its fish, even where they were shared out from an area's official stock.
    """
    series = series.transpose("farm", "day", ...).copy(deep=True)
    for number, change in enumerate(changes, 1):
        if change.action == "add":
            series = _with_new_farm(series, change, notes)
        elif change.action == "move":
            moved = _chosen(series, "farm", [change.farm])
            _nearest_farm(series, change)
            for axis in ("lon", "lat"):
                series[axis] = series[axis].where(~moved, getattr(change, axis))
            notes.assume("A moved farm keeps its fish, its lice and its sea temperature.")
        elif not _change_lice(series, change, year):
            tell = notes.assume if change.if_present else notes.warn
            tell(f"Change {number} ({change.action}) alters no farm's lice.")
        elif change.factor > 1:
            _check_scaled(series, change, number, notes)
    return series


def _check_scaled(series: xr.Dataset, change: Change, number: int, notes: Notes) -> None:
    if (most := float(series["lice_per_fish"].max())) > 10 * _POSSIBLE_LICE_PER_FISH:
        raise InputError(
            f"Change {number} leaves a farm with {most:,.0f} lice per fish. Use a smaller factor."
        )
    if change.factor > _USUAL_FACTOR:
        notes.warn(
            f"Change {number} multiplies the lice by {change.factor:g}, far beyond the data behind "
            "the model. A factor is no percentage: 0.5 halves the lice."
        )


def changed_days(series: xr.Dataset, change: Change, year: int) -> np.ndarray:
    """Which days of the series a scale, cap or close applies to."""
    dates = series["day"].to_index()
    days = np.ones(len(dates), bool)
    if change.weeks:
        calendar = dates.isocalendar()
        days = ((calendar["year"] == year) & calendar["week"].between(*change.weeks)).to_numpy(bool)
    if change.coming:
        if "last_reported_day" not in series.attrs:
            raise InputError(
                "The run's season is over, so it has no coming weeks. Name the weeks instead."
            )
        days = days & (dates > pd.Timestamp(series.attrs["last_reported_day"]))
    return days


def _chosen(
    series: xr.Dataset, key: str, wanted: Sequence[str], lenient: bool = False
) -> np.ndarray:
    names = pd.Series(series[key].to_numpy())
    if not lenient and (unknown := sorted(set(wanted) - set(names))):
        table = "farm_pressure.csv" if key == "farm" else "areas.csv"
        raise InputError(
            f"The run has no {'farm' if key == 'farm' else 'farms in the area'} {listing(unknown)}."
            f" Use the ids of its {table}."
        )
    return names.isin(wanted).to_numpy()


def _change_lice(series: xr.Dataset, change: Change, year: int) -> bool:
    """Scale, cap or close in place; says whether any farm's females changed."""
    farms = _chosen(series, "farm", change.farms, change.if_present)
    farms = farms | _chosen(series, "area", change.areas, change.if_present)
    farms |= not (change.farms or change.areas)
    cells = np.ix_(farms, changed_days(series, change, year))
    lice, females = series["lice_per_fish"].values, series["females"].values
    if change.action == "cap":
        over = lice[cells] > change.lice_per_fish
        factor = np.divide(change.lice_per_fish, lice[cells], out=np.ones(over.shape), where=over)
    else:
        factor = np.array(change.factor if change.action == "scale" else 0.0)
    if change.action == "close":
        series["fish"].values[cells] = 0
    altered = (females[cells] * (1 - factor)).any()
    lice[cells] *= factor
    females[cells] *= factor
    return bool(altered)


def _nearest_farm(series: xr.Dataset, change: Change) -> int:
    """The farm nearest to a new place. One very far from all of them is taken for a mistake."""
    lon, lat = np.full((2, series.sizes["farm"]), [[change.lon], [change.lat]])
    distance_m = Geod(ellps="WGS84").inv(lon, lat, series["lon"].values, series["lat"].values)[2]
    if distance_m.min() > _FARTHEST_M:
        raise InputError(
            f"The farm {change.farm} would lie {distance_m.min() / 1000:,.0f} km from the nearest"
            f" farm, at longitude {change.lon:g} and latitude {change.lat:g}. Are the two swapped?"
        )
    return int(distance_m.argmin())


def _with_new_farm(series: xr.Dataset, change: Change, notes: Notes) -> xr.Dataset:
    if change.farm in series["farm"].to_numpy():
        raise InputError(f"The run already has a farm {change.farm}. Give the new one another id.")
    check_farm_size(change.fish, change.lice_per_fish, notes)
    nearest = _nearest_farm(series, change)
    notes.assume(
        f"The added farm {change.farm} has the same fish and lice all year, and the sea temperature"
        f" and area of the nearest farm, {series['farm'].to_numpy()[nearest]}."
    )
    new = series.isel(farm=[nearest])
    amounts = {
        "fish": change.fish,
        "lice_per_fish": change.lice_per_fish,
        "females": change.fish * change.lice_per_fish,
    }
    new = new.assign({name: xr.full_like(new[name], amount) for name, amount in amounts.items()})
    places = {
        "farm": change.farm,
        "name": change.name or change.farm,
        "lon": change.lon,
        "lat": change.lat,
    }
    new = new.assign_coords({name: ("farm", [value]) for name, value in places.items()})
    return xr.concat(
        [series, new],
        "farm",
        data_vars="minimal",
        coords="minimal",
        compat="override",
        join="exact",
    )
