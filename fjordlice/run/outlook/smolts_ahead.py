"""The smolts of a season in progress: who has left, what awaits the rest, and from which farms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import csr_array

from fjordlice.base.findings import Findings
from fjordlice.base.weeks import day_of_year
from fjordlice.models.salmon.assess import SalmonResult
from fjordlice.models.salmon.attribution import attribute
from fjordlice.models.salmon.exposure import Journeys, departure_days, leaving
from fjordlice.models.salmon.mortality import smolt_mortality
from fjordlice.models.salmon.status import PROVISIONAL
from fjordlice.models.salmon.tables import river_names
from fjordlice.run.outlook.carrying import MAPPED_WEEKS, Outlook
from fjordlice.run.outlook.ranges import Futures
from routes.samples import RouteSamples


def leaving_within(result: SalmonResult, day: pd.Timestamp, days: float = np.inf) -> np.ndarray:
    """The shares (river, departure) of the smolts that are at sea within ``days`` from ``day``."""
    exposure, first = result.exposure, day_of_year([day], result.exposure.attrs["year"])[0]
    left = departure_days(exposure)
    swim_days = np.floor(0.5 + exposure["route_km"].to_numpy() / result.preset.speed_km_per_day)
    return exposure["share"].to_numpy() * (
        (left + swim_days[:, None] >= first) & (left < first + days)
    )


def left_pct(result: SalmonResult, outlook: Outlook) -> np.ndarray:
    """The share of each river's smolts that had left it by the last reported day."""
    first = day_of_year([outlook.first_day], result.exposure.attrs["year"])[0]
    gone = result.exposure["share"].to_numpy() * (departure_days(result.exposure) < first)
    return 100 * gone.sum(axis=1).round(12)


def possible_mortality_pct(
    result: SalmonResult, futures: Futures, stretches: RouteSamples, weights: csr_array
) -> np.ndarray:
    """Mortality (river, member). A member scales the run's lice as it does the ``stretches``'."""
    exposure, preset, by_stretch = result.exposure, result.preset, weights.T.tocsr()
    starts = day_of_year(futures.expected.indexes["time"], exposure.attrs["year"])
    days = departure_days(exposure)[:, exposure["share"].to_numpy().any(axis=0)]

    def attached(larvae: np.ndarray) -> np.ndarray:
        pressure = (by_stretch @ larvae.astype(np.float32)).T
        return Journeys(stretches, pressure, starts, 7, preset).lice(days, preset.speed_km_per_day)

    (lice, shares), rough = leaving(exposure), attached(futures.expected.to_numpy())
    scale = lice / np.where(rough > 0, rough, np.inf)
    members = [
        smolt_mortality(np.nan_to_num(attached(larvae)) * scale, preset) for larvae in futures
    ]
    return 100 * np.column_stack([(member * shares).sum(axis=1) for member in members])


def coming_tables(
    result: SalmonResult,
    outlook: Outlook,
    larvae: xr.DataArray,
    stretches: RouteSamples,
    weights: csr_array,
) -> dict[str, pd.DataFrame]:
    """The rivers whose smolts are at sea next week, and the farms whose lice the next ones meet."""
    exposure, soon = result.exposure, leaving_within(result, outlook.first_day, 7)
    lice = np.where(soon > 0, exposure["lice"], 0)
    rivers = river_names(exposure).assign(
        at_sea_pct=100 * soon.sum(axis=1), lice=(lice * soon).sum(axis=1)
    )
    rivers = rivers.assign(
        lice=100 * rivers["lice"] / rivers["at_sea_pct"], status=result.rivers["status"]
    )
    tables = {
        "coming_rivers": rivers[rivers["at_sea_pct"] > 0].sort_values(
            "lice", ascending=False, kind="stable"
        )
    }

    shares = leaving_within(result, outlook.first_day, 7 * MAPPED_WEEKS)
    if (shares * exposure["lice"].to_numpy() > 0).any():
        month = replace(result, exposure=exposure.assign(share=exposure["share"].copy(data=shares)))
        links = attribute(month, stretches, larvae, weights, notes=Findings()).shares
        farms = links.groupby("farm_id").agg(
            name=("farm_name", "first"),
            area=("farm_area", "first"),
            lice=("lice", "sum"),
            rivers=("lice", "size"),
        )
        farms = farms.sort_values("lice", ascending=False, kind="stable").reset_index()
        farms.insert(0, "rank", farms.index + 1)
        tables["coming_farms"] = farms.assign(
            share_pct=100 * farms["lice"] / farms["lice"].sum(), status=PROVISIONAL
        )
    return {
        name: table.reset_index(drop=True).assign(preset=result.preset.label)
        for name, table in tables.items()
        if len(table)
    }
