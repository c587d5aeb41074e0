"""Quotas, curves and sensitivities for every area, over one or more years."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fjordlice.analyses.quota.area_years import AreaYear
from fjordlice.analyses.quota.response import Response, chance_over, pooled_quantiles, pooled_quota
from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.areas import OUTSIDE
from fjordlice.inputs.production_areas import in_order
from fjordlice.models.salmon.assess import note_preset
from fjordlice.models.salmon.exposure import leaving
from fjordlice.models.salmon.mortality import Tolerance
from fjordlice.models.salmon.status import FINAL, INCOMPLETE, PROVISIONAL
from fjordlice.outputs.language import tr_later
from fjordlice.pressure.presets import Preset
from spatial.errors import InputError

# The design of Veterinærinstituttet's report 30/2026.
LEVELS = 20
TOP_FACTOR = 1.5
RECENT_YEARS = 2
BANDS = {"median_pct": 0.5, "p05_pct": 0.05, "p25_pct": 0.25, "p75_pct": 0.75, "p95_pct": 0.95}
CASES: dict[str, tuple[int, Tolerance]] = {
    "earlier_10_days": (-10, "normal"),
    "later_10_days": (10, "normal"),
    "high_tolerance": (0, "high"),
    "low_tolerance": (0, "low"),
}

_UNEVEN_FACTOR = 4

BEYOND = tr_later("more than 50 % above the highest observed")
_NO_RIVERS = tr_later("no rivers")
_NO_LICE = tr_later("no lice in the area's farms")
_UNREPORTED = tr_later("incomplete: lice reports are missing")
_NO_DATA = tr_later("the data do not cover the migration")


@dataclass(frozen=True)
class Quotas:
    """The tables of `lice_quotas`. Numbers of lice are adult females in all of an area's farms.

    ``pooled`` has a row per area and ``years`` one per area and year; where there is no figure,
    ``note`` says why. ``curves`` and ``year_curves`` hold mortality at 20 levels of females,
    ``sensitivity`` the quota under four other assumptions, and ``seasons`` weekly females and
    larvae. ``experts`` is the regression on ``assessments`` by experts, if any were given, and
    ``record`` holds the assumptions and warnings.
    """

    pooled: pd.DataFrame
    years: pd.DataFrame
    curves: pd.DataFrame
    year_curves: pd.DataFrame
    sensitivity: pd.DataFrame
    seasons: pd.DataFrame
    limit_pct: float
    preset: Preset
    experts: pd.DataFrame | None = None
    assessments: pd.DataFrame | None = None
    record: dict[str, Any] = field(default_factory=dict)

    def summary(self) -> str:
        """The quota of each area, as text."""
        unsaid = ["status"] * bool((self.pooled["status"] == FINAL).all())
        shown = self.pooled.drop(columns=["preset", *unsaid])
        shown[["females_observed", "females_at_limit"]] /= 1e6
        shown = shown.round(2).assign(
            change_pct=shown["change_pct"].round().astype("Int64").astype("string").fillna("")
        )
        heading = (
            f"Million adult females at {self.limit_pct:g} % mortality, preset {self.preset.label}"
        )
        heading += ", on synthetic inputs:" if self.record.get("synthetic") else ":"
        return f"{heading}\n{shown.to_string(index=False, na_rep='')}"


def quota_tables(
    seasons: Sequence[AreaYear],
    preset: Preset,
    *,
    limit_pct: float = 10.0,
    notes: Notes | None = None,
) -> Quotas:
    """Find each area's quota: the females at which the median mortality is ``limit_pct``."""
    if not 0 < limit_pct < 100:
        raise InputError(f"The limit is {limit_pct:g} %. Give a mortality between 0 and 100.")
    notes = notes or Notes()
    seasons = sorted(seasons, key=lambda season: season.year)
    note_preset(preset, notes)
    notes.assume(
        "A quota scales all lice on an area's smolts in proportion to the females in its farms,"
        " also those that come from farms in other areas."
    )
    recent = listing(season.year for season in seasons[-RECENT_YEARS:])
    notes.assume(f"Today's level, females_observed, is the mean of {recent}.")

    weekly = pd.concat([season.weekly_totals() for season in seasons], ignore_index=True)
    with_rivers = (area for season in seasons for area in season.exposure["area"].to_numpy())
    parts = [
        _area_tables(area, seasons, preset, limit_pct)
        for area in in_order({*with_rivers, *weekly["area"]} - {OUTSIDE})
    ]
    tables = {
        name: pd.concat([part[name] for part in parts if name in part], ignore_index=True).assign(
            preset=preset.label
        )
        for name in {name for part in parts for name in part}
    }
    years = tables["years"]
    status = tables["pooled"].set_index("area")["status"]
    for name, table in tables.items():  # last, after the released columns
        table["status"] = table.pop("status") if name == "years" else table["area"].map(status)
    for reason in (_NO_LICE, _NO_DATA, _UNREPORTED):
        if left_out := [
            f"{row.area} in {row.year}" for row in years[years["note"] == reason].itertuples()
        ]:
            notes.warn(f"Left out of the quotas ({reason}): area {listing(left_out)}.")
    if len(waiting := years[years["status"] == PROVISIONAL]):
        notes.warn(
            f"The quota of area {listing(waiting['area'].unique(), 28)} is provisional: the season "
            f"of {listing(waiting['year'].unique())} is not over, and rests in part on forecasts."
        )
    by_area = years.groupby("area", sort=False)["females_at_limit"]
    if (uneven := by_area.max() > _UNEVEN_FACTOR * by_area.min()).any():
        notes.warn(
            f"The quota of area {listing(uneven.index[uneven])} differs more than {_UNEVEN_FACTOR}"
            " times between years. Look at each year: when an area lies mostly fallow, the lice on"
            " its smolts come from outside, and its own quota says little."
        )
    if "curves" not in tables:
        raise InputError(
            "No area has both rivers with a mortality and farms with lice, so there is nothing to"
            " scale. An area that is incomplete has none. Check the runs' areas and warnings."
        )
    return Quotas(**tables, seasons=weekly, limit_pct=limit_pct, preset=preset)


