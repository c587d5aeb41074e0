"""The smolt model and the quotas beside Veterinærinstituttet's tables."""

from benchmarks.published import AREAS, COMPARED, REPORT_2017, TABLE_3, yearly_quotas
from benchmarks.validation.markdown import row, table
from benchmarks.validation.runs import Runs


def smolt_tables(runs: Runs) -> list[str]:
    ours = runs.areas(2017, "vi2018")
    rows = [
        row(f"{label}, {source}", figures[column], 0 if column == "rivers" else 2)
        for column, label in zip(
            REPORT_2017, ("Rivers", "Lice at peak", "Mortality %"), strict=True
        )
        for source, figures in (("report", REPORT_2017), ("fjordlice", ours))
    ]
    variants = {
        "As above": ours,
        "Cells of 400 m": runs.areas(2017, "vi2018", cell_m=400),
        '`departures = "three_dates"`': runs.areas(2017, "vi2018", departures="three_dates"),
        "The preset `vi2017`": runs.areas(2017, "vi2017"),
    }
    scores = []
    for label, areas in variants.items():
        pct = areas["mortality_pct"]
        ratio = (areas["lice_peak"] / REPORT_2017["lice_peak"])[COMPARED]
        rank = pct.corr(REPORT_2017["mortality_pct"], method="spearman")
        moved = (pct - ours["mortality_pct"]).abs().max()
        scores.append(
            [label, f"{rank:.2f}", f"{ratio.min():.2f} to {ratio.max():.2f}", f"{moved:.2f}"]
        )
    head = ["Run", "Rank correlation of mortality", "Lice over the report's, areas 2 to 11"]
    return [
        table(["Area", *AREAS], *rows),
        table([*head, "Largest change in an area's mortality, points"], *scores),
    ]


def quota_tables(runs: Runs) -> list[str]:
    quotas, rows = yearly_quotas([runs.get(year, "vi2022") for year in TABLE_3]), []
    for year in TABLE_3:
        published = TABLE_3[year].reindex(AREAS)
        rows.append(row(f"{year}, report", published, 1))
        rows.append(row(f"{year}, fjordlice", quotas[year], 2))
        rows.append(row("Difference, %", 100 * (quotas[year] / published - 1), 0))
    return [table(["Area", *AREAS], *rows)]
