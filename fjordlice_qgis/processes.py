"""Running a command apart from QGIS's own libraries, and stopping it."""

from __future__ import annotations

import os
import queue
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO

from qgis.core import QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication, QThread

from .language import tr

WINDOWS = sys.platform == "win32"

#: What QGIS sets for its own Python, GDAL, PROJ and Qt would mislead the program's.
_QGIS_OWN = re.compile(r"PYTHON|GDAL_|PROJ_|QT_|GEOTIFF_|__PYVENV")
_PROGRESS = re.compile(r"Progress: (\d+)/(\d+) (.*)")
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def _start(command: Sequence[str], more_environment: dict[str, str]) -> subprocess.Popen[str]:
    environment = {name: value for name, value in os.environ.items() if not _QGIS_OWN.match(name)}
    environment |= {"PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8", **more_environment}
    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=environment,
        encoding="utf-8",
        errors="replace",
        start_new_session=not WINDOWS,
        creationflags=_NO_WINDOW,
    )


def ask(command: Sequence[str]) -> str:
    """What a short command prints, or why it does not run."""
    try:
        with _start(command, {}) as process:
            try:
                answer, errors = process.communicate(timeout=120)
            finally:
                _stop(process)
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    return (errors if process.returncode else answer).strip()


def run(
    command: Sequence[str],
    feedback: QgsProcessingFeedback,
    environment: dict[str, str] | None = None,
) -> str:
    """Show a command's progress and messages as they come. Returns its standard output."""
    lines: queue.Queue[tuple[Callable[[str], None], str] | None] = queue.Queue()
    printed: list[str] = []
    failure: list[str] = []
    stage = ""

    def result(line: str) -> None:
        printed.append(line)
        feedback.pushConsoleInfo(line.replace("  ", "\xa0\xa0"))  # keeps a table's columns

    def message(line: str) -> None:
        nonlocal stage
        if progress := _PROGRESS.fullmatch(line):
            if progress[3] != stage:  # two stages may take turns
                feedback.setProgressText(stage := progress[3])
            feedback.setProgress(100 * int(progress[1]) / max(int(progress[2]), 1))
        elif failure or line.startswith(("Error:", "ERROR:", "Traceback")):
            failure.append(line)
        elif line.startswith("Warning:"):
            feedback.pushWarning(line)
        elif line:
            feedback.pushInfo(line)

    def pump(stream: IO[str], show: Callable[[str], None]) -> None:
        for line in stream:
            lines.put((show, line.rstrip()))
        lines.put(None)

    with _start(command, {"FJORDLICE_PARENT": str(os.getpid()), **(environment or {})}) as process:
        try:
            for stream, show in ((process.stdout, result), (process.stderr, message)):
                threading.Thread(target=pump, args=(stream, show), daemon=True).start()
            open_streams = 2
            while open_streams and not _is_canceled(feedback):
                with suppress(queue.Empty):
                    if (item := lines.get(timeout=0.1)) is None:
                        open_streams -= 1
                    else:
                        item[0](item[1])
            if open_streams:
                raise QgsProcessingException(tr("Cancelled."))
            process.wait()
        finally:
            _stop(process)
    if process.returncode:
        stopped = tr("The program stopped with status {status}.", status=process.returncode)
        raise QgsProcessingException("\n".join(failure) or stopped)
    for line in failure:
        feedback.pushWarning(line)
    return "\n".join(printed)


def _is_canceled(feedback: QgsProcessingFeedback) -> bool:
    # On the main thread, as in qgis_process, the wish to cancel is itself an event.
    if QThread.currentThread() == QCoreApplication.instance().thread():
        QCoreApplication.processEvents()
    return feedback.isCanceled()


def _stop(process: subprocess.Popen[str]) -> None:
    """End a process and all that it has started. An interrupt lets it tidy up first."""
    if process.poll() is not None:
        return
    if WINDOWS:
        ending = ["taskkill", "/PID", str(process.pid), "/T", "/F"]
        subprocess.run(ending, capture_output=True, creationflags=_NO_WINDOW, check=False)
    else:
        with suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(process.pid, signal.SIGINT)
            process.wait(2)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
