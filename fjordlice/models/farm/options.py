"""The arguments that simulating, fitting, forecasting and backtesting share, in three groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from fjordlice.inputs.parsing.source import PathOrSource
from fjordlice.models.farm.policy import TreatmentPolicy


@dataclass(frozen=True)
class TreatmentPlan:
    """What is done about the lice: a table, a rule, or both.

    Parameters
    ----------
    treatments : path or Source, optional
        BarentsWatch's export, or a table of ``farm_id``, ``date`` and ``agent``. By default the
        project's ``inputs.treatments``.
    treat_as : mapping of str to str, optional
        Gives an agent in that table the effect of another.
    policy : TreatmentPolicy, optional
        A rule for when to treat and to stock cleaner fish.
    project_treatments : bool
        False leaves the project's table out, so that a policy acts alone.
    """

    treatments: PathOrSource | None = None
    treat_as: Mapping[str, str] | None = None
    policy: TreatmentPolicy | None = None
    project_treatments: bool = True


@dataclass(frozen=True)
class FarmSelection:
    """Which farms are modelled; by default all. The others keep their reported lice.

    Parameters
    ----------
    farms, areas : sequence of str
        Ids of farms, and of areas whose farms are all taken.
    cage_table : path or Source, optional
        Own fish, weight and water by cage and date. It names the farms to model.
    moves : path or Source, optional
        Fish moved between those cages.
    """

    farms: Sequence[object] = ()
    areas: Sequence[object] = ()
    cage_table: PathOrSource | None = None
    moves: PathOrSource | None = None


@dataclass(frozen=True)
class EnsembleSettings:
    """The random runs of the model.

    Parameters
    ----------
    members : int, optional
        How many runs: by default 20 in a simulation, and 100 in a forecast.
    seed : int
        One seed gives one result, and the same natural variation under every policy.
    parameter_uncertainty : bool
        Draw each member's parameters from their published uncertainty. A fitted preset's own
        estimates are always drawn.
    """

    members: int | None = None
    seed: int = 0
    parameter_uncertainty: bool = False


def grouped(
    plan: TreatmentPlan | None,
    selection: FarmSelection | None,
    ensemble: EnsembleSettings | None,
    keywords: Mapping[str, Any],
) -> tuple[TreatmentPlan, FarmSelection, EnsembleSettings]:
    """The three groups, with ``keywords`` that name their fields laid over them."""
    left = dict(keywords)

    def filled(group: Any) -> Any:
        return replace(group, **{f.name: left.pop(f.name) for f in fields(group) if f.name in left})

    groups = (plan or TreatmentPlan(), selection or FarmSelection(), ensemble or EnsembleSettings())
    plan, selection, ensemble = map(filled, groups)
    if left:
        raise TypeError(f"unexpected keyword argument {min(left)!r}")
    return plan, selection, ensemble
