"""Running under another program, such as the QGIS plugin.

It puts its process id in ``FJORDLICE_PARENT``. A command then tells its progress on standard error,
in lines like ``Progress: 3/10 Tracing routes``, and ends if that program does.
"""

import os
import sys
from collections.abc import Callable
from itertools import count

from spatial.child import end_with

_VARIABLE = "FJORDLICE_PARENT"


def end_with_parent() -> None:
    """Leave no computation behind if the supervising program is killed or crashes."""
    if (parent := os.environ.get(_VARIABLE, "")).isdigit():
        end_with(int(parent))


def counting(label: str, total: int | None, advance: Callable[[], None]) -> Callable[[], None]:
    """``advance``, made to tell a supervising program of each further per cent of a stage."""
    if _VARIABLE not in os.environ:
        return advance
    finished = count(1)

    def tell(done: int) -> None:
        sys.stderr.write(f"Progress: {done}/{total or 0} {label}\n")
        sys.stderr.flush()

    def advance_and_tell() -> None:
        advance()
        done = next(finished)
        if total and 100 * done // total > 100 * (done - 1) // total:
            tell(done)

    tell(0)
    return advance_and_tell
