"""A synthetic coast: a straight shore with two fjords, apart by an isthmus thinner than a cell.

Positions are km east and north of where the first fjord meets the open sea.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr

CRS = "EPSG:25833"
EAST, NORTH = 480_000.0, 6_800_000.0
CELL_M = 3200


def metres(east_km, north_km):
    return EAST + 1000 * np.asarray(east_km, float), NORTH + 1000 * np.asarray(north_km, float)


def box(west, south, east, north):
    return shapely.box(*metres(west, south), *metres(east, north))


def coast(*, sea_km=400):
    """With a small ``sea_km`` another shore closes the sea in, to keep fine grids cheap."""
    land = box(0, -400, 400, 400) - box(-1, 0, 64, 6.3) - box(-1, 6.5, 64, 12.8)
    land |= box(-400, -400, -sea_km, 400) if sea_km < 400 else land
    return gpd.GeoDataFrame(geometry=[land, box(-10.05, -20.05, -9.95, -19.95)], crs=CRS)


def rivers(**places):
    places = places or {"inner": (60, 3), "behind": (60, 10), "outer": (-0.1, -30)}
    points = gpd.points_from_xy(*metres(*np.transpose(list(places.values()))), crs=CRS)
    areas = ["10" if name == "outer" else "2" for name in places]
    table = {"river_id": list(places), "name": list(places), "area": areas}
    return gpd.GeoDataFrame(table, geometry=points).to_crs(4326)


def farms(places=((40, 3),), females=1e5, first="2021-02-01", last="2021-11-30"):
    points = gpd.points_from_xy(*metres(*np.transpose(places)), crs=CRS).to_crs(4326)
    days = pd.date_range(first, last)
    ones = np.ones((len(places), len(days)))
    return xr.Dataset(
        {
            "females": (("farm", "day"), ones * females),
            "temperature_c": (("farm", "day"), ones * 10),
        },
        {"farm": [str(n) for n in range(len(places))], "day": days}
        | {"lon": ("farm", points.x), "lat": ("farm", points.y)},
    )


def cube(path, value, *, east_km=(-160, 70), first="2021-03-29", weeks=31, units="m-3"):
    """Weekly fields on a 10 km grid; ``value`` is a number or a function of km east."""
    east = np.arange(east_km[0] + 5, east_km[1], 10.0)
    x, y = metres(east, np.arange(-195, 170, 10.0))
    values = np.ones((weeks, y.size, 1)) * (value(east) if callable(value) else value + 0 * east)
    dataset = xr.Dataset(
        {"field": (("time", "y", "x"), values, {"units": units})},
        {"time": pd.date_range(first, periods=weeks, freq="7D"), "x": x, "y": y},
        {"crs": CRS},
    )
    dataset.to_netcdf(path)
    return path


def curves(path, rows):
    lines = ["curve_id,size,distance_km,weight", *(",".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def at(raster, east_km, north_km):
    x, y = metres(east_km, north_km)
    return float(raster.sel(x=x, y=y, method="nearest"))
