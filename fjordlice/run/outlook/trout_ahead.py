"""The sea trout of a season in progress."""

import numpy as np
import xarray as xr
from scipy.sparse import csr_array

from fjordlice.run.outlook.carrying import Outlook
from fjordlice.run.outlook.ranges import Futures


def possible_first_pct(
    response: xr.Dataset, outlook: Outlook, futures: Futures, weights: csr_array
) -> np.ndarray:
    """The first-time indicator as (river, member), from `TroutSeason.ahead`.

    A member changes a river's coming lice as it changes the larvae around the mouth, to which
    ``weights`` are the kernel as (farm, river).
    """
    lice = response["lice"].sel(day=slice(outlook.first_day, None))
    week = futures.expected.indexes["time"].get_indexer(lice.indexes["day"], method="ffill")
    weekly = np.nan_to_num(lice.to_numpy()) @ (
        week[:, None] == np.arange(futures.expected.shape[1])
    )
    expected = weights.T @ futures.expected.to_numpy()
    weekly *= expected > 0
    scale = weekly / np.where(expected > 0, expected, 1)
    met = np.column_stack([(weights.T @ larvae * scale).sum(axis=1) for larvae in futures])
    total = weekly.sum(axis=1, keepdims=True)
    factors = np.divide(met, total, np.ones_like(met), where=total > 0)
    known, curves = np.log1p(response["factor"].to_numpy()), response["first_pct"].to_numpy()
    return np.array(
        [np.interp(np.log1p(f), known, curve) for f, curve in zip(factors, curves, strict=True)]
    )
