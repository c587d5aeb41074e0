"""The project file: which year, inputs, grid and models a run uses."""

import datetime as dt
import os
import warnings
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    WrapValidator,
    field_validator,
    model_validator,
)

from fjordlice.inputs.parsing.source import Source
from fjordlice.inputs.parsing.toml import explained, read_toml
from fjordlice.project.download_settings import DownloadSettings
from fjordlice.project.drift_settings import OneOrMany, as_list
from fjordlice.project.salmon_settings import NamedPreset, SalmonSettings
from fjordlice.project.trout_settings import TroutSettings
from fjordlice.series.settings import FarmSettings
from spatial.errors import InputError

FORMAT = 1


def _one_or_several(value: Any, _: Any, info: ValidationInfo) -> Any:
    """Not as a union, whose errors name both alternatives."""
    if not isinstance(value, list | tuple):
        return value and Source.model_validate(value, context=info.context)
    return tuple(Source.model_validate(one, context=info.context) for one in value) or None


_SourceOrSeveral = WrapValidator(_one_or_several)


class _Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class GridSettings(_Section):
    """``[grid]``: the cells of the maps, and the part of the coast that they cover."""

    resolution: float = Field(default=100.0, gt=0, le=10_000, strict=True)
    crs: str = "EPSG:25833"
    areas: Annotated[tuple[str, ...], OneOrMany] = ()
    bounds: tuple[float, float, float, float] | None = None
    max_snap_m: float = Field(default=2000.0, ge=0)
    max_mouth_snap_m: float = Field(default=6000.0, ge=0)

    @field_validator("crs")
    @classmethod
    def _in_metres(cls, text: str) -> str:
        from spatial.grid import metric_crs

        metric_crs(text := f"EPSG:{text}" if text.isdigit() else text)
        return text

    @field_validator("bounds")
    @classmethod
    def _is_a_box(cls, bounds: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if bounds and max(map(abs, bounds)) <= 180:
            raise ValueError("these look like degrees. Give metres in `grid.crs`")
        if bounds and not (bounds[0] < bounds[2] and bounds[1] < bounds[3]):
            raise ValueError("give them in the order left, bottom, right, top")
        return bounds


with warnings.catch_warnings():
    # Every Python class inherits a `register` method from ABCMeta, which pydantic warns of hiding.
    warnings.filterwarnings("ignore", 'Field name "register"')

    class InputFiles(_Section):
        """``[inputs]``: each a path, or a table with ``path`` and how to read it."""

        lice: Annotated[tuple[Source, ...], OneOrMany] = Field(min_length=1)
        fish: Source | None = None
        register: Annotated[Source | tuple[Source, ...] | None, _SourceOrSeveral] = None  # type: ignore[assignment]
        biomass: Source | None = None
        rivers: Source | None = None
        areas: Source | None = None
        border: Source | None = None
        coast: Source | None = None
        treatments: Source | None = None

        def sources(self) -> dict[str, tuple[Source, ...]]:
            """The files under each key that is given."""
            return {key: tuple(as_list(value)) for key, value in self if value is not None}

        def paths(self) -> list[Path]:
            """Every file that is given."""
            return [source.path for sources in self.sources().values() for source in sources]


class PressureSettings(_Section):
    """``[pressure]``: the first and last ISO week to map, and the preset of the maps."""

    weeks: tuple[int, int] | None = None
    preset: NamedPreset | None = None

    @field_validator("weeks")
    @classmethod
    def _in_order(cls, weeks: tuple[int, int] | None) -> tuple[int, int] | None:
        if weeks and not 1 <= weeks[0] <= weeks[1] <= 53:
            raise ValueError("give the first and the last week, from 1 to 53, as in [14, 39]")
        return weeks


class OutputSettings(_Section):
    """``[output]``."""

    decimal_comma: bool = False
    language: Literal["en", "nb"] = "en"


class Project(_Section):
    """The settings of a run. `load_project` reads them from a file.

    Each section is a dict of its keys, which the manual's page on the project file lists with their
    units.

    Parameters
    ----------
    format : int
        The version of the project file's format.
    title : str, optional
        Shown on maps and in the report.
    synthetic : bool
        Marks every output as resting on made-up inputs.
    year : int
        The season to assess.
    grid : dict
        Cell size in metres, CRS, and the areas or bounds to cover.
    inputs : dict
        The input files. ``lice`` is needed, with ``fish`` or ``register``.
    farms : FarmSettings or dict
        How gaps in the reports are filled.
    pressure : dict
        The ISO weeks to map, and the preset where there is no ``salmon``.
    output : dict
        Decimal commas, and the language.
    salmon : SalmonSettings or dict, optional
        Runs the smolt model.
    trout : TroutSettings or dict, optional
        Runs the sea-trout model.
    download : dict, optional
        Where the inputs are fetched from.

    Examples
    --------
    >>> project = Project(year=2021, inputs={"lice": "lice.csv", "register": "register.csv"})
    >>> project.grid.resolution
    100.0
    """

    format: int = Field(default=FORMAT, ge=1, le=FORMAT)
    title: str | None = None
    synthetic: bool = False
    year: int = Field(ge=1990, le=2100)
    grid: GridSettings = GridSettings()
    inputs: InputFiles
    farms: FarmSettings = FarmSettings()
    pressure: PressureSettings = PressureSettings()
    output: OutputSettings = OutputSettings()
    salmon: SalmonSettings | None = None
    trout: TroutSettings | None = None
    download: DownloadSettings | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        inputs, faults = self.inputs, []
        if inputs.biomass and not inputs.register:
            faults.append("`inputs.biomass` is shared out by capacity. Add `inputs.register`")
        elif not (inputs.fish or inputs.register):
            faults.append(
                "lice reports hold no fish numbers. Add `inputs.fish` or `inputs.register`"
            )
        for model in ("salmon", "trout"):
            if getattr(self, model) is not None and not inputs.rivers:
                faults.append(f"[{model}] needs river mouths. Add `inputs.rivers`")
        if self.salmon and self.pressure.preset not in (None, self.salmon.preset):
            faults.append("`pressure.preset` differs from `salmon.preset`. Name the same in both")
        if self.grid.areas and not inputs.areas:
            faults.append("`grid.areas` needs their polygons. Add `inputs.areas`")
        weeks_in_year = dt.date(self.year, 12, 28).isocalendar().week
        if self.pressure.weeks and self.pressure.weeks[1] > weeks_in_year:
            faults.append(f"{self.year} has no week 53. End `pressure.weeks` at 52")
        if faults:
            raise ValueError("\n".join(faults))
        return self


def load_project(path: str | os.PathLike[str]) -> Project:
    """Read a TOML project file. Paths in it are taken from its own folder and made absolute.

    One `InputError` lists every key that is unknown, missing or wrong. No input file is opened.

    Parameters
    ----------
    path : path
        The project file.

    Returns
    -------
    Project
        Its settings, with defaults filled in.
    """
    path = Path(path)
    content = read_toml(path)
    if isinstance(content.get("format"), int) and content["format"] > FORMAT:
        raise InputError(
            f"{path} has format {content['format']}, and this version of fjordlice reads up to "
            f"{FORMAT}. Upgrade fjordlice."
        )
    try:
        return Project.model_validate(content, context={"folder": path.resolve().parent})
    except ValidationError as error:
        raise explained(error, Project, path) from error
