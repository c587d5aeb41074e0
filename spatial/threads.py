"""Array work on several cores at once. numpy, shapely, pyproj and the kernels release the GIL."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

#: More would be held back by the memory bus, and by the parts that cannot be split.
THREADS = min(os.cpu_count() or 1, 4)

_allowed = ContextVar("allowed", default=THREADS)


@contextmanager
def at_most(threads: int) -> Iterator[None]:
    """Within the block, `side_by_side` uses no more threads than this."""
    token = _allowed.set(min(threads, THREADS))
    try:
        yield
    finally:
        _allowed.reset(token)


def several_allowed() -> bool:
    """Whether more than one thread may work here."""
    return _allowed.get() > 1


def side_by_side(*calls: Callable[[], Any]) -> list[Any]:
    """The results of calls that do not depend on one another. They start in the order given."""
    pool = ThreadPoolExecutor(_allowed.get())
    try:
        return [future.result() for future in [pool.submit(call) for call in calls]]
    finally:
        pool.shutdown(cancel_futures=True)
