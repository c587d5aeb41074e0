"""A synthetic table by weight class, made from a growth function that the tests know.

It is written as plain loops over scipy's beta distribution, apart from the product's code.
"""

import math

import numpy as np
import pandas as pd
from scipy import stats

STOCKED = np.array([1, 1, 4, 9, 12, 6, 4, 9, 10, 7, 3, 1]) * 1e5
SLAUGHTER_SHARE = np.array([0, 0, 0, 0.02, 0.15, 0.3, 0.35, 0.35, 0.35, 0.35, 0.35])
LOSS_SHARE, DISCARD_SHARE, ROUND_PER_LIVE = 0.012, 0.02, 0.9
SMOLT_KG, GAMMA_SQUARED, WARMTH_EFFECT = 0.2, 0.28, 0.09


def true_gain(month, temperature_c):
    """f - 1 of each class, January being month 1."""
    level = np.log([0.34, 0.19, 0.15, 0.12, 0.11, 0.09, 0.08, 0.07, 0.07, 0.06, 0.05])
    season = -0.12 * math.sin(2 * math.pi * month / 12)
    return np.exp(level + season + WARMTH_EFFECT * (temperature_c - 9))


def class_table(years=5, seed=1):
    """January 2015 onwards, after three years that fill the classes."""
    random, rows = np.random.default_rng(seed), []
    lower = np.arange(11.0)
    fish, weight, anomaly = np.full(11, 100.0), lower + 0.5, 0.0
    for period in pd.period_range("2012-01", periods=12 * (years + 3) + 1, freq="M"):
        anomaly = 0.6 * anomaly + random.normal(0, 0.8)
        temperature_c = 9 - 4 * math.cos(2 * math.pi * (period.month - 2) / 12) + anomaly
        factor = np.minimum(1 + true_gain(period.month, temperature_c), (lower + 2) / (lower + 1))
        mean, cut = np.clip(weight - lower, 1e-6, 1 - 1e-6), (lower + 1) / factor - lower
        p, q = mean * (1 / GAMMA_SQUARED - 1), (1 - mean) * (1 / GAMMA_SQUARED - 1)
        up = fish * stats.beta.sf(cut, p, q)
        up_kg = factor * (up * lower + fish * mean * stats.beta.sf(cut, p + 1, q))
        up[10] = up_kg[10] = 0
        grown = fish - up + np.roll(up, 1)
        weight = (fish * weight * factor - up_kg + np.roll(up_kg, 1)) / grown

        lost = fish * LOSS_SHARE * random.lognormal(-0.02, 0.2, 11)
        slaughtered = fish * SLAUGHTER_SHARE * random.lognormal(-0.005, 0.1, 11)
        slaughtered = np.minimum(slaughtered, 0.9 * grown - lost)
        stocked = (lower == 0) * STOCKED[period.month - 1] * random.gamma(50, 1 / 50)
        left = grown - lost - slaughtered * (1 + DISCARD_SHARE)
        fish, biomass_kg = left + stocked, left * weight + stocked * SMOLT_KG
        columns = {
            "year": period.year,
            "month": period.month,
            "weight_class": np.arange(11),
            "fish": fish,
            "biomass_kg": biomass_kg,
            "stocked": stocked,
            "lost": lost,
            "slaughtered": slaughtered,
            "slaughtered_kg": slaughtered * weight * ROUND_PER_LIVE,
            "discarded": slaughtered * DISCARD_SHARE,
            "temperature_c": round(temperature_c, 2),
        }
        weight = biomass_kg / fish
        if period.year >= 2015:
            rows.append(pd.DataFrame(columns).round(2))
    return pd.concat(rows, ignore_index=True)


def statistics_table(regions, column="FYLKE", months=30):
    """Synthetic rows under Fiskeridirektoratet's headers: the same year classes in each region.

    ``regions`` maps a name to the first and last month, counted from January 2020, and a size.
    """
    rows = []
    for name, (first, last, size) in regions.items():
        for index in range(first, min(last + 1, months)):
            year, month = 2020 + index // 12, index % 12 + 1
            for year_class in range(year - 2, year + 1):
                age = 12 * (year - year_class) + month - 4
                if not 0 <= age <= 20:
                    continue
                before, after = (
                    size * 1e4 * (1 - a / 100 - max(a - 15, 0) * 0.16) for a in (age - 1, age)
                )
                weight_kg, dead = 0.2 + 0.013 * age**2, size * 100 * (age > 0)
                taken = round(before - after - dead) * (age > 15)
                rows.append(
                    {
                        "ÅR": year,
                        " MÅNED_KODE": month,
                        f" {column}": name,
                        " ARTSID": "LAKS",
                        " UTSETTSÅR": year_class,
                        " BEHFISK_STK": abs(round(after)),
                        " BIOMASSE_KG": abs(round(after * weight_kg)),
                        " UTTAK_STK": taken,
                        " UTTAK_KG": round(taken * weight_kg),
                        " DØDFISK_STK": dead,
                        " UTKAST_STK": 0,
                    }
                )
    return pd.DataFrame(rows)


def saved(table, path):
    table.to_csv(path, index=False, encoding="utf-8")
    return path
