"""Running dask graphs with a progress bar, on local threads or on a cluster."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import dask
from dask import threaded
from dask.callbacks import Callback
from dask.delayed import Delayed

from fjordlice import __version__
from fjordlice.base.progress import stage
from spatial.errors import InputError

_client: ContextVar[Any] = ContextVar("client", default=None)

_PATIENCE_S = 10


def compute(tasks: Sequence[Delayed], label: str) -> list[Any]:
    """The results of ``tasks`` in their order, from whichever scheduler is active."""
    if not tasks:
        return []
    with stage(label, len(tasks)) as advance:
        if (client := _client.get()) is not None:
            from distributed import as_completed

            futures = client.compute(list(tasks))
            for future in as_completed(futures):
                if future.status == "error":
                    future.result()
                advance()
            return client.gather(futures)
        wanted = {task.key for task in tasks}
        with Callback(posttask=lambda key, *_: advance() if key in wanted else None):
            return list(dask.compute(*tasks))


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
    """Compute on the dask.distributed scheduler at ``address``, whose workers see the folders."""
    from distributed import Client

    try:
        client = Client(address, timeout=_PATIENCE_S)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "its address, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        _check_workers(client, address, shared_folders)
        token = _client.set(client)
        try:
            yield
        finally:
            _client.reset(token)


def _check_workers(client: Any, address: str, folders: Sequence[Path]) -> None:
    # Nested, so that it is sent as code and also runs on a worker without fjordlice.
    def inspect(paths: list[str]) -> tuple[str | None, list[str]]:
        import importlib
        import os

        try:
            installed = importlib.import_module("fjordlice").__version__
        except ImportError:
            installed = None
        return installed, [path for path in paths if not os.access(path, os.W_OK)]

    try:
        client.wait_for_workers(1, timeout=6 * _PATIENCE_S)
    except TimeoutError as error:
        raise InputError(f"{address} has no workers. Start some with `dask worker`.") from error
    answers = client.run(inspect, [str(folder) for folder in folders], on_error="ignore")
    for worker, (installed, unseen) in answers.items():
        if installed != __version__:
            raise InputError(
                f"The worker {worker} lacks fjordlice {__version__}. Install it there."
            )
        if unseen:
            raise InputError(
                f"The worker {worker} cannot write to {unseen[0]}. Put the output and the cache "
                "(FJORDLICE_CACHE) on storage that every worker sees under the same path."
            )
