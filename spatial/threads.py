"""Array work on several cores at once. numpy, shapely, pyproj and the kernels release the GIL."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

#: More would be held back by the memory bus, and by the parts that cannot be split.
THREADS = min(os.cpu_count() or 1, 4)


def side_by_side(*calls: Callable[[], Any]) -> list[Any]:
    """The results of calls that do not depend on one another. They start in the order given."""
    pool = ThreadPoolExecutor(THREADS)
    try:
        return [future.result() for future in [pool.submit(call) for call in calls]]
    finally:
        pool.shutdown(cancel_futures=True)
