"""Whether a river's or an area's figure is final, provisional or incomplete, and why."""

import numpy as np
import pandas as pd

from fjordlice.inputs.production_areas import in_order
from fjordlice.outputs.language import tr_later

FINAL, PROVISIONAL, INCOMPLETE = "final", "provisional", "incomplete"
COLUMNS = ["status", "status_reason", "counted_pct"]

_UNCOUNTED = tr_later(
    "Lice counts cover only {counted:.0f} % of the farming within reach in the weeks that matter."
)
_NO_DATA = tr_later("The inputs do not cover the time and place that the fish are at sea.")
_FORECAST = tr_later("The lice after {week} are forecast.")
_SOME_RIVERS = tr_later("Data are missing for {number} of the area's {rivers} rivers.")


def river_status(
    figures: np.ndarray,
    counted_pct: np.ndarray | float = np.nan,
    least_pct: float = 0.0,
    forecast: np.ndarray | bool = False,
    last_week: str = "",
) -> pd.DataFrame:
    """The ``COLUMNS`` for rivers, of which ``forecast`` marks those at sea after ``last_week``.

    >>> river_status(np.array([5.0, 5.0, np.nan]), np.array([99, 40, 99]), 75)["status"].tolist()
    ['final', 'incomplete', 'incomplete']
    """
    table = pd.DataFrame(
        dict(zip(COLUMNS, (FINAL, "", counted_pct), strict=True)), range(len(figures))
    )
    words, few = COLUMNS[:2], table["counted_pct"] < least_pct
    table.loc[np.broadcast_to(forecast, len(table)), words] = (
        PROVISIONAL,
        _FORECAST.format(week=last_week),
    )
    table.loc[np.isnan(figures), words] = INCOMPLETE, _NO_DATA
    for river, counted in table["counted_pct"][few].items():
        table.loc[river, words] = INCOMPLETE, _UNCOUNTED.format(counted=np.floor(counted))
    return table


def area_status(rivers: pd.DataFrame) -> pd.DataFrame:
    """The ``COLUMNS`` by area: each is as little finished as its least finished river."""
    rows = {}
    for area in in_order(rivers["area"].dropna()):
        own = rivers[rivers["area"] == area]
        status, reason = FINAL, ""
        if number := (own["status"] == INCOMPLETE).sum():
            status, reason = INCOMPLETE, _SOME_RIVERS.format(number=number, rivers=len(own))
        elif len(waiting := own[own["status"] == PROVISIONAL]):
            status, reason = PROVISIONAL, waiting["status_reason"].iloc[0]
        rows[area] = status, reason, own["counted_pct"].mean()
    return pd.DataFrame.from_dict(rows, "index", columns=COLUMNS).rename_axis("area")
