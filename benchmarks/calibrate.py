"""How often the intervals of `fjordlice calibrate` cover the parameters of synthetic counts."""

import time

import pandas as pd

from fjordlice.analyses.calibration.fitting import fit_counts
from fjordlice.base.notes import Notes
from fjordlice.pressure.presets import PRESETS
from tests.analyses.calibration.counts import TRUTH, simulate

SAMPLES = 200


def main() -> None:
    print(f"| Groups | | {' | '.join(f'`{term}`' for term in TRUTH)} |\n" + "|---" * 7 + "|")
    started = time.perf_counter()
    for groups in (24, 8):
        tables = (simulate(seed, groups) for seed in range(SAMPLES))
        fits = pd.concat(
            fit_counts(
                table.assign(cage=table["method"] == "cage"),
                PRESETS["vi2022"],
                "own",
                "synthetic",
                Notes(),
            ).coefficients.assign(truth=TRUTH.values())
            for table in tables
        )
        fits["covered"] = 100 * fits["truth"].between(fits["lower_95"], fits["upper_95"])
        means = fits.groupby("term", sort=False).mean()
        print(f"| {groups} | Mean estimate | {' | '.join(f'{v:.3f}' for v in means['estimate'])} |")
        print(f"| {groups} | Covered, % | {' | '.join(f'{v:.1f}' for v in means['covered'])} |")
    print(f"\n{SAMPLES} samples each, {(time.perf_counter() - started) / SAMPLES / 2:.2f} s a fit.")


if __name__ == "__main__":
    main()
