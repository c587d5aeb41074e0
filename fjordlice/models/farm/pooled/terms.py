"""The terms of the regressions. None rests on anything later than the week forecast from."""

from itertools import product

import numpy as np

from fjordlice.models.farm.pooled.counts import WeeklyCounts, straight_km
from fjordlice.models.farm.pooled.season import hats, low_limit, usual_females, waves
from spatial.errors import InputError

#: Lice per fish added before taking logarithms.
FLOOR = 0.05
#: After this many weeks without a count, the next is taken to be of new fish.
GAP_WEEKS = 6
#: When this many farms all lack a count, it is the reports that are missing, not the fish.
_MANY_FARMS = 20
_YOUNG_WEEKS, _MIDWAY_WEEKS, _OLD_WEEKS = 26, 35, 80
#: Higher counts are too rare to learn from, and are taken as these.
_MOST_FEMALES, _MOST_MOBILE = 3.0, 15.0
_HALF_LIVES_WEEKS = {"short": 1.5, "medium": 4.0, "long": 12.0}
_REACHES_KM = {"near": 10.0, "far": 50.0}

#: Degrees north.
_PLACES = tuple(range(58, 72))
#: The sea is warmest on this day of the year.
_WARMEST_DAY = 235

Terms = dict[str, np.ndarray]
#: Some coefficients for each term.
Table = dict[str, list[float]]


def logged(lice: np.ndarray | float) -> np.ndarray:
    """The scale of the regressions, on which no lice is 0."""
    return np.log1p(lice / FLOOR)


def unlogged(values: np.ndarray) -> np.ndarray:
    return FLOOR * np.expm1(np.maximum(values, 0))


def cycle_starts(counts: WeeklyCounts) -> np.ndarray:
    """(farm, week): the column of the first count of the latest fish, or -1 before any."""
    weeks = np.arange(len(counts.mondays))
    before = np.pad(counts.last_counted()[:, :-1], ((0, 0), (1, 0)), constant_values=-1)
    first = ~np.isnan(counts.females) & ((before < 0) | (weeks - before > GAP_WEEKS))
    return np.maximum.accumulate(np.where(first, weeks, -1), axis=1)


def weeks_in_sea(counts: WeeklyCounts, starts: np.ndarray) -> np.ndarray:
    """From `cycle_starts`. Fish that were there when the reports began were midway then."""
    silent = np.isnan(counts.females).all(axis=0) & (len(starts) >= _MANY_FARMS)
    unseen = np.convolve(np.append(True, silent), np.ones(GAP_WEEKS))[: len(silent)] > 0
    return np.arange(len(silent)) - starts + _MIDWAY_WEEKS * unseen[starts]


