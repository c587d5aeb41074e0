"""``results.xlsx``: the tables per river, area and farm, after a sheet of what qualifies them."""

import pandas as pd

from fjordlice.outputs.content import Captions, Content

#: These have a row per pair, are meant for programs, and would take seconds to write.
_CSV_ONLY = ("attribution", "trout_attribution", "farm_pressure", "trout_concentration")


def workbook_sheets(content: Content) -> dict[str, pd.DataFrame]:
    """The sheets of a run's workbook."""
    captions = Captions.of(content)
    about = [
        ("Title", captions.title),
        *(("Note", mark) for mark in [*captions.cautions(), *captions.marks()]),
        *(("Warning", text) for text in content.notes.warnings),
        *(("Assumption", text) for text in content.notes.assumptions),
        ("Credit", captions.credit),
        *(
            ("Source", ", ".join(str(part) for part in source.values() if part))
            for source in content.sources
        ),
    ]
    if any(name.endswith(("farm_ranking", "coming_farms")) for name in content.tables) and (
        error := content.farms.attrs.get("fish_error")
    ):
        about.insert(1, ("Note", error))
    sheets = {"about": pd.DataFrame(about, columns=["kind", "text"])}
    sheets |= {name: table for name, table in content.tables.items() if name not in _CSV_ONLY}
    if content.skipped_rivers is not None:
        sheets["skipped_rivers"] = content.skipped_rivers
    return sheets
