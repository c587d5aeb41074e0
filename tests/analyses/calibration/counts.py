"""Synthetic lice counts from known parameters."""

import numpy as np
import pandas as pd

TRUTH = {"intercept": -5.49, "slope": 0.425, "cage": -2.28, "theta": 0.921, "random_sd": 0.98}


def simulate(seed, groups=24, places=6, fish=15, **changed):
    """Each group has both cages and trawl hauls, and a typical pressure of its own."""
    truth = TRUTH | changed
    # RandomState's streams are frozen, so the figures from R stay those of these very counts.
    random = np.random.RandomState(seed)
    group = np.repeat(np.arange(groups), places)
    pressure = np.exp(random.normal(10, 1, groups)[group] + random.normal(0, 1, len(group)))
    cage, days = random.rand(len(group)) < 0.5, random.randint(5, 22, len(group))
    effect = random.normal(0, truth["random_sd"], groups)[group]
    mean = (
        days
        * pressure ** truth["slope"]
        * np.exp(truth["intercept"] + truth["cage"] * cage + effect)
    )
    table = pd.DataFrame(
        {
            "group": group,
            "pressure": pressure,
            "days": days,
            "method": np.where(cage, "cage", "trawl"),
        }
    ).iloc[np.repeat(np.arange(len(group)), fish)]
    lice = random.negative_binomial(
        truth["theta"], 1 / (1 + np.repeat(mean, fish) / truth["theta"])
    )
    return table.assign(lice=lice).reset_index(drop=True)
