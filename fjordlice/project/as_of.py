"""The farm tables as they stood at the end of a past week."""

from typing import Any

import pandas as pd

from fjordlice.base.notes import Notes
from fjordlice.base.weeks import week_label
from spatial.errors import InputError

#: Fiskeridirektoratet publishes a month's stock on the 20th of the next.
_STOCK_DELAY = pd.Timedelta(days=20)


def known_tables(read: dict[str, Any], monday: pd.Timestamp, *, notes: Notes) -> dict[str, Any]:
    """``lice``, ``fish`` and ``biomass``, without what came after the week of ``monday``."""
    sunday, week = monday + pd.Timedelta(days=6), week_label(monday)
    last = {
        "lice": ("monday", monday),
        "fish": ("date", sunday),
        "biomass": ("month", sunday - _STOCK_DELAY),
    }
    known = {}
    for key, (column, day) in last.items():
        if read.get(key) is not None:
            known[key] = read[key][~(read[key][column] > day)].reset_index(drop=True)
            if known[key].empty:
                raise InputError(
                    f"Nothing in `inputs.{key}` was known in {week}. Choose a later week."
                )
    notes.assume(
        f"This is a replay as of {week}: later reports and fish numbers are left out, and so is "
        "official stock that was not yet published. The register is used as it is."
    )
    return known
