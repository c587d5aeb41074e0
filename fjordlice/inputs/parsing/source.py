"""An input file together with the choices needed to read it."""

import os
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator, model_validator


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


PathOrSource = str | os.PathLike[str] | Source


def as_source(path: PathOrSource, **choices: Any) -> Source:
    """``path`` as a `Source`, with the ``choices`` that are not None laid over its own."""
    source = path if isinstance(path, Source) else Source(path=Path(path))
    return source.model_copy(update={k: v for k, v in choices.items() if v is not None})
