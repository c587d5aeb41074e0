"""Excel workbooks. Unlike CSV, their cells have types, so any text shows as it is in any locale."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

_WIDEST_COLUMN = 120


def write_xlsx(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write each table to a sheet of its name, under a bold header that stays in view."""
    # Not at the top: a run whose workbook has not changed does without the library.
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def as_cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", value))
        # openpyxl takes =1+1 for a formula and #N/A for an error. The prefix keeps it text when
        # edited.
        cell.data_type, cell.quotePrefix = "s", True
        return cell

    workbook = Workbook(write_only=True)
    for name, table in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, (header, cells) in enumerate(table.items(), 1):
            texts = [header, *(cell for cell in cells if isinstance(cell, str))]
            width = min(max(10, *(len(str(text)) + 2 for text in texts)), _WIDEST_COLUMN)
            sheet.column_dimensions[get_column_letter(number)].width = width
        headers = [as_cell(sheet, str(header)) for header in table.columns]
        for header in headers:
            header.font = Font(bold=True)
        sheet.append(headers)
        for row in table.astype(object).where(table.notna(), None).to_numpy().tolist():
            sheet.append([as_cell(sheet, value) for value in row])
    # Through memory, so that a full disk leaves no open archive behind.
    workbook.save(content := io.BytesIO())
    path.write_bytes(content.getvalue())
