"""An input file together with the choices needed to read it."""

import os
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator, model_validator

from spatial.errors import InputError


class Source(BaseModel):
    """A file and how to read it. Every reader takes one in place of a path.

    Parameters
    ----------
    path : path
        The file.
    columns : dict of str to str, optional
        fjordlice's name for a column, and the header or field that the file has for it.
    sheet : str, optional
        The worksheet to read.
    layer : str, optional
        The layer of a vector file to read.
    crs : str, optional
        The coordinate system, such as ``"EPSG:25833"``, of a file that states none or a wrong one.

    Examples
    --------
    >>> Source(path="counts.xlsx", sheet="2021", columns={"farm_id": "Anlegg"}).sheet
    '2021'
    """

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    path: Path
    columns: dict[str, str] = {}
    sheet: str | None = None
    layer: str | None = None
    crs: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | os.PathLike) else value

    @field_validator("path")
    @classmethod
    def _from_project_folder(cls, path: Path, info: ValidationInfo) -> Path:
        folder = (info.context or {}).get("folder")
        if folder is None:
            return path
        if any(character < " " for character in str(path)):  # "data\new.csv" holds a line break
            raise ValueError("write the path with / in place of \\, or between single quotes")
        # A project written on Windows must also open elsewhere.
        return (folder / os.path.expanduser(str(path).replace("\\", "/"))).resolve()  # noqa: PTH111

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return str(self.path)


class FrameSource(Source):
    """A frame in memory. It passes the checks that a file does, and its rows count from 1."""

    frame: Any
    #: What messages call it.
    label: str

    def __str__(self) -> str:
        return self.label


PathOrSource = str | os.PathLike[str] | Source
Readable: TypeAlias = PathOrSource | pd.DataFrame


def as_source(
    given: Readable, *, label: str | None = None, id_field: str | None = None, **choices: Any
) -> Source:
    """A path or frame as a `Source`, with the ``choices`` that are not None laid over its own."""
    if isinstance(given, pd.DataFrame):
        label = label or f"The {type(given).__name__}"
        source: Source = FrameSource(path=Path(), frame=given, label=label)
    elif isinstance(given, Source):
        source = given
    elif isinstance(given, str | os.PathLike):
        source = Source(path=Path(given))
    else:
        raise InputError(
            f"{label or 'An input'} cannot be read from a {type(given).__name__}. Give a path, a "
            "DataFrame or a GeoDataFrame."
        )
    if id_field is not None:
        choices["columns"] = {**source.columns, "id": id_field}
    return source.model_copy(update={k: v for k, v in choices.items() if v is not None})
