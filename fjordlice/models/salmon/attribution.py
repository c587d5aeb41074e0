"""Which farms each river's lice come from, and what removing a farm's lice would save."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy import sparse

from fjordlice.base.notes import Notes
from fjordlice.base.weeks import day_of_year
from fjordlice.inputs.production_areas import area_names, in_order
from fjordlice.models.salmon.assess import SalmonResult
from fjordlice.models.salmon.exposure import leaving
from fjordlice.models.salmon.mortality import smolt_mortality
from fjordlice.models.salmon.tables import river_names
from fjordlice.pressure.presets import Preset, power
from routes.samples import RouteSamples
from routes.timed import Legs, cut_legs, rows_on
from spatial.errors import InputError

# Pressure is averaged over stretches this long. Results are scaled to the run's exact lice.
_STRETCH_M = 2000.0
_NO_AREA = "none"


@dataclass(frozen=True)
class Attribution:
    """Where the lice come from.

    ``shares`` has a row for each river and each farm that reaches it; a river's shares sum to 1.
    ``areas`` has a row for each area of rivers, and a column for each area of farms. ``farms``
    ranks the farms by the mortality avoided if they had no lice. That follows the preset's
    slope, and in the ``proportional`` columns pressure one to one, as in a quota.
    """

    shares: pd.DataFrame
    areas: pd.DataFrame
    farms: pd.DataFrame

    def layer(self, rivers: gpd.GeoDataFrame, *, least_share: float = 0.01) -> gpd.GeoDataFrame:
        """A straight line from each farm to each of ``rivers`` that gets a notable share."""
        links = self.shares[
            (self.shares["share"] >= least_share) & self.shares["river_id"].isin(rivers["river_id"])
        ].reset_index(drop=True)
        farms = self.farms.set_index("farm_id").loc[links["farm_id"]]
        starts = gpd.points_from_xy(farms["lon"], farms["lat"], crs=4326).to_crs(rivers.crs)
        ends = rivers.set_index("river_id").geometry.loc[links["river_id"]]
        lines = shapely.shortest_line(np.asarray(starts), ends.to_numpy())
        return gpd.GeoDataFrame(links, geometry=lines, crs=rivers.crs)


def attribute(
    result: SalmonResult,
    samples: RouteSamples,
    larvae: xr.DataArray,
    weights: sparse.sparray,
    *,
    notes: Notes | None = None,
) -> Attribution:
    """Share each river's attached lice among the farms.

    ``larvae`` is (farm, time) and ``weights`` the kernel from each farm to each route sample, as
    they went into ``result``. Lice are shared in proportion to the pressure that caused them.
    """
    preset, exposure = result.preset, result.exposure
    if preset.driver != "pressure":
        raise InputError(
            f"The preset {preset.name} reads a cube that does not say which farm a copepodid is"
            " from. Use vi2018 or vi2022 for attribution."
        )
    if preset.slope != 1:
        (notes or Notes()).assume(
            f"Lice grow with pressure to the power {preset.slope:.3g}, so the mortality avoided"
            " without a farm's lice differs from its share, and does not add up over farms."
            " The proportional columns let lice follow pressure one to one, as a quota does."
        )
    legs = cut_legs(samples, preset.speed_km_per_day * 1000, _STRETCH_M)
    leg_m, nearness = mean_by_leg(samples, legs, weights)
    strength = larvae.transpose("farm", "time").to_numpy()
    mondays = day_of_year(larvae["time"].to_numpy(), exposure.attrs["year"])
    lice, leavers = leaving(exposure)
    days = exposure["day"].to_numpy()[exposure["share"].to_numpy().any(axis=0)]
    starts = exposure["start"].to_numpy()
    bounds = np.searchsorted(legs.route, np.arange(len(lice) + 1))

    shares, avoided, proportional = np.zeros((3, len(lice), len(strength)))
    mean_lice = (lice * leavers).sum(axis=1)
    if "status" in exposure:
        mean_lice[exposure["status"].to_numpy() == "incomplete"] = np.nan
    for river in np.flatnonzero(mean_lice > 0):
        own, left = slice(bounds[river], bounds[river + 1]), leavers[river] > 0
        rows = rows_on(starts[river] + days[left, None] + legs.day[own], mondays, 7)
        weeks = slice(rows.min(), rows.max() + 1)
        near = nearness[:, own].toarray()
        farms = np.flatnonzero(near.any(axis=1) & strength[:, weeks].any(axis=1))
        # (departure, week, leg): the metres of each leg that are swum in each week.
        swum_m = (rows[:, None] == np.arange(weeks.start, weeks.stop)[:, None]) * leg_m[own]
        part, kept, of_dose = _parts(strength[farms, weeks], near[farms], swum_m, preset)
        attached, share = lice[river, left], leavers[river, left]
        shares[river, farms] = part @ (attached * share)
        dying = smolt_mortality(attached, preset)
        for points, rest in ((avoided, kept), (proportional, np.maximum(1 - of_dose, 0))):
            saved = dying - smolt_mortality(attached * rest, preset)
            points[river, farms] = 100 * np.maximum(saved, 0) @ share
        shares[river] /= shares[river].sum()
    return _tables(result, larvae, shares, avoided, proportional, mean_lice)


def mean_by_leg(
    samples: RouteSamples, legs: Legs, weights: sparse.sparray
) -> tuple[np.ndarray, sparse.csc_array]:
    """The length of each leg in metres, and the mean (farm, leg) of ``weights`` along it."""
    count = len(samples.x)
    leg = np.repeat(np.arange(len(legs.first), dtype=np.int32), np.diff(legs.first, append=count))
    leg_m = np.add.reduceat(samples.step_m, legs.first)
    part = (samples.step_m / np.where(leg_m > 0, leg_m, 1)[leg]).astype(weights.dtype)
    mean = sparse.csr_array((part, leg, np.arange(count + 1, dtype=np.int32)))
    return leg_m, sparse.csc_array(weights @ mean)


def _parts(
    strength: np.ndarray, near: np.ndarray, swum_m: np.ndarray, preset: Preset
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For one river, as (farm, departure): each farm's part of the lice, the part that the slope
    leaves without it, and its part of the pressure met.
    """
    swum_m = swum_m.reshape(len(swum_m), -1).T.astype(np.float32)
    each = strength.astype(np.float32)[:, :, None] * near.astype(np.float32)[:, None, :]
    each = each.reshape(len(strength), -1)
    dose = (each @ swum_m).astype(float)
    of_dose = _ratio(dose, dose.sum(axis=0))
    if preset.along_route == "mean":
        return of_dose, np.maximum(1 - of_dose, 0) ** preset.slope, of_dose
    pressure = each.sum(axis=0)
    rate = power(pressure, preset.slope)
    total = rate @ swum_m
    part = (each * _ratio(rate, pressure)) @ swum_m
    # The loss, not the remainder, is summed: float32 then keeps a small farm's effect.
    lost = (rate - power(pressure - each, preset.slope)) @ swum_m
    kept = np.clip(1 - _ratio(lost, total).astype(float), 0, 1)
    return _ratio(part, total).astype(float), kept, of_dose


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return part / np.where(whole > 0, whole, 1)


