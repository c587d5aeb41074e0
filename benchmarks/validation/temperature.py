"""The same lice and fish in a sea that is one degree colder or warmer."""

from benchmarks.published import COMPARED, yearly_quotas
from benchmarks.validation.markdown import table
from benchmarks.validation.runs import PRESETS, Runs

YEAR, STEPS_C = 2019, (-1, 1)


def tables(runs: Runs) -> list[str]:
    rows = []
    for preset in PRESETS:
        base, *moved = (runs.areas(YEAR, preset, warmer_c=c) for c in (0, *STEPS_C))
        for column, label in (("lice_peak", "Lice per smolt"), ("mortality_pct", "Mortality")):
            rows.append([f"`{preset}`", label, *(_change(m[column], base[column]) for m in moved)])
        changed = [(areas["category"] != base["category"]).sum() for areas in moved]
        rows.append([f"`{preset}`", "Areas that change class", *changed])
    base, *moved = (
        yearly_quotas([runs.get(YEAR, "vi2022", warmer_c=c)])[YEAR] for c in (0, *STEPS_C)
    )
    rows.append(["`vi2022`", "Quota", *(_change(quotas, base) for quotas in moved)])
    return [table(["Preset", "Result", *(f"{c:+} °C" for c in STEPS_C)], *rows)]


def _change(moved, base) -> str:
    pct = 100 * (moved / base - 1)[COMPARED]
    return f"{pct.median():+.0f} % ({pct.min():+.0f} to {pct.max():+.0f})"
