"""A command's one table or layer, in the format that its name asks for."""

from pathlib import Path

import geopandas as gpd
import pandas as pd

from fjordlice.storage.csv_files import readable, save_table
from fjordlice.storage.safe_files import check_output, new_file
from fjordlice.storage.vector_paths import pyogrio_path
from fjordlice.storage.xlsx_files import write_xlsx
from spatial.errors import InputError

TABLES, LAYERS, MAPS = (".csv", ".xlsx"), (".gpkg", ".geojson"), (".tif", ".tiff")

_EXCEL_ROWS = 1_048_575


def check_suffix(out: Path | None, overwrite: bool, *suffixes: str) -> str:
    """The ending of an output that can be written. Standard output is CSV."""
    if out is None:
        return ".csv"
    if out.suffix.lower() not in suffixes:
        endings = " or ".join(suffix for suffix in suffixes if suffix != ".tiff")
        raise InputError(f"{out}: an output's ending decides its format. End it in {endings}.")
    check_output(out, overwrite)
    return out.suffix.lower()


def save_by_suffix(
    table: pd.DataFrame, out: Path | None, name: str, overwrite: bool, decimal_comma: bool = False
) -> None:
    """Write a GeoDataFrame as the layer ``name``, or any frame's columns as a table."""
    suffix = check_suffix(out, overwrite, *TABLES, *LAYERS)
    columns = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    if out is None or suffix == ".csv":
        return save_table(columns, out, overwrite, decimal_comma)
    if suffix == ".xlsx" and len(table) > _EXCEL_ROWS:
        raise InputError(f"{out}: Excel cannot hold {len(table):,} rows. Write a .csv.")
    with new_file(out, overwrite) as path:
        if suffix == ".xlsx":
            return write_xlsx({name: readable(columns)}, path)
        layer = gpd.GeoDataFrame(readable(columns), geometry=table["geometry"])
        with pyogrio_path(path, write=True) as reachable:
            if suffix == ".gpkg":
                layer.to_file(reachable, layer=name, driver="GPKG", VERSION="1.2")
            else:
                layer.to_crs(4326).to_file(reachable, layer=name, driver="GeoJSON")
