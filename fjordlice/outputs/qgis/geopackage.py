"""GeoPackages that carry their own QGIS styles."""

from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from fjordlice.outputs.qgis.symbols import layer_style
from fjordlice.storage.vector_paths import pyogrio_path
from rasters.styles import qml

_WAITING = "OGR_SQLITE_SYNCHRONOUS"


def write_geopackage(
    path: Path,
    layers: Mapping[str, gpd.GeoDataFrame],
    *,
    metadata: Mapping[str, str] | None = None,
) -> None:
    """Write ``layers`` to a new file, each with the default style of its name."""
    path.unlink(missing_ok=True)
    # SQLite would wait for the disk after each layer, holding the GIL. No other result waits.
    waiting = pyogrio.get_gdal_config_option(_WAITING)
    pyogrio.set_gdal_config_options({_WAITING: False})
    try:
        with pyogrio_path(path, write=True) as reachable:
            _write(reachable, layers, metadata)
    finally:
        pyogrio.set_gdal_config_options({_WAITING: waiting})


def _write(
    path: Path, layers: Mapping[str, gpd.GeoDataFrame], metadata: Mapping[str, str] | None
) -> None:
    styles = []
    for name, layer in layers.items():
        pyogrio.write_dataframe(
            layer.reset_index(drop=True),
            path,
            layer=name,
            driver="GPKG",
            dataset_metadata=dict(metadata or {}) or None,
            # Older QGIS warns of version 1.4, which is GDAL's default.
            dataset_options={"VERSION": "1.2"},
        )
        geometry = layer.geometry.iloc[0].geom_type if len(layer) else ""
        style = qml(layer_style(name, layer.columns, geometry), labelsEnabled="1")
        styles.append({"f_table_name": name, "styleName": name, "styleQML": style})
    table = pd.DataFrame(styles).assign(
        f_table_catalog="",
        f_table_schema="",
        f_geometry_column="geom",
        styleSLD="",
        useAsDefault=True,
        description="Default style of fjordlice",
        owner="",
        ui="",
        update_time=pd.Timestamp(2000, 1, 1, tz="UTC"),  # so that a style saved later wins
    )
    pyogrio.write_dataframe(table, path, layer="layer_styles", driver="GPKG")
