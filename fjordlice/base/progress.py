"""Progress bars and log messages on standard error. Silent unless a command switches them on."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from fjordlice.base import supervision
from fjordlice.base.notes import log

_bars: ContextVar[Progress | None] = ContextVar("bars", default=None)
_timings: ContextVar[dict[str, float] | None] = ContextVar("timings", default=None)
_within_bar = ContextVar("within_bar", default=False)
#: Two stages may be under way at once, each on its thread.
_changing_bars = threading.Lock()


class _ConsoleHandler(logging.Handler):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console

    def emit(self, record: logging.LogRecord) -> None:
        warning = record.levelno >= logging.WARNING
        text = f"{'Warning' if warning else 'Note'}: {record.getMessage()}"
        self.console.print(text, style="yellow" if warning else "dim", soft_wrap=True)


@contextmanager
def reporting(*, verbose: bool = False, quiet: bool = False) -> Iterator[None]:
    """Show progress and warnings, and with ``verbose`` assumptions, within this block."""
    supervision.end_with_parent()
    console = Console(stderr=True, quiet=quiet, markup=False, highlight=False, emoji=False)
    handler, level = _ConsoleHandler(console), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO if verbose else logging.WARNING)
    bars = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )
    token = _bars.set(bars)
    try:
        yield
    finally:
        _bars.reset(token)
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def timed() -> Iterator[dict[str, float]]:
    """Collects the seconds spent in each outermost stage within this block."""
    seconds: dict[str, float] = {}
    token = _timings.set(seconds)
    try:
        yield seconds
    finally:
        _timings.reset(token)


@contextmanager
def stage(label: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """A named step with a progress bar. Yields a function to call once per finished item."""
    seconds, started = _timings.get(), time.perf_counter()
    token = _timings.set(None)
    try:
        with _bar(label, total) as advance:
            yield supervision.counting(label, total, advance)
    finally:
        _timings.reset(token)
    if seconds is not None:
        seconds[label] = round(seconds.get(label, 0) + time.perf_counter() - started, 2)


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[Callable[[], None]]:
    bars = _bars.get()
    if bars is None:
        yield lambda: None
        return
    started, outermost = time.perf_counter(), not _within_bar.get()
    token = _within_bar.set(True)
    with _changing_bars:
        if not (bars.tasks or bars.disable):
            bars.start()
        task = bars.add_task(label, total=total)
    try:
        yield lambda: bars.advance(task)
    finally:
        _within_bar.reset(token)
        with _changing_bars:
            bars.remove_task(task)
            if not (bars.tasks or bars.disable):
                bars.stop()
    if outermost:
        bars.console.print(f"{label}: {time.perf_counter() - started:.1f} s")


def say(text: str) -> None:
    """Tell the user of a command something that is neither a result nor a warning."""
    if (bars := _bars.get()) is not None:
        bars.console.print(text, soft_wrap=True)