class History:
    """What each farm's counts said in each week, for forecasts to ``beyond`` weeks past them."""

    def __init__(self, counts: WeeklyCounts, course: np.ndarray, beyond: int = 0) -> None:
        self.counts, self.starts = counts, cycle_starts(counts)
        weeks = np.arange(len(counts.mondays))
        self._days = counts.days(np.arange(len(weeks) + beyond))
        self.usual = usual_females(course, counts.lat, self._days)
        self._first = self.starts == weeks
        females = np.minimum(counts.females, _MOST_FEMALES)
        mobile = np.where(np.isnan(females), np.nan, np.minimum(counts.mobile, _MOST_MOBILE))
        self.has_mobile = ~np.isnan(mobile)
        self.age_weeks = weeks_in_sea(counts, self.starts)
        self._females = self._own(females) | self._neighbours(females)
        self._females["youth"] = np.maximum(1 - self.age_weeks / _YOUNG_WEEKS, 0) ** 2
        self._females["age"] = np.minimum(self.age_weeks / _OLD_WEEKS, 1)
        self._females["little_known"] = 1 / (1 + weeks - self.starts)
        self._mobile = self._own(mobile)

    def _smoothed(self, values: np.ndarray, half_life_weeks: float) -> np.ndarray:
        """The mean of the present fish's values so far, the latest weighing most."""
        counted = ~np.isnan(values)
        sums = np.stack([np.where(counted, values, 0).T, counted.T], axis=1)
        kept = np.where(self._first.T, 0, 0.5 ** (1 / half_life_weeks))
        for week in range(1, len(sums)):
            sums[week] += kept[week] * sums[week - 1]
        total, weight = sums[:, 0].T, sums[:, 1].T
        return np.divide(total, weight, out=np.full(values.shape, np.nan), where=weight > 0)

    def _earlier(self, values: np.ndarray) -> np.ndarray:
        """The value before each, or itself where the fish had none."""
        before = np.full(values.shape, np.nan)
        before[:, 1:] = self._smoothed(values, 0.1)[:, :-1]
        return np.where(self._first | np.isnan(before + values), values, before)

    def _own(self, lice: np.ndarray) -> Terms:
        last = logged(lice)
        terms = {"last": last, "second_last": self._earlier(last)}
        terms["third_last"] = self._earlier(terms["second_last"])
        terms |= {name: self._smoothed(last, weeks) for name, weeks in _HALF_LIVES_WEEKS.items()}
        terms["level"] = logged(self._smoothed(lice, _HALF_LIVES_WEEKS["medium"]))
        step = last - terms["second_last"]
        terms["unrest"] = self._smoothed(np.abs(step), _HALF_LIVES_WEEKS["long"])
        terms["fall"] = np.maximum(-step, 0)
        none = np.where(np.isnan(lice), np.nan, lice == 0)
        terms["zeros"] = self._smoothed(none, _HALF_LIVES_WEEKS["long"])
        return terms

    def _neighbours(self, females: np.ndarray) -> Terms:
        """The log of other farms' lice over the usual. With no farm near, it tends to 0."""
        counted = ~np.isnan(females)
        found, usual = np.nan_to_num(females), self.usual[:, : counted.shape[1]]
        distance_km = straight_km(self.counts.lon, self.counts.lat)
        np.fill_diagonal(distance_km, np.inf)
        terms = {}
        for name, reach_km in _REACHES_KM.items():
            weights = np.exp(-distance_km / reach_km)
            terms[name] = np.log((weights @ found + usual) / (weights @ (usual * counted) + usual))
            terms[f"{name}_lately"] = self._smoothed(terms[name], _HALF_LIVES_WEEKS["medium"])
        return terms

    def against_usual(self, farm: np.ndarray, week: np.ndarray) -> dict[str, np.ndarray]:
        """Recent lice over the usual for the latitude and season: the farm's, and those near it."""
        usual = self._smoothed(
            self.usual[:, : self.starts.shape[1]] + 0 * self.counts.females,
            _HALF_LIVES_WEEKS["medium"],
        )
        return {
            "own_over_usual": unlogged(self._females["level"][farm, week]) / usual[farm, week],
            "neighbours_over_usual": np.exp(self._females["near_lately"][farm, week]),
        }

    def plain_terms(self, farm: np.ndarray, week: np.ndarray, mobile: bool) -> Terms:
        """What holds at ``farm`` and ``week``, for a forecast of any length."""
        terms = {"constant": np.ones(len(farm))}
        terms |= {name: values[farm, week] for name, values in self._females.items()}
        if mobile:
            terms |= {f"mobile_{name}": values[farm, week] for name, values in self._mobile.items()}
        lat, days = self.counts.lat[farm], self._days[week]
        terms |= {"north": _north(lat), "warm": _warm(lat, days)}
        terms |= {"spring_now": low_limit(lat, days), "spring_soon": low_limit(lat, days + 14)}
        terms["usual_now"] = _logged_usual(self.usual[farm, week])
        return terms | {"step": terms["last"] - terms["second_last"]}

    def terms(
        self, farm: np.ndarray, week: np.ndarray, ahead: np.ndarray, plain: Terms, bends: Table
    ) -> Terms:
        """The ``plain`` terms, their bends, and those of a forecast ``ahead`` weeks on."""
        bent = np.maximum(weighted_sums(bends, plain), 0)
        terms = plain | {f"bend_{number}": values for number, values in enumerate(bent.T, 1)}
        terms["usual"] = _logged_usual(self.usual[farm, week + ahead])
        lat = self.counts.lat[farm]
        terms["spring"] = low_limit(lat, self._days[week + ahead])
        # With these, the means add up in each season and along the coast.
        terms |= {f"wave_{i}": x for i, x in enumerate(waves(self._days).T[1:, week + ahead], 1)}
        places = hats(self.counts.lat, _PLACES).T[:, farm]
        terms |= {f"at_{north}": x for north, x in zip(_PLACES, places, strict=True)}
        # A count near a limit brings a treatment.
        terms |= {f"over_{x}": np.maximum(terms["last"] - logged(x), 0) for x in (0.2, 0.5, 1)}
        own = ["last", "long", "youth", "age", "far_lately"]
        own += ["mobile_last"] * ("mobile_last" in plain)
        pairs = product(own, ("usual", "usual_now", "spring", "warm"))
        return terms | {f"{a}*{b}": terms[a] * terms[b] for a, b in pairs}


def _logged_usual(usual: np.ndarray) -> np.ndarray:
    return np.log(usual / 0.15)


def _north(lat: np.ndarray) -> np.ndarray:
    return np.clip((lat - 65) / 6, -1, 1)


def _warm(lat: np.ndarray, mondays: np.ndarray) -> np.ndarray:
    """Stands in for the sea's temperature, of which we have no true values to fit to."""
    return np.cos(2 * np.pi * (mondays.astype(int) - _WARMEST_DAY) / 365.25) - 0.6 * _north(lat)


def uncounted_terms(
    usual: np.ndarray, lat: np.ndarray, mondays: np.ndarray, age_weeks: np.ndarray
) -> Terms:
    """For fish of which only the place, the season and the weeks in the sea are known."""
    terms = {"constant": np.ones(len(lat)), "usual": _logged_usual(usual), "north": _north(lat)}
    terms["spring"] = low_limit(lat, mondays)
    for weeks in (5, 15, 40):
        young = np.exp(-age_weeks / weeks)
        terms[f"under_{weeks}"] = young
        terms[f"under_{weeks}*north"] = young * terms["north"]
        terms[f"under_{weeks}*warm"] = young * _warm(lat, mondays)
    return terms


def spread_terms(terms: Terms, median: np.ndarray, log_mean: np.ndarray) -> Terms:
    """For the other quantiles, from a forecast's own ``terms``, `logged` median and log mean."""
    median = np.maximum(median, 0)
    skew = logged(np.exp(log_mean)) - median
    spread = {name: terms[name] for name in ("constant", "unrest", "spring", "long")}
    spread |= {f"median_over_{x}": np.maximum(median - logged(x), 0) for x in (0, 0.02, 0.1, 0.3)}
    spread |= {"skew": skew, "median*skew": median * skew}
    return spread | {f"median*{name}": median * terms[name] for name in ("unrest", "spring")}


def matrix(terms: Terms) -> np.ndarray:
    """(row, term)."""
    return np.array(list(terms.values()), float).T


def weighted_sums(table: Table, terms: Terms) -> np.ndarray:
    """(row, column of the table)."""
    if odd := table.keys() ^ terms.keys():
        raise InputError(
            f"The forecast's coefficients do not match its term {min(odd)!r}. Fit them again."
        )
    return matrix(terms) @ np.array([table[name] for name in terms])
