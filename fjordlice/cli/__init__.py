"""The command line. Each public module here but ``options`` holds a ``command`` of its name.

Commands import the API inside their function, so that ``--help`` loads no numerical library.
"""

import errno
import gc
import io
import os
import pkgutil
import sys
from importlib import import_module
from typing import Any

import click

from fjordlice import __version__
from fjordlice.cli._strict import make_strict
from spatial.errors import InputError

_FILE_LIBRARIES = ("pyogrio", "rasterio", "sqlite3")


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        names = (module.name for module in pkgutil.iter_modules(__path__))
        return sorted(name for name in names if name != "options" and not name.startswith("_"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return make_strict(import_module(f"{__name__}.{cmd_name}").command)

    def invoke(self, ctx: click.Context) -> Any:
        # Windows gives redirected streams a code page that cannot hold Sami river names.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8")
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(str(error)) from error
        except Exception as error:
            if message := _of_the_machine(error):
                raise _BadInput(message) from error
            raise


def _of_the_machine(error: Exception) -> str | None:
    """What to say of a failing disk, file or memory that no reader or writer has explained."""
    code = getattr(error, "errno", None)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Use larger cells, a smaller area or fewer draws."
    if code == errno.EPIPE:
        return None  # click ends quietly, as after `| head`
    if code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "The disk is full. Free some space, or write to another disk."
    if isinstance(error, OSError) or type(error).__module__.partition(".")[0] in _FILE_LIBRARIES:
        return (
            f"A file cannot be read or written: {error}. Check that it is whole, that you may use "
            "it, and that its disk has room."
        )
    return None


@click.group("fjordlice", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """Salmon-lice risk on the Norwegian coast: from farm reports to maps and results per river."""


def launch() -> None:
    """``main`` as a process of its own."""
    # Loading the libraries makes a million objects that the collector would search again and
    # again, and once more on the way out: a fifth of a short command's time. So its first
    # search waits until they are loaded.
    gc.set_threshold(700_000, 50, 50)
    gc.callbacks.append(lambda *_: gc.set_threshold(200_000, 50, 50))
    # numba words an error for each signature that it tries, and is slow to colour them.
    os.environ.setdefault("NUMBA_DISABLE_ERROR_MESSAGE_HIGHLIGHTING", "1")
    try:
        main()
    finally:
        gc.freeze()
        try:
            sys.stdout.flush()
        except OSError:
            # Already reported. Python would try again on its way out, and change the exit code.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
