"""What QGIS calls each column, and the tip that it shows for a feature under the pointer."""

from collections.abc import Collection
from html import escape
from xml.etree.ElementTree import Element, SubElement

from fjordlice.outputs.language import spoken, tr, tr_later

_ALIASES = {
    "river_id": tr_later("River id"),
    "farm_id": tr_later("Farm id"),
    "name": tr_later("Name"),
    "area": tr_later("Area"),
    "farm_name": tr_later("Farm"),
    "farm_area": tr_later("The farm's area"),
    "rivers": tr_later("Number of rivers"),
    "category": tr_later("Category"),
    "preset": tr_later("Preset"),
    "status": tr_later("Status"),
    "status_reason": tr_later("Reason for the status"),
    "coverage_pct": tr_later("Range covered by the concentration (%)"),
    "counted_pct": tr_later("Farming covered by lice counts (%)"),
    "outlook_low_pct": tr_later("Rest of the season may bring, from (%)"),
    "outlook_high_pct": tr_later("Rest of the season may bring, up to (%)"),
    "chance_over_limit_pct": tr_later("Chance of ending over 10 % (%)"),
    "left_pct": tr_later("Smolts that have left (%)"),
    "route_km": tr_later("Length of the route (km)"),
    "snap_m": tr_later("Mouth moved to reach the sea (m)"),
    "lice_start": tr_later("Lice per smolt, first departure"),
    "lice_peak": tr_later("Lice per smolt, peak departure"),
    "lice_end": tr_later("Lice per smolt, last departure"),
    "migration_start": tr_later("Start of the migration"),
    "migration_peak": tr_later("Peak of the migration"),
    "migration_end": tr_later("End of the migration"),
    "first_lice": tr_later("Lice per fish, first summer"),
    "second_lice": tr_later("Lice per fish, second summer"),
    "egg_capacity": tr_later("Capacity (eggs)"),
    "concentration_source": tr_later("Source of the concentration"),
    "year": tr_later("Year"),
    "week": tr_later("Week"),
    "monday": tr_later("Monday"),
    "weeks_with_fish": tr_later("Weeks with fish"),
    "fish": tr_later("Fish (number)"),
    "females": tr_later("Adult female lice (number)"),
    "lice_per_fish": tr_later("Adult female lice per fish"),
    "temperature_c": tr_later("Sea temperature (°C)"),
    "pressure": tr_later("Infection pressure (distance-weighted larvae)"),
    "rank": tr_later("Rank"),
    "lon": tr_later("Longitude (°)"),
    "lat": tr_later("Latitude (°)"),
    "share": tr_later("Share of the river's lice (0–1)"),
    "lice": tr_later("Lice per smolt from the farm"),
    "mortality_avoided_points": tr_later("Mortality avoided without its lice (points)"),
    "weighted_avoided_points": tr_later("Weighted mortality avoided (points)"),
    "rank_proportional": tr_later("Rank, in proportion"),
    "mortality_avoided_proportional_points": tr_later("Mortality avoided, in proportion (points)"),
    "weighted_avoided_proportional_points": tr_later(
        "Weighted mortality avoided, in proportion (points)"
    ),
    "change_points": tr_later("Change (points)"),
    "females_change_pct": tr_later("Change in adult female lice (%)"),
    "forecast": tr_later("Is a forecast"),
    "weeks_ahead": tr_later("Weeks ahead"),
    "weeks_since_count": tr_later("Weeks since the last count"),
    "count": tr_later("Forecast count, mean (adult females per fish)"),
    "count_median": tr_later("Forecast count, median (adult females per fish)"),
    "count_low": tr_later("Forecast count, lower end of the 90 % interval"),
    "count_high": tr_later("Forecast count, upper end of the 90 % interval"),
    "chance_over_0.2": tr_later("Chance of a count over 0.2 (0–1)"),
    "chance_over_0.5": tr_later("Chance of a count over 0.5 (0–1)"),
    "mean_pressure": tr_later("Mean pressure on the way out (distance-weighted larvae)"),
    "uncertainty": tr_later("Uncertainty"),
    "top_river_id": tr_later("River that gains most"),
    "top_river_points": tr_later("Avoided in that river (points)"),
    "top_area": tr_later("Area that gains most"),
    "top_area_points": tr_later("Avoided in that area (points)"),
}
#: The words that the name of a result in per cent is put together from.
_RESULT_WORDS = {
    "mortality": tr_later("mortality"),
    "first": tr_later("first summer"),
    "second": tr_later("second summer"),
    "combined": tr_later("both summers"),
    "weighted": tr_later("weighted"),
    "best": tr_later("best case"),
    "worst": tr_later("worst case"),
    "low": tr_later("lower end"),
    "high": tr_later("upper end"),
}
#: The columns of a map tip, with the decimals of a number.
_TIP = {
    **dict.fromkeys(["area", "farm_name", "monday", "forecast", "status_reason"]),
    **dict.fromkeys(["mortality_pct", "outlook_low_pct", "outlook_high_pct"], 1),
    **{"lice_peak": 2, "trout_first_pct": 1, "trout_status_reason": None},
    **{
        "fish": 0,
        "lice_per_fish": 2,
        "share": 2,
        "count_median": 2,
        "change_points": 1,
        "females_change_pct": 0,
    },
}


def alias(column: str) -> str:
    """A column in words, with its unit. Empty for one that is not ours.

    >>> alias("trout_first_weighted_low_pct")
    'Sea trout: First summer, weighted, lower end (%)'
    """
    if column.startswith("trout_"):
        own = alias(column.removeprefix("trout_"))
        return own and f"{tr('Sea trout')}: {own}"
    *words, unit = column.split("_")
    if unit == "pct" and words and set(words) <= _RESULT_WORDS.keys():
        return ", ".join(tr(_RESULT_WORDS[word]) for word in words).capitalize() + " (%)"
    if unit in ("best", "worst") and (own := alias("_".join(words))):
        return f"{own}, {tr(_RESULT_WORDS[unit])}"
    return tr(_ALIASES.get(column, ""))


def field_texts(columns: Collection[str]) -> list[Element]:
    """The elements of a layer's style that name its columns and make its map tip."""
    aliases = Element("aliases")
    for index, column in enumerate(columns):
        if name := alias(column):
            SubElement(aliases, "alias", field=column, index=str(index), name=name)
    if "name" not in columns:
        return [aliases]
    tip = Element("mapTip", enabled="1")
    tip.text = f"<b>[% {_as_text('name')} %]</b>"
    for column, digits in _TIP.items():
        if column in columns:
            value = _as_text(column)
            value = value if digits is None else f"format_number({column}, {digits}, '{spoken()}')"
            row = f"'<br>{escape(alias(column))}: ' || {value}"
            blank = f"coalesce(to_string({column}), '') = ''"
            if column.startswith("outlook") and "status" in columns:
                blank += " OR status = 'final'"
            tip.text += f"[% if({blank}, '', {row}) %]"
    return [aliases, tip]


def _as_text(column: str) -> str:
    """An expression that keeps a user's names from being read as HTML."""
    return f"replace(replace(to_string(\"{column}\"), '&', '&amp;'), '<', '&lt;')"
