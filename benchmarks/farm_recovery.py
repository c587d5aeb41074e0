"""Whether `farm fit` finds the known coefficients of synthetic coasts, and its intervals hold them.

    python -m benchmarks.farm_recovery

Farmers treat where they count many lice, which could mislead a fit. So half the coasts do that too.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import hide_warnings
from fjordlice import TreatmentPolicy, fit_farms
from tests.models.farm.known_coast import CHOICES, known_coast

COASTS, FARMS, WEEKS = 10, 60, 30
#: In the order of the estimates. All lie far from `rogaland`, where each fit starts.
TRUTH = np.array([0.4, -1.8, 0.03, -0.005, -3.6, 0.12])
TREATMENTS = {"in random weeks": None, "at a count of 0.5": TreatmentPolicy(limit=0.5)}


def _fit(seed: int, policy: TreatmentPolicy | None) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        project, treatments = known_coast(Path(folder), TRUTH, FARMS, WEEKS, seed, policy)
        fit = fit_farms(
            project, preset="rogaland", treatments=treatments, members=4, seed=seed, **CHOICES
        )
    return fit.estimates.assign(truth=TRUTH)


def main() -> None:
    print(f"| Treated | Coefficient | True | Mean | SD | Intervals of {COASTS} that hold it |")
    print("|---" * 6 + "|")
    for label, policy in TREATMENTS.items():
        fits = pd.concat(_fit(seed, policy) for seed in range(COASTS))
        for name, rows in fits.groupby("coefficient", sort=False):
            held = rows["truth"].between(rows["low"], rows["high"]).sum()
            values = rows["truth"].iloc[0], rows["estimate"].mean(), rows["estimate"].std()
            figures = " | ".join(f"{value:.3f}" for value in values)
            print(f"| {label} | `{name}` | {figures} | {held} |", flush=True)


if __name__ == "__main__":
    hide_warnings()
    main()
