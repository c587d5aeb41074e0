"""Salmon-lice risk on the Norwegian coast: from farm reports to maps and results per river.

The names in ``__all__`` are the public API, and ``__init__.pyi`` lists them. They load on first
use, so that the command line starts at once.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any

__version__ = "0.1.0"

_STUB = ast.parse(Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
_HOMES = {alias.name: line.module for line in _STUB.body for alias in getattr(line, "names", ())}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fjordlice' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
