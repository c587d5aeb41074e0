"""How much input is accepted. Each limit is well above real use."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """For scale: all public lice reports together are 1.3 million rows and about 170 MB."""

    rows: int = 5_000_000
    columns: int = 2_000
    #: Of a text or vector file, and of everything inside a zip, gzip or Excel file.
    unpacked_bytes: int = 1_000_000_000
    #: JSON is parsed whole, which takes several times its size in memory.
    json_bytes: int = 200_000_000
    #: Rows times columns of a worksheet, which is held whole, empty cells included.
    sheet_cells: int = 30_000_000
    #: From the first to the last day of a daily farm series.
    weeks: int = 1_600
    farm_days: int = 20_000_000
    project_bytes: int = 1_000_000


LIMITS = Limits()
