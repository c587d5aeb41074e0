"""A second Python process, for work that holds the GIL or takes much memory for a moment.

multiprocessing would run the user's script again in it. This file imports nothing heavy, so that a
command can start a child before it loads its libraries.
"""

import gc
import os
import pickle
import pkgutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import psutil


class Child:
    """Calls functions one at a time, until it is closed or this process ends.

    ``prelude``, as ``"module:function"``, is called first, without being imported here.
    """

    def __init__(self, *prelude: str) -> None:
        self._talker, self._process = ThreadPoolExecutor(1), _started(prelude)

    def answer(self, function: Callable[..., Any], *args: Any) -> tuple:
        """Wait for a call. The result is in a tuple, which is empty if the child gave none."""
        if self._process:
            with suppress(OSError, ValueError, EOFError, pickle.UnpicklingError):
                pickle.dump((function, args), self._process.stdin)
                self._process.stdin.flush()
                return (pickle.load(self._process.stdout),)
            self._process.kill()
        return ()

    def submit(self, function: Callable[..., Any], *args: Any) -> Callable[[], Any]:
        """Start a call, and return a function that waits for its result.

        If there is no child or it fails, that function makes the call itself. This gives the same
        result, or the error in a form that can be explained.
        """
        answer = self._talker.submit(self.answer, function, *args)
        return lambda: found[0] if (found := answer.result()) else function(*args)

    def close(self) -> None:
        """End the child, whatever it is doing."""
        if self._process:
            self._process.kill()
        self._talker.shutdown()
        if self._process:
            self._process.wait()
            self._process.stdout.close()
            with suppress(OSError):
                self._process.stdin.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def end_with(pid: int) -> None:
    """End this process as soon as that one has ended, even if it was killed."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            other = psutil.Process(pid)
            while other.is_running() and other.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _started(prelude: tuple[str, ...]) -> Any:
    # Where Python is embedded, as in QGIS, the executable is the host program.
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return None
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(os.getpid()), *prelude],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return None


def _serve(parent: str, *prelude: str) -> None:
    end_with(int(parent))
    gc.disable()  # its life is short, and the compiler makes millions of objects to search
    # Whatever a library prints must stay out of the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    for name in prelude:
        pkgutil.resolve_name(name)()
    while True:
        function, args = pickle.load(sys.stdin.buffer)
        pickle.dump(function(*args), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()


if __name__ == "__main__":
    _serve(*sys.argv[1:])