def area_response(
    season: AreaYear,
    area: str,
    females: float,
    preset: Preset,
    shift_days: int = 0,
    tolerance: Tolerance = "normal",
) -> Response:
    """How mortality in ``area`` follows the females in its farms, in one season."""
    lice, shares = leaving(season.exposure, shift_days)
    rivers = season.rivers_in(area)
    return Response(females, lice[rivers], shares[rivers], preset, tolerance)


def today(years: pd.DataFrame) -> float:
    """The mean females of one area's latest years."""
    return (
        years.dropna(subset="females_observed")
        .nlargest(RECENT_YEARS, "year")["females_observed"]
        .mean()
    )


def figure(observed: float, quota: float, top: float) -> dict[str, Any]:
    """A quota and its change from ``observed``, or no figure if it lies past the top level."""
    shown = quota if quota <= top else np.nan
    return {
        "females_observed": observed,
        "females_at_limit": shown,
        "change_pct": 100 * (shown / observed - 1) if observed > 0 else np.nan,
        "note": BEYOND if quota > top else "",
    }


def _area_tables(
    area: str, seasons: Sequence[AreaYear], preset: Preset, limit_pct: float
) -> dict[str, pd.DataFrame]:
    observed = [season.mean_females(area) for season in seasons]
    top = TOP_FACTOR * np.nan_to_num(observed).max()
    rows, usable, quotas = [], [], []
    for season, females in zip(seasons, observed, strict=True):
        row = {
            "area": area,
            "year": season.year,
            **figure(females, np.nan, top),
            "note": _NO_RIVERS,
        }
        row |= {"mortality_pct": np.nan, "rivers": season.rivers_in(area).sum()}
        row["status"] = season.status(area)
        if row["rivers"]:
            response, period = area_response(season, area, females, preset), season.period(area)
            row["mortality_pct"] = response.mortality_pct(1)
            row |= {"period_start": f"{period[0]:%Y-%m-%d}", "period_end": f"{period[-1]:%Y-%m-%d}"}
            if row["status"] == INCOMPLETE:
                row["note"] = _UNREPORTED
            elif np.isnan(females + row["mortality_pct"]):
                row["note"] = _NO_DATA
            elif females == 0:
                row["note"] = _NO_LICE
            else:
                usable.append((season, response))
                quotas.append(response.females_at(limit_pct))
                row |= figure(females, quotas[-1], top)
        rows.append(row)
    years = pd.DataFrame(rows)
    recent = today(years)
    if not usable:
        pooled = {"area": area, **figure(recent, np.nan, top), "note": rows[-1]["note"]}
        pooled["status"] = rows[-1]["status"]
        return {"years": years, "pooled": pd.DataFrame([pooled])}

    sd, levels = preset.random_sd, np.linspace(0, top, LEVELS)
    pooled = {"area": area, **figure(recent, pooled_quota(np.array(quotas), sd), top)}
    pooled["status"] = PROVISIONAL if any(s.status(area) != FINAL for s, _ in usable) else FINAL
    bands = pooled_quantiles([response for _, response in usable], levels, list(BANDS.values()))
    curves = pd.DataFrame({"area": area, "females": levels, **dict(zip(BANDS, bands, strict=True))})
    curves["chance_over_limit_pct"] = 100 * chance_over(levels, np.array(quotas), sd)
    sensitivity = []
    for case, changed in CASES.items():
        others = [
            area_response(season, area, base.females, preset, *changed) for season, base in usable
        ]
        row = {"area": area, "case": case, **figure(recent, np.nan, top), "note": _NO_DATA}
        curves[f"chance_{case}_pct"] = np.nan
        if all(np.isfinite(other.lice).all() for other in others):
            case_quotas = np.array([other.females_at(limit_pct) for other in others])
            row |= figure(recent, pooled_quota(case_quotas, sd), top)
            curves[f"chance_{case}_pct"] = 100 * chance_over(levels, case_quotas, sd)
        sensitivity.append(row)
    year_curves = [
        (area, season.year, level, response.mortality_pct(level / response.females))
        for season, response in usable
        for level in levels
    ]
    return {
        "years": years,
        "pooled": pd.DataFrame([pooled]),
        "curves": curves,
        "sensitivity": pd.DataFrame(sensitivity),
        "year_curves": pd.DataFrame(
            year_curves, columns=["area", "year", "females", "mortality_pct"]
        ),
    }
