"""Fit the sea trout's `surface_share` to NINA's result for 2021, like for like.

    python -m benchmarks.fit_surface_share

Our default occupancy is the report's cell-level kernel, so the target is the report's result with
that kernel, and not its headline, which rests on unpublished curves of individual fish.
"""

import numpy as np

from benchmarks.measure import hide_warnings
from benchmarks.trout import inputs
from fjordlice.models.trout.assess import assess_trout
from fjordlice.project.trout_settings import TroutSettings

#: NINA Rapport 2635, Tables 10 and 11: first-time migrants, the mean of the areas.
CELL_KERNEL_PCT = 26.6 + 5.5


def main() -> None:
    farms, mouths = inputs()
    rivers = mouths[~mouths["river_id"].str.startswith("synthetic")]
    default = TroutSettings().surface_share
    shares, means_pct = default * np.array([0.8, 1, 1.25]), []
    print("| Surface share | First-time migrants, % |\n|---|---|")
    for share in shares:
        settings = TroutSettings(surface_share=share, sensitivity=False)
        areas = assess_trout(farms, rivers, year=2021, settings=settings).areas
        means_pct.append(areas["first_pct"].mean())
        print(f"| {share:.3f} | {means_pct[-1]:.2f} |", flush=True)
    # The indicator is nearly straight in the logarithm of the share.
    fitted = np.exp(np.polyval(np.polyfit(means_pct, np.log(shares), 2), CELL_KERNEL_PCT))
    print(f"\n{fitted:.3f} gives the report's {CELL_KERNEL_PCT:.1f} %. The default is {default}.")


if __name__ == "__main__":
    hide_warnings()
    main()
