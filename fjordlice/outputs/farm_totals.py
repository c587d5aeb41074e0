"""Weekly totals and means over the farms of each area."""

import pandas as pd

from fjordlice.inputs.production_areas import area_names
from fjordlice.outputs.atlas import Atlas
from fjordlice.outputs.language import tr_later

MEASURES = {
    "females_millions": tr_later("Adult female lice, millions"),
    "lice_per_fish": tr_later("Adult female lice per fish"),
    "fish_millions": tr_later("Farmed fish, millions"),
    "temperature_c": tr_later("Sea temperature at farms, °C"),
    "pressure_millions": tr_later("Mean pressure at farms, millions"),
}


def season_table(atlas: Atlas) -> pd.DataFrame:
    """The ``MEASURES`` by ``area`` and ``week``, over the farms that hold fish."""
    weeks = pd.DataFrame(atlas.layers["farm_weeks"])
    weeks["area"] = area_names(weeks["area"])
    # A limited run holds only those farms of other areas that reach it.
    assessed = weeks["area"].isin(atlas.layers.get("rivers", {}).get("area", ()))
    groups = weeks[assessed if assessed.any() else weeks["area"] != ""].groupby(["area", "week"])
    span = range(weeks["week"].min(), weeks["week"].max() + 1)
    every = pd.MultiIndex.from_product([groups["fish"].sum().index.unique("area"), span])
    totals = groups[["females", "fish"]].sum().reindex(every, fill_value=0)
    table = pd.DataFrame(
        {
            "females_millions": totals["females"] / 1e6,
            "lice_per_fish": totals["females"] / totals["fish"],
            "fish_millions": totals["fish"] / 1e6,
            "temperature_c": groups["temperature_c"].mean().reindex(every),
        }
    )
    if "pressure" in weeks:
        table["pressure_millions"] = groups["pressure"].mean().reindex(every) / 1e6
    return table.rename_axis(["area", "week"]).reset_index()
