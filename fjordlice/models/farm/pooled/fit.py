"""Fitting the pooled forecast to lice reports."""

from collections import defaultdict

import numpy as np
import pandas as pd

from fjordlice.base.weeks import week_label
from fjordlice.models.farm.pooled.bends import fit_bends
from fjordlice.models.farm.pooled.coefficients import (
    FURTHEST_WEEKS,
    HIGH,
    LIMITS,
    LOW,
    MEAN_HORIZONS,
    QUANTILE_HORIZONS,
    Coefficients,
    Errors,
    Means,
    Regressions,
)
from fjordlice.models.farm.pooled.counts import WeeklyCounts
from fjordlice.models.farm.pooled.errors import fit_errors
from fjordlice.models.farm.pooled.predict import Forecaster
from fjordlice.models.farm.pooled.regression import fit_chance, fit_mean, fit_quantile
from fjordlice.models.farm.pooled.season import LATITUDES, WAVE_TERMS, hats, waves
from fjordlice.models.farm.pooled.terms import (
    History,
    Table,
    Terms,
    logged,
    matrix,
    spread_terms,
    uncounted_terms,
)
from fjordlice.models.farm.reports import doubtful_zeros
from spatial.errors import InputError

#: Pairs of counts at each horizon: some twenty for each term.
_FEWEST_PAIRS = 2000
_ERRORS_EVERY_WEEKS = 3
#: The first week counts twice, as it is the hardest to better the last count in.
_BEND_HORIZONS = (1, 1, 2, 4)


def fit_coefficients(reports: pd.DataFrame, *, synthetic: bool = False) -> Coefficients:
    """Fit to `read_lice`'s table, which must cover all seasons. Whole years may be left out.

    Runs of zeros beside fallow weeks are neither forecast nor forecast from: there are likely no
    fish, and some compiled tables put them there.
    """
    farms = reports.groupby("farm_id")[["lon", "lat"]].last().dropna()
    if farms.empty:
        raise InputError("The lice reports place no farm. Add the columns 'Lat' and 'Lon'.")
    mondays = pd.date_range(reports["monday"].min(), reports["monday"].max(), freq="7D")
    counts, ids = WeeklyCounts.from_reports(reports, farms, mondays), list(farms.index)
    females = np.where(doubtful_zeros(reports, ids, mondays).T, np.nan, counts.females)
    counted = mondays[~np.isnan(females).all(axis=0)]
    if (months := counted.month.nunique()) < 12 or not (females > 0).any():
        raise InputError(
            f"The reports have lice counts in {months} months of the year, and the forecast is "
            "fitted to all seasons. Give at least a year of reports, with lice in them."
        )

    course = _fit_course(counts, females)
    history = History(counts, course)
    females_only = _fit_regressions(history, females, mobile=False)
    if females_only is None:
        raise InputError(
            f"The reports are too few to fit to: fewer than {_FEWEST_PAIRS:,} counts are followed "
            f"by one of the same fish {FURTHEST_WEEKS} weeks later. Add more farms or years."
        )
    means = Means(
        course=course.tolist(),
        uncounted=_fit_uncounted(history, females),
        females_only=females_only,
        with_mobile=_fit_regressions(history, females, mobile=True),
    )
    return Coefficients(
        **dict(means),
        errors=_fit_errors(Forecaster(counts, means, FURTHEST_WEEKS), females),
        first_week=week_label(counted[0]),
        last_week=week_label(counted[-1]),
        counts=int((~np.isnan(females)).sum()),
        synthetic=synthetic,
    )


def _fit_course(counts: WeeklyCounts, females: np.ndarray) -> np.ndarray:
    """One course for the coast, and each latitude's departure from it: none where no farm is."""
    farm, week = np.nonzero(~np.isnan(females))
    places = np.insert(hats(counts.lat[farm], LATITUDES), 0, 1, axis=1)
    terms = (places[:, :, None] * waves(counts.days(week))[:, None]).reshape(len(farm), -1)
    fitted = fit_mean(terms, females[farm, week]).reshape(-1, WAVE_TERMS)
    return (fitted[0] + fitted[1:]).round(5)


