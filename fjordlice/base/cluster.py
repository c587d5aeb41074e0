"""A dask.distributed cluster, watched so that no run waits for one that is gone."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from distributed import Client, KilledWorker

from fjordlice import __version__
from spatial.errors import InputError

#: How long a scheduler may take to answer at the start, and a network disk to show a new file.
_PATIENCE_S = 10.0
#: How long a scheduler, or all of its workers, may be silent during a run.
_SILENCE_S = 30.0
_LOOK_EVERY_S = 1.0
_RERUN = "then repeat the command: it carries on where the work stopped."


class Cluster:
    """A client whose scheduler and workers all see ``folders``."""

    def __init__(self, client: Client, address: str, folders: Sequence[Path]) -> None:
        self.client, self.address, self.folders = client, address, folders
        self._proven: set[str] = set()
        self._last_worker_s = time.monotonic()

    def wait_for(self, call: Callable[[], Any]) -> Any:
        """The result of a call that blocks on the cluster, unless the cluster is lost first."""
        outcome: Future = Future()

        def attempt() -> None:
            try:
                outcome.set_result(call())
            except BaseException as error:
                outcome.set_exception(error)

        self._last_worker_s = time.monotonic()
        # A daemon, as a call to a scheduler that has fallen silent never returns.
        threading.Thread(target=attempt, daemon=True).start()
        while True:
            done = wait([outcome], _LOOK_EVERY_S).done
            self.look()
            if done:
                break
        try:
            return outcome.result()
        except KilledWorker as error:
            raise InputError(
                f"The workers of {self.address} die on this run, most often for want of memory. "
                f"Read their logs or give them more, {_RERUN}"
            ) from error
        except CancelledError as error:
            raise self._lost() from error

    def look(self) -> None:
        """Refuse a cluster that is gone, or that has a new worker which cannot take part."""

        # Nested, so that it is sent as code.
        def silences(dask_scheduler: Any) -> dict[str, float]:
            return {at: time.time() - w.last_seen for at, w in dask_scheduler.workers.items()}

        silent_s = self._ask(self.client.run_on_scheduler, silences)
        if silent_s:
            self._last_worker_s = time.monotonic() - min(silent_s.values())
        if time.monotonic() - self._last_worker_s > _SILENCE_S:
            raise InputError(
                f"The cluster at {self.address} has lost its last worker. Start some with "
                f"`dask worker`, {_RERUN}"
            )
        if new := sorted(set(silent_s) - self._proven):
            self._prove(new)

    def _prove(self, workers: list[str]) -> None:
        """Have the scheduler and ``workers`` read a token in each folder, and write one back."""
        patience_s = _PATIENCE_S

        # Nested, so that it also runs where fjordlice is not installed.
        def answer(tokens: list[str]) -> tuple[str | None, str]:
            import importlib

            mark = os.urandom(4).hex()
            deadline = time.monotonic() + patience_s / 2
            for token in map(Path, tokens):
                while not token.exists() and time.monotonic() < deadline:
                    time.sleep(0.1)
                with suppress(OSError):
                    Path(f"{token}.{mark}").write_bytes(token.read_bytes())
            try:
                return importlib.import_module("fjordlice").__version__, mark
            except ImportError:
                return None, mark

        with ExitStack() as stack:
            tokens = [stack.enter_context(_token(folder)) for folder in self.folders]
            paths = list(map(str, tokens))
            found = self._ask(self.client.run, answer, paths, workers=workers, on_error="ignore")
            answers = {f"worker {address}": said for address, said in found.items()}
            # The scheduler unpacks every task, and with it the sea grid from the cache.
            if self.address not in self._proven:
                said = self._ask(self.client.run_on_scheduler, answer, paths)
                answers[f"scheduler {self.address}"] = said
            for who, (installed, mark) in answers.items():
                if installed != __version__:
                    raise InputError(f"The {who} lacks fjordlice {__version__}. Install it there.")
                for token in tokens:
                    if not _comes_back(token, mark):
                        raise InputError(
                            f"The {who} does not share {token.parent} with this machine, or may "
                            "not write there. Put the output and the cache (FJORDLICE_CACHE) on "
                            "storage that the scheduler and every worker see under the same path."
                        )
        self._proven |= {self.address, *found}

    def _ask(self, method: Callable[..., Any], *args: Any, **settings: Any) -> Any:
        if self.client.status != "running":
            raise self._lost()
        try:
            return method(*args, **settings, callback_timeout=_SILENCE_S)
        except (OSError, CancelledError) as error:
            raise self._lost() from error

    def _lost(self) -> InputError:
        return InputError(
            f"The connection to the dask scheduler at {self.address} was lost. Start the cluster "
            f"again or leave out --scheduler, {_RERUN}"
        )


@contextmanager
def connected(address: str, folders: Sequence[Path]) -> Iterator[Cluster]:
    """The cluster at ``address``, once it has a worker and has proved that it shares folders."""
    with _without_tracebacks():
        try:
            client = Client(address, timeout=_PATIENCE_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No dask scheduler answers at {address}. Start one with `dask scheduler`, and "
                "give its address, such as tcp://127.0.0.1:8786."
            ) from error
        try:
            try:
                client.wait_for_workers(1, timeout=5 * _PATIENCE_S)
            except OSError as error:
                raise InputError(
                    f"{address} has no workers. Start some with `dask worker`."
                ) from error
            cluster = Cluster(client, address, folders)
            cluster.look()
            yield cluster
        finally:
            with suppress(OSError):
                client.close(timeout=_PATIENCE_S / 2)


@contextmanager
def _token(folder: Path) -> Iterator[Path]:
    token = folder / f"token-{os.urandom(8).hex()}.partial"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        token.write_bytes(os.urandom(16))
        yield token
    finally:
        for file in folder.glob(f"{token.name}*"):
            file.unlink(missing_ok=True)


def _comes_back(token: Path, mark: str) -> bool:
    deadline = time.monotonic() + _PATIENCE_S / 2
    while True:
        with suppress(OSError):
            if Path(f"{token}.{mark}").read_bytes() == token.read_bytes():
                return True
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """These libraries log every broken connection in full, and we say it in one message."""
    loggers = [logging.getLogger(n) for n in ("distributed", "distributed.client", "tornado")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
