"""What a reader of the sea-trout results must be told."""

from collections.abc import Iterable, Sequence

import numpy as np

from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.models.trout.biology import NINA_2025
from fjordlice.models.trout.indicator import RiverResult
from fjordlice.models.trout.sources import Sources
from fjordlice.project.trout_settings import TroutSettings
from spatial.errors import InputError

_CUBE = "external cube"


def concentration_source(settings: TroutSettings, sources: Sources) -> str:
    """The mark that every table and map carries."""
    if sources.concentration:
        return f"{_CUBE} {sources.concentration.name}"
    calibrated = settings.surface_share == TroutSettings().surface_share
    level = "calibrated" if calibrated else f"surface share {settings.surface_share:g}"
    return f"fjordlice's approximation from farm reports, {level}"


def note_assumptions(settings: TroutSettings, sources: Sources, notes: Notes) -> None:
    """Record where this run fills a gap in the report or in the data."""
    if not sources.concentration:
        notes.warn(
            "Sea trout: the concentration of lice is fjordlice's approximation from the farm "
            "reports, without currents, and not the drift model of NINA's report. "
            "trout.concentration takes a drift model's cube."
        )
        notes.assume(
            f"Sea trout: {settings.surface_share:.0%} of the copepodids are in the top 2 m. The "
            f"default, {TroutSettings().surface_share:.0%}, is calibrated to the report's "
            "coast-wide level for 2021 with the same occupancy kernel."
        )
    if not sources.temperature:
        notes.assume(
            "Sea trout: lice develop at the farms' temperatures, weighted by the inverse square of "
            "the straight distance from the river."
        )
    notes.assume(
        f"Sea trout: the fish are at sea only from {sources.days[0]} to {sources.days[-1]}, and "
        "keep the occupancy of their size at departure. Occupancy follows distance by sea, is "
        "weighted by water area, and counts no cell as nearer land than "
        f"{settings.shore_floor_m:g} m."
    )
    stay_days = settings.constants.shortest_stay_days or NINA_2025.shortest_stay_days
    notes.assume(
        f"Sea trout: a return under {stay_days} days after the departure is "
        f"{settings.early_returns} (trout.early_returns). The report allows both readings; delayed "
        "gives lower indicators."
    )
    _note_constants(settings, concentration_source(settings, sources), notes)
    if settings.occupancy == "cell":
        notes.assume(
            "Sea trout: occupancy is the report's cell-level kernel, because its individual curves "
            "are not published. In the report it adds 5.5 points for first-time migrants in 2021."
        )
    if settings.sensitivity and not settings.curves:
        notes.assume("Sea trout: the sensitivity analysis `curves` is empty without trout.curves.")


def _note_constants(settings: TroutSettings, source: str, notes: Notes) -> None:
    constants = settings.constants
    if own := constants.changed():
        values = (
            f"{k} = {v:.4g}" if isinstance(v, float) else f"{k} = {v}" for k, v in own.items()
        )
        notes.warn(f"Sea trout: these constants are not NINA's: {', '.join(values)}.")
    if constants.calibration:
        notes.assume(f"Sea trout: {constants.calibration}.")
    # A drift model's files have other names each year, so two cubes count as the same.
    fitted_to = constants.concentration_source
    if fitted_to not in ("", source) and not (fitted_to.startswith(_CUBE) and _CUBE in source):
        notes.warn(
            f"Sea trout: the attachment rate was fitted to {fitted_to}, and this run has {source}. "
            "A rate holds only on its own scale of concentration: fit it again."
        )


def covered_rivers(
    coverage: np.ndarray, rivers: Sequence[str], settings: TroutSettings, notes: Notes
) -> np.ndarray:
    """Which rivers the cubes cover well enough for a result."""
    covered = coverage >= settings.least_coverage - 1e-4
    needed = f"{settings.least_coverage:.0%} of the trout's occupancy (trout.least_coverage)"
    if not covered.any():
        raise InputError(
            f"The cube has values for at most {coverage.max():.0%} of any river's sea trout, and "
            f"{needed} is needed. Check that it covers these rivers' coast."
        )
    names = np.array(rivers)
    if not covered.all():
        notes.warn(
            f"No sea-trout result for {np.sum(~covered)} of {covered.size} rivers, where the cube "
            f"covers under {needed}: {listing(names[~covered])}. Area means leave them out."
        )
    if (thin := covered & (coverage < 0.8)).any():
        notes.warn(
            f"The cube covers under 80% of the trout's occupancy at {listing(names[thin])}. Their "
            "fish are taken to stay in the part that it covers; see coverage_pct."
        )
    return covered


def note_results(
    results: Sequence[RiverResult | None], ids: Iterable[str], sources: Sources, notes: Notes
) -> None:
    """Say how much the season's end matters, and which zeros come from no lice at all."""
    first = {i: r.outcomes["first"] for i, r in zip(ids, results, strict=True) if r is not None}
    cut_short = np.mean([outcome.cut_short for outcome in first.values()])
    (notes.warn if cut_short > 0.15 else notes.assume)(
        f"Sea trout: {cut_short:.0%} of the first-time migrants would have stayed at sea after "
        f"{sources.days[-1]}, and go home then."
    )
    if clean := [river_id for river_id, outcome in first.items() if outcome.lice == 0]:
        cause = "the cube has no lice" if sources.concentration else "no farm with lice lies"
        notes.warn(
            f"The sea-trout indicator is 0 for river {listing(clean)}: {cause} within reach."
        )
