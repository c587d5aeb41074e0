"""Which model a forecast or a backtest uses, so that no argument goes unheeded."""

from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.models.farm.assimilation import FitSettings
from fjordlice.models.farm.conditions import FarmAssumptions
from fjordlice.models.farm.options import EnsembleSettings, FarmSelection, TreatmentPlan
from fjordlice.storage.safe_files import StrPath
from spatial.errors import InputError

POOLED, POPULATION = "pooled", "population"
MOST_WEEKS = 8
USUAL_RESOLUTION_M = 800


def check_weeks(weeks: int) -> None:
    if weeks not in range(1, MOST_WEEKS + 1):
        raise InputError(f"A forecast cannot reach {weeks} weeks. Give 1 to {MOST_WEEKS}.")


def choose_model(
    model: str | None,
    coefficients: StrPath | None,
    preset: object,
    groups: tuple[TreatmentPlan, FarmSelection, EnsembleSettings],
    assumptions: FarmAssumptions | None,
    settings: FitSettings | None,
    resolution_m: float,
    notes: Notes,
) -> str:
    """The named ``model``, or else the pooled one unless an argument needs the other."""
    if model not in (None, POOLED, POPULATION):
        raise InputError(f"There is no forecast model {model!r}. Use {POOLED} or {POPULATION}.")
    plan, selection, ensemble = groups
    given = {
        "a table of treatments": plan.treatments is not None or plan.treat_as,
        "a treatment policy": plan.policy is not None,
        "a cage table": selection.cage_table is not None or selection.moves is not None,
        "a preset": preset is not None,
        "a number of members": ensemble.members is not None,
        "parameter uncertainty": ensemble.parameter_uncertainty,
        "assumptions about the farms": assumptions not in (None, FarmAssumptions()),
        "fit settings": settings is not None,
    }
    needs = listing(name for name, is_given in given.items() if is_given)
    if coefficients is not None and model == POPULATION:
        raise InputError("Coefficients are for the pooled model. Leave them out, or use that.")
    if any(given.values()):
        if model == POOLED or coefficients is not None:
            raise InputError(
                f"The pooled model cannot use {needs}. Leave that out, or use the population "
                "model, without coefficients."
            )
        if model is None:
            notes.warn(
                f"The population model is used, since only it takes {needs}. For farms that are "
                "run as usual, the pooled model is the more accurate."
            )
        return POPULATION
    if model == POPULATION:
        return POPULATION
    if ensemble.seed:
        notes.warn("The seed changes nothing: the pooled model draws no random numbers.")
    if resolution_m != USUAL_RESOLUTION_M:
        notes.warn("The cell size changes nothing: the pooled model uses no grid.")
    return POOLED
