"""The one table of outputs: the names, units, meanings and colours that every product shares."""

from dataclasses import dataclass, replace

import numpy as np

from rasters.styles import LogScale, Scale


@dataclass(frozen=True)
class Quantity:
    """What a raster holds. ``cf_unit`` is the unit as UDUNITS spells it."""

    title: str
    unit: str
    cf_unit: str
    meaning: str
    scale: Scale

    @property
    def label(self) -> str:
        """The text of a legend."""
        return f"{self.title} ({self.unit})" if self.unit else self.title


#: A map's file name starts with its key. The scales are fixed, so that weeks and runs compare.
QUANTITIES = {
    "attachment": Quantity(
        "Lice attachment",
        "lice per smolt per week",
        "1",
        "Expected number of lice that attach to a salmon smolt staying seven days in the cell.",
        LogScale(-2, 2),
    ),
    "pressure": Quantity(
        "Infection pressure",
        "distance-weighted larvae",
        "1",
        "Infective larvae of every farm, weighted by distance by sea. An index on the scale of "
        "the preset, not a concentration.",
        LogScale(3, 8),
    ),
    "concentration": Quantity(
        "Copepodid concentration",
        "copepodids per m³",
        "m-3",
        "Infective larvae in the top 2 m of the sea.",
        LogScale(-4, 1),
    ),
    "occupancy": Quantity(
        "Sea-trout occupancy",
        "share of time per cell",
        "1",
        "Share of their time at sea that a river's trout spend in the cell, summed over rivers.",
        LogScale(-6, -1),
    ),
    "trout_lice": Quantity(
        "Lice picked up by sea trout",
        "lice per cell",
        "1",
        "Lice picked up in the cell over the season by one trout from each river.",
        LogScale(-3, 2),
    ),
}
QUANTITIES |= {
    f"{key}_{age}": replace(QUANTITIES[key], title=f"{QUANTITIES[key].title}, {age} summer")
    for key in ("occupancy", "trout_lice")
    for age in ("first", "second")
}
QUANTITIES["concentration_mean"] = replace(
    QUANTITIES["concentration"], title="Copepodid concentration, season's mean"
)


def quantity_of(name: object) -> Quantity | None:
    """The quantity that a variable or map name such as ``pressure_2017-W21`` starts with."""
    keys = [key for key in QUANTITIES if f"{name}_".startswith(f"{key}_")]
    return QUANTITIES[max(keys, key=len)] if keys else None


def is_trout(name: str) -> bool:
    """Whether a map of this name comes from the sea-trout model."""
    return name.startswith(("trout", "occupancy", "concentration"))


@dataclass(frozen=True)
class Category:
    """A class of the traffic-light system."""

    name: str
    limits: str
    colour: str

    @property
    def label(self) -> str:
        """The text in a legend."""
        return f"{self.name.capitalize()}, {self.limits}" if self.name else self.limits


# Bluish green, yellow and vermilion of Okabe and Ito: a colour-blind-safe traffic light.
CATEGORIES = (
    Category("low", "under 10 %", "#009e73"),
    Category("moderate", "10–30 %", "#f0e442"),
    Category("high", "over 30 %", "#d55e00"),
)
UNASSESSED = Category("", "Not assessed", "#ffffff")

LAND, SHORE, ROUTE, FARM, INK = "#d5d6d0", "#9b9e98", "#1766a6", "#22262b", "#22262b"
#: Sea that no map covers. It must not look like sea without lice.
OUTSIDE = "#f2f7fa"


def category(mortality_pct: float) -> str | None:
    """The class of the traffic-light system: low under 10 %, high over 30 %."""
    if np.isnan(mortality_pct):
        return None
    return "low" if mortality_pct < 10 else "moderate" if mortality_pct <= 30 else "high"
