"""A comparison of finished runs."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from os import PathLike

import pandas as pd

from fjordlice.analyses.compare import tables
from fjordlice.analyses.compare.results import Comparison
from fjordlice.analyses.compare.split import split_change
from fjordlice.analyses.provenance import provenance
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.run.results import Run, open_run
from fjordlice.storage.safe_files import StrPath
from spatial.errors import InputError


def compare_runs(runs: Sequence[StrPath], *, notes: Notes | None = None) -> Comparison:
    """Runs side by side, such as years or presets, with each change split by its causes.

    Parameters
    ----------
    runs : sequence of path
        Two or more run folders. Each is compared with the one before it in this order.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    Comparison
        ``areas`` and ``rivers`` have a row for each run, with the change in percentage points and
        its parts from lice per fish, fish numbers, temperature and the rest. ``write`` gives the
        folder of ``fjordlice compare``.
    """
    notes = notes or Notes()
    if isinstance(runs, str | PathLike) or len(runs) < 2:
        raise InputError("A comparison needs at least two run folders.")
    opened = _labelled([open_run(run) for run in runs])
    for pair in pairwise(opened.items()):
        _check_comparable(*pair, notes)
    found = {name: tables.stacked(opened, name) for name in tables.NAMES}
    rivers, areas = found["rivers"], found["areas"]
    if rivers is not None and areas is not None:
        with_smolts = {label: run for label, run in opened.items() if run.project.salmon}
        found["rivers"], found["areas"] = tables.with_parts(
            rivers, areas, _splits(with_smolts, notes)
        )
        found["area_cases"] = tables.area_cases(with_smolts)
        found["areas_by_year"] = tables.by_run(areas, "area", "mortality_pct")
        found["trends"] = _trends(rivers, list(with_smolts.values()), notes)
    record = {"labels": list(opened), **provenance(list(opened.values()), notes)}
    return Comparison(opened, {k: table for k, table in found.items() if table is not None}, record)


def _labelled(runs: list[Run]) -> dict[str, Run]:
    """By the year, and whatever else it takes to tell them apart."""
    if len({run.folder.resolve() for run in runs}) < len(runs):
        raise InputError("The same run is given twice. Give each folder once.")
    labels = [str(run.project.year) for run in runs]
    for details in (
        [run.preset.name for run in runs],
        [f"{run.project.grid.resolution:g} m" for run in runs],
        [f"no. {number}" for number in range(1, len(runs) + 1)],
    ):
        kinds = Counter(label for label, _ in set(zip(labels, details, strict=True)))
        labels = [
            f"{label} {detail}" if kinds[label] > 1 else label
            for label, detail in zip(labels, details, strict=True)
        ]
    return dict(zip(labels, runs, strict=True))


def _check_comparable(first: tuple[str, Run], second: tuple[str, Run], notes: Notes) -> None:
    (before, old), (after, new) = first, second
    refusal = f"{old.folder} and {new.folder} cannot be compared"
    models = [
        name
        for name in ("rivers", "trout_rivers")
        if all(f"{name}.csv" in run.record["files"] for run in (old, new))
    ]
    if not models:
        raise InputError(f"{refusal}: run both with [salmon], or both with [trout].")
    areas = [run.table(models[0]).set_index("river_id")["area"].fillna("") for run in (old, new)]
    common = areas[0].index.intersection(areas[1].index)
    if common.empty:
        raise InputError(
            f"{refusal}: they have no river id in common. Run both on the same rivers."
        )
    if old.project.synthetic != new.project.synthetic:
        raise InputError(f"{refusal}: one has synthetic inputs, and the other real ones.")
    shared = set(areas[0][common]) | set(areas[1][common])
    differences = {
        "presets": old.preset != new.preset,
        "cell sizes": old.project.grid.resolution != new.project.grid.resolution,
        "coastlines": old.record["coast"] != new.record["coast"],
        "rivers in their areas": len({frozenset(a[a.isin(shared)].items()) for a in areas}) > 1,
    }
    if named := [what for what, differs in differences.items() if differs]:
        notes.warn(
            f"{before} and {after} have different {' and '.join(named)}. What that changes is in "
            "from_other_points, and is no change in the sea."
        )
    if old.fish_error != new.fish_error or _stock_kind(old) != _stock_kind(new):
        notes.warn(
            f"{before} and {after} get their fish numbers in different ways, so from_fish_points "
            "is partly a change of method."
        )
    if len(models) == 2 and _trout_method(old) != _trout_method(new):
        notes.warn(f"The sea trout of {before} and {after} were run with different settings.")


def _stock_kind(run: Run) -> list[bool]:
    return [getattr(run.project.inputs, key) is None for key in ("fish", "biomass")]


def _trout_method(run: Run) -> tuple:
    settings = run.record["project"]["trout"]
    keys = ("resolution", "weeks", "occupancy", "surface_share", "early_returns")
    return bool(settings["concentration"]), *map(settings.get, keys)


def _splits(runs: dict[str, Run], notes: Notes) -> dict[str, pd.DataFrame]:
    splits = {}
    with stage("Splitting the changes", len(runs) - 1) as advance:
        for (before, old), (after, new) in pairwise(runs.items()):
            if old.preset.driver == new.preset.driver == "pressure":
                splits[after] = split_change(old, new)
            else:
                notes.warn(
                    f"The change from {before} to {after} is not split: smolts that meet another "
                    "model's cube do not respond to the farms' numbers."
                )
            advance()
    if splits:
        notes.assume(
            "Each part of a change is its mean effect over all orders of changing lice per fish, "
            "fish numbers, temperature and the rest, by the preset's slope. A farm that is empty "
            "in one run is given the lice per fish that it has in the other, scaled by its area's "
            "level on that day."
        )
    return splits


def _trends(rivers: pd.DataFrame, runs: list[Run], notes: Notes) -> pd.DataFrame | None:
    years = {run.project.year for run in runs}
    if len(years) == len(runs) > 1 and len({run.preset for run in runs}) == 1:
        return tables.river_trends(rivers)
    if len(years) > 1:
        notes.warn("There are no trends: they need one run for each year, all with one preset.")
    return None
