"""Farm tables and series from the cache, while all that they were made from is the same."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import geopandas as gpd
import pandas as pd

from fjordlice.base.findings import Findings, pass_on
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.source import FrameSource, Source
from fjordlice.inputs.parsing.vectors import has_geometry
from fjordlice.storage.as_arrays import packed, unpacked
from fjordlice.storage.cache import Entry
from fjordlice.storage.hashes import file_hashes
from fjordlice.storage.reuse import file_key
from spatial.errors import InputError


def kept(function: Callable[..., Any], *given: object, notes: Notes) -> Any:
    """What ``function`` returns and notes. A file among its arguments counts by its content."""
    if not (key := _key(function, given)):
        return function(*given, notes=notes)
    entry = Entry.named("inputs", key)
    if arrays := entry.read():
        result, *texts = unpacked(arrays)
        pass_on(Notes(*texts), notes)
        return result
    try:
        result = function(*given, notes=(own := Findings()))
    finally:
        pass_on(own, notes)
    if _key(function, given) == key:  # or a file was saved while it was read
        with suppress(InputError):  # a cache that may only be read
            entry.write(packed([result, own.assumptions, own.warnings]))
    return result


def _key(function: Callable[..., Any], given: tuple) -> str | None:
    parts: list[object] = []
    for part in (one for many in given for one in (many if isinstance(many, tuple) else [many])):
        if isinstance(part, Source):
            try:
                # A layer may be spread over several files.
                if isinstance(part, FrameSource) or has_geometry(part):
                    return None
                parts.append(file_hashes([part.path]))
            except (InputError, OSError):
                return None  # for the reader to explain
        is_table = isinstance(part, pd.DataFrame) and not isinstance(part, gpd.GeoDataFrame)
        parts.append(packed(part) if is_table else part)  # with its row numbers, for the notes
    return file_key(function.__name__, *parts)
