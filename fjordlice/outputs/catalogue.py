"""The one table of outputs: the names, units, meanings and colours that every product shares."""

from dataclasses import dataclass, replace

import numpy as np

from fjordlice.outputs.language import tr, tr_later
from rasters.styles import LogScale, Scale

# From sky blue to plum, as green, yellow and red are the rivers' classes. Lightness falls all the
# way, so the order survives colour blindness and grey print.
_LICE_COLOURS = (
    *("#e4f0f6", "#d3e8f3", "#bddef0", "#a3d0ec", "#88bbe7", "#76a0df"),
    *("#7381d4", "#785fc1", "#803ca5", "#7d1c7c", "#600e4d", "#360828"),
)


@dataclass(frozen=True)
class LiceScale(Scale):
    """Twelve classes in the colours of all maps of lice."""

    limits: tuple[float, ...]

    @classmethod
    def between(cls, lowest: int, highest: int) -> "LiceScale":
        """With breaks at 1, 3, 10, 30 ... over five powers of ten."""
        return cls(tuple(LogScale(lowest, highest).breaks))

    @property
    def breaks(self) -> list[float]:
        """The upper limit of every class but the last."""
        return list(self.limits)

    @property
    def colours(self) -> list[str]:
        """One ``#rrggbb`` per class."""
        return list(_LICE_COLOURS)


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
        return f"{tr(self.title)} ({tr(self.unit)})" if self.unit else tr(self.title)


_POINTS = LiceScale((0.01, 0.03, 0.1, 0.3, 1, 2, 5, 10, 20, 50, 100))

#: A map's file name starts with its key. The scales are fixed, so that weeks and runs compare.
QUANTITIES = {
    "attachment": Quantity(
        tr_later("Lice attachment"),
        tr_later("lice per smolt per week"),
        "1",
        tr_later(
            "Expected number of lice that attach to a salmon smolt staying seven days in the cell."
        ),
        # Finest from 1 to 5, where most of the sea near farms lies during the migration.
        LiceScale((0.03, 0.1, 0.3, 0.6, 1, 1.5, 2, 3, 5, 10, 30)),
    ),
    "pressure": Quantity(
        tr_later("Infection pressure"),
        tr_later("distance-weighted larvae"),
        "1",
        tr_later(
            "Infective larvae of every farm, weighted by distance by sea. An index on the scale of "
            "the preset, not a concentration."
        ),
        LiceScale.between(3, 8),
    ),
    "concentration": Quantity(
        tr_later("Copepodid concentration"),
        tr_later("copepodids per m³"),
        "m-3",
        tr_later("Infective larvae in the top 2 m of the sea."),
        LiceScale.between(-4, 1),
    ),
    "occupancy": Quantity(
        tr_later("Sea-trout occupancy"),
        tr_later("share of time per cell"),
        "1",
        tr_later(
            "Share of their time at sea that a river's trout spend in the cell, summed over rivers."
        ),
        LiceScale.between(-6, -1),
    ),
    "trout_lice": Quantity(
        tr_later("Lice picked up by sea trout"),
        tr_later("lice per cell"),
        "1",
        tr_later("Lice picked up in the cell over the season by one trout from each river."),
        LiceScale.between(-3, 2),
    ),
    "siting": Quantity(
        tr_later("Harm to wild salmon from a new farm"),
        tr_later("mortality points, summed over rivers"),
        "1",
        tr_later(
            "Percentage points of smolt mortality, summed over rivers, that one more farm would "
            "add from the cell. It says nothing of depth, currents, welfare or other uses."
        ),
        _POINTS,
    ),
    "siting_trout": Quantity(
        tr_later("Harm to sea trout from a new farm"),
        tr_later("fitness points, summed over rivers"),
        "1",
        tr_later(
            "Percentage points of fitness of first-time migrants, summed over rivers, that one "
            "more farm would cost from the cell. It says nothing of depth, currents, welfare or "
            "other uses."
        ),
        _POINTS,
    ),
}
QUANTITIES |= {
    name: replace(QUANTITIES[name.rpartition("_")[0]], title=title)
    for name, title in {
        "occupancy_first": tr_later("Sea-trout occupancy, first summer"),
        "occupancy_second": tr_later("Sea-trout occupancy, second summer"),
        "trout_lice_first": tr_later("Lice picked up by sea trout, first summer"),
        "trout_lice_second": tr_later("Lice picked up by sea trout, second summer"),
        "concentration_mean": tr_later("Copepodid concentration, season's mean"),
    }.items()
}
QUANTITIES["siting_by_slope"] = replace(
    QUANTITIES["siting"],
    title=tr_later("Harm to wild salmon from a new farm, by the preset's slope"),
)


def quantity_of(name: object) -> Quantity | None:
    """The quantity that a variable or map name such as ``pressure_2017-W21`` starts with."""
    keys = [key for key in QUANTITIES if f"{name}_".startswith(f"{key}_")]
    return QUANTITIES[max(keys, key=len)] if keys else None


def is_trout(name: str) -> bool:
    """Whether a map of this name comes from the sea-trout model."""
    return name.startswith(("trout", "occupancy", "concentration", "siting_trout"))


@dataclass(frozen=True)
class Category:
    """A class of the traffic-light system."""

    name: str
    limits: str
    colour: str

    @property
    def label(self) -> str:
        """The text in a legend."""
        limits = tr(self.limits)
        return f"{tr(self.name).capitalize()}, {limits}" if self.name else limits

    @property
    def edge(self) -> str:
        """The colour of the frame round an area's label."""
        return self.colour if self.name else BOUNDARY

    @property
    def tint(self) -> str:
        """The colour mixed with white, for the land of an area."""
        return (
            "#" + bytes((2 * part + 3 * 255) // 5 for part in bytes.fromhex(self.colour[1:])).hex()
        )


# Bluish green, yellow and vermilion of Okabe and Ito: a colour-blind-safe traffic light.
CATEGORIES = (
    Category(tr_later("low"), "under 10 %", "#009e73"),
    Category(tr_later("moderate"), "10–30 %", "#f0e442"),
    Category(tr_later("high"), "over 30 %", "#d55e00"),
)
INCOMPLETE = Category(tr_later("incomplete"), tr_later("reports are missing"), "#8b9199")
UNASSESSED = Category("", tr_later("Not assessed"), "#ffffff")

LAND, SHORE, ROUTE, FARM, INK = "#ebe7dc", "#9a9a94", "#ffffff", "#22262b", "#22262b"
#: The edge of a route, the outline of an area, the 12-nautical-mile line, and names of towns.
CASING, BOUNDARY, BORDER, TOWN = "#27324d", "#3d434b", "#3f6480", "#5c5a52"
#: Text that matters less, and text that warns.
SOFT, CAUTION = "#565d66", "#8a4300"
#: Land outside the area that a sheet is about.
OTHER_LAND = "#d0cfc9"
#: Sea that no map covers. It must not look like sea without lice.
OUTSIDE = "#f9fbfc"


def category(mortality_pct: float) -> str | None:
    """The class of the traffic-light system: low under 10 %, high over 30 %."""
    if np.isnan(mortality_pct):
        return None
    return "low" if mortality_pct < 10 else "moderate" if mortality_pct <= 30 else "high"