def _fit_uncounted(history: History, females: np.ndarray) -> dict[str, float]:
    counts, cells = history.counts, np.nonzero(~np.isnan(females))
    terms = uncounted_terms(
        history.usual[cells], counts.lat[cells[0]], counts.days(cells[1]), history.age_weeks[cells]
    )
    return _named(terms, fit_mean(matrix(terms), females[cells]))


def _later(history: History, values: np.ndarray, ahead: int) -> np.ndarray:
    """(farm, week): the value of the same fish ``ahead`` weeks on."""
    later = np.full(values.shape, np.nan)
    same = history.starts[:, ahead:] == history.starts[:, :-ahead]
    later[:, :-ahead] = np.where(same, values[:, ahead:], np.nan)
    return later


def _fit_regressions(history: History, females: np.ndarray, mobile: bool) -> Regressions | None:
    """None if the counts are too few."""
    fitted: dict[str, list[dict[str, float]]] = defaultdict(list)
    usable = np.where(history.has_mobile | (not mobile), females, np.nan)
    if (~np.isnan(usable + _later(history, usable, FURTHEST_WEEKS))).sum() < _FEWEST_PAIRS:
        return None
    bends = _fit_bends(history, usable, mobile)
    for ahead in MEAN_HORIZONS:
        later = _later(history, usable, ahead)
        cells = farm, week = np.nonzero(~np.isnan(usable + later))
        plain = history.plain_terms(farm, week, mobile)
        terms = history.terms(farm, week, np.array(ahead), plain, bends)
        rows, lice = matrix(terms), later[cells]
        fitted["mean"].append(_named(terms, mean := fit_mean(rows, lice)))
        if ahead not in QUANTILE_HORIZONS:
            continue
        fitted["median"].append(_named(terms, median := fit_quantile(rows, logged(lice), 0.5)))
        if mobile:
            moving = logged(history.counts.mobile[farm, week + ahead])
            fitted["mobile_median"].append(_named(terms, fit_quantile(rows, moving, 0.5)))
        terms = spread_terms(terms, rows @ median, rows @ mean)
        rows = matrix(terms)
        for name, level in (("low", LOW), ("high", HIGH)):
            fitted[name].append(_named(terms, fit_quantile(rows, logged(lice), level)))
        for limit in LIMITS:
            fitted[str(limit)].append(_named(terms, fit_chance(rows, lice >= limit)))
    tables = {name: pd.DataFrame(rows).to_dict("list") for name, rows in fitted.items()}
    chances = [tables.pop(str(limit)) for limit in LIMITS]
    return Regressions(**tables, bends=bends, chances=chances)


def _fit_bends(history: History, females: np.ndarray, mobile: bool) -> Table:
    cells = farm, week = np.nonzero(~np.isnan(females))
    plain = history.plain_terms(farm, week, mobile)
    later = np.stack([_later(history, females, ahead)[cells] for ahead in _BEND_HORIZONS], axis=1)
    weights = fit_bends(matrix(plain), logged(later) - plain["last"][:, None])
    return dict(zip(plain, weights.round(5).tolist(), strict=True))


def _named(terms: Terms, coefficients: np.ndarray) -> dict[str, float]:
    return dict(zip(terms, coefficients.round(5).tolist(), strict=True))


def _fit_errors(forecaster: Forecaster, females: np.ndarray) -> Errors:
    history, weeks = forecaster.history, range(1, FURTHEST_WEEKS + 1)
    origins = np.arange(0, females.shape[1], _ERRORS_EVERY_WEEKS)
    counted = np.stack([_later(history, females, ahead)[:, origins] for ahead in weeks], axis=-1)
    counted[np.isnan(females[:, origins])] = np.nan
    mean = np.stack([forecaster.mean(origins, ahead) for ahead in weeks], axis=-1)
    usual = history.usual[:, origins[:, None] + weeks]
    return fit_errors(counted, mean, usual, history.counts.lon, history.counts.lat)
