"""OpenStreetMap's land (© OpenStreetMap contributors, ODbL), prepared in a process of its own.

Decoding it holds the GIL for seconds and takes over a gigabyte. Apart, it leaves the caller free to
compile, and the memory goes back to the system.
"""

import io
import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyproj
import shapely

from spatial.coast import Land, prepare_land
from spatial.grid import Bounds, widened

_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def openstreetmap_land(crs: object, region: Bounds, meanwhile: Callable[[], None]) -> Land:
    """The land in ``crs`` within a ``region`` of longitudes and latitudes."""
    wkt = pyproj.CRS.from_user_input(crs).to_wkt()
    # Where Python is embedded, as in QGIS, the executable is the host program.
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return _prepared(wkt, region)
    words = [sys.executable, "-P", "-m", __name__, wkt, *map(str, region)]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    pipe = subprocess.PIPE
    child = subprocess.Popen(
        words, stdin=pipe, stdout=pipe, stderr=pipe, env=variables, creationflags=_NO_WINDOW
    )
    with child, ThreadPoolExecutor(1) as pool:
        try:
            reading = pool.submit(child.communicate)
            meanwhile()
            answer = io.BytesIO(reading.result()[0])
        finally:
            child.kill()
    if child.returncode:
        # The same work here gives the same land, or the error in a form that can be explained.
        return _prepared(wkt, region)
    return Land(np.load(answer), np.load(answer))


def _prepared(crs: str, region: Bounds) -> Land:
    import roaring_landmask

    world = shapely.from_wkb(roaring_landmask.Shapes.wkb(roaring_landmask.LandmaskProvider.Osm))
    # A rough cut that is quick, as it checks nothing. `prepare_land` makes the exact one.
    near = shapely.get_parts(shapely.clip_by_rect(world, *widened(region, 1)))
    del world
    return prepare_land(near, "EPSG:4326", crs, region)


if __name__ == "__main__":
    west, south, east, north = map(float, sys.argv[2:])
    land, output = _prepared(sys.argv[1], (west, south, east, north)), io.BytesIO()
    np.save(output, land.points)
    np.save(output, land.offsets)
    sys.stdout.buffer.write(output.getbuffer())
    sys.stdout.flush()
    os._exit(0)  # freeing the polygons one by one takes a second
