"""Running dask graphs with a progress bar, on local threads or on a cluster."""

import functools
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from pathlib import Path
from typing import Any, TypeVar

import dask
from dask import threaded
from dask.callbacks import Callback
from dask.delayed import Delayed

from fjordlice.base.progress import stage
from spatial.threads import at_most

_cluster: ContextVar[Any] = ContextVar("cluster", default=None)
_abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)
_SWITCH_S = 0.0005

_Result = TypeVar("_Result")


def compute(tasks: Sequence[Delayed], label: str) -> list[Any]:
    """The results of ``tasks`` in their order, from whichever scheduler is active."""
    if not tasks:
        return []
    with stage(label, len(tasks)) as advance:
        if (cluster := _cluster.get()) is not None:
            return cluster.wait_for(lambda: _gathered(cluster.client, tasks, advance))
        wanted, abandoned = {task.key for task in tasks}, _abandoned.get()

        def finished(key: object, *_: object) -> None:
            if abandoned and abandoned.is_set():
                raise CancelledError
            if key in wanted:
                advance()

        with Callback(posttask=finished):
            return list(dask.compute(*tasks, optimize_graph=False))


@contextmanager
def meanwhile(work: Callable[[], _Result], *, overlap: bool) -> Iterator[Callable[[], _Result]]:
    """Do ``work`` beside the block, which gets a function that waits for its result.

    Until it has waited, only one of the two may compute with dask. If the block fails or is
    interrupted, the work ends at its next task. Without ``overlap`` it is done when waited for.
    """
    if not overlap:
        yield functools.cache(work)
        return
    abandoned, context, interval_s = threading.Event(), copy_context(), sys.getswitchinterval()
    context.run(_abandoned.set, abandoned)

    def result() -> _Result:
        # In turns, as Windows lets no Ctrl-C into an endless wait.
        while not wait([future], timeout=0.2).done:
            pass
        return future.result()

    # Or a thread that comes back from a kernel stands still for 5 ms each time.
    sys.setswitchinterval(_SWITCH_S)
    try:
        with ThreadPoolExecutor(1) as beside:
            try:
                future = beside.submit(context.run, work)
                yield result
            finally:
                abandoned.set()
    finally:
        sys.setswitchinterval(interval_s)


@contextmanager
def on_threads(count: int) -> Iterator[None]:
    """Compute on ``count`` threads of this process. None is still at work after the block."""
    pool = ThreadPoolExecutor(count)
    try:
        # By name, dask would first import all of distributed to look for a cluster.
        with dask.config.set(scheduler=threaded.get, pool=pool), at_most(count):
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