def _tables(
    result: SalmonResult,
    larvae: xr.DataArray,
    shares: np.ndarray,
    avoided: np.ndarray,
    proportional: np.ndarray,
    mean_lice: np.ndarray,
) -> Attribution:
    label, rivers = result.preset.label, river_names(result.exposure)
    farms = larvae["farm"].to_dataframe().reset_index(drop=True).rename(columns={"farm": "farm_id"})
    farms = farms.reindex(columns=["farm_id", "name", "area", "lon", "lat"])
    farm_areas = area_names(farms["area"])

    river, farm = np.nonzero(shares)
    order = np.lexsort((-shares[river, farm], river))
    river, farm = river[order], farm[order]
    links = (
        rivers.iloc[river]
        .reset_index(drop=True)
        .assign(
            farm_id=farms["farm_id"].to_numpy()[farm],
            farm_name=farms["name"].to_numpy()[farm],
            farm_area=farms["area"].to_numpy()[farm],
            share=shares[river, farm],
            lice=shares[river, farm] * mean_lice[river],
            mortality_avoided_points=avoided[river, farm],
            mortality_avoided_proportional_points=proportional[river, farm],
            preset=label,
        )
    )

    areas, sources = in_order(rivers["area"].dropna()), in_order(farm_areas)
    sources += [""] if "" in farm_areas else []
    within = np.array([(rivers["area"] == area).to_numpy(bool) for area in areas])
    received = (
        within @ (shares * np.nan_to_num(mean_lice)[:, None]) @ (farm_areas[:, None] == sources)
    )
    total = np.where(within @ np.isnan(mean_lice), 0, received.sum(axis=1))
    matrix = pd.DataFrame(
        received / np.where(total > 0, total, np.nan)[:, None],
        pd.Index(areas, name="area"),
        [f"from_{source or _NO_AREA}" for source in sources],
    )

    weight = np.nan_to_num(result.exposure["weight"].to_numpy()) * np.isfinite(mean_lice)
    by_area = within @ avoided / within.sum(axis=1, keepdims=True)
    helps = avoided.any(axis=0)
    farms = farms.assign(
        mortality_avoided_points=avoided.sum(axis=0),
        mortality_avoided_proportional_points=proportional.sum(axis=0),
        weighted_avoided_points=weight @ avoided / (weight.sum() or np.nan),
        weighted_avoided_proportional_points=weight @ proportional / (weight.sum() or np.nan),
        rivers=(shares > 0).sum(axis=0),
        top_river_id=np.where(helps, rivers["river_id"].to_numpy()[avoided.argmax(axis=0)], None),
        top_river_points=avoided.max(axis=0),
        top_area=np.where(helps, np.array(areas, object)[by_area.argmax(axis=0)], None),
        top_area_points=by_area.max(axis=0),
        preset=label,
    ).sort_values("mortality_avoided_points", ascending=False, kind="stable", ignore_index=True)
    farms.insert(0, "rank", farms.index + 1)
    order = farms["mortality_avoided_proportional_points"].rank(method="first", ascending=False)
    farms.insert(len(farms.columns) - 1, "rank_proportional", order.astype(int))
    return Attribution(links, matrix.reset_index().assign(preset=label), farms)
