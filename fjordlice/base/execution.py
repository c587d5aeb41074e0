"""Running dask graphs with a progress bar, on local threads or on a cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import dask
from dask import threaded
from dask.callbacks import Callback
from dask.delayed import Delayed

from fjordlice.base.progress import stage

_cluster: ContextVar[Any] = ContextVar("cluster", default=None)


def compute(tasks: Sequence[Delayed], label: str) -> list[Any]:
    """The results of ``tasks`` in their order, from whichever scheduler is active."""
    if not tasks:
        return []
    with stage(label, len(tasks)) as advance:
        if (cluster := _cluster.get()) is not None:
            return cluster.wait_for(lambda: _gathered(cluster.client, tasks, advance))
        wanted = {task.key for task in tasks}
        with Callback(posttask=lambda key, *_: advance() if key in wanted else None):
            return list(dask.compute(*tasks, optimize_graph=False))


@contextmanager
def on_threads(count: int) -> Iterator[None]:
    """Compute on ``count`` threads of this process. None is still at work after the block."""
    pool = ThreadPoolExecutor(count)
    try:
        # By name, dask would first import all of distributed to look for a cluster.
        with dask.config.set(scheduler=threaded.get, pool=pool):
            yield
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def on_cluster(address: str, *shared_folders: Path) -> Iterator[None]:
    """Compute on the dask.distributed scheduler at ``address``, whose cluster sees the folders."""
    from fjordlice.base.cluster import connected

    with connected(address, shared_folders) as cluster:

        def get(*args: Any, **settings: Any) -> Any:
            return cluster.wait_for(lambda: cluster.client.get(*args, **settings))

        token = _cluster.set(cluster)
        try:
            with dask.config.set(scheduler=get):
                yield
        finally:
            _cluster.reset(token)


def _gathered(client: Any, tasks: Sequence[Delayed], advance: Callable[[], None]) -> list[Any]:
    from distributed import as_completed

    futures = client.compute(list(tasks))
    for future in as_completed(futures, loop=client.loop):
        if future.status != "finished":
            future.result()
        advance()
    return client.gather(futures)
