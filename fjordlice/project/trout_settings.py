"""The ``[trout]`` section of a project file."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fjordlice.project.drift_settings import DriftSettings, OneOrMany, ProjectPath
from fjordlice.project.trout_constants import TroutConstants, from_file

#: Each river at work holds about 2 kB for each of its fish.
_MOST_FISH = 1_000_000


class TroutSettings(DriftSettings):
    """How the sea-trout model runs. Every key has a default, so an empty section works.

    Parameters
    ----------
    concentration : path or list of paths
        Copepodid cube from a drift model. Without one, the farms' larvae are spread by distance.
    concentration_variable : str, optional
        Its variable, if it has several.
    concentration_units : str, optional
        "per m3", "per m2" or "per cell", if the files do not say.
    concentration_depth_m : float
        Depth of the layer that a count per m² or per cell covers, in metres.
    concentration_stamp : {"start", "middle", "end"}, optional
        Which day of its period a weekly field is dated by.
    concentration_summed : int, optional
        How many fields each value is the sum of. By default what the files say.
    resolution : float
        Cell size of the trout model, in metres.
    weeks : (int, int), optional
        First and last ISO week at sea. By default 1 April to 31 October.
    occupancy : {"cell", "uniform", "curves"}
        Where the fish stay: by the cell-level kernel, within 20 km, or by ``curves``.
    curves : path, optional
        Table of individual distance curves.
    shore_floor_m : float
        Cells nearer land than this many metres count as this far from it.
    least_coverage : float
        Share of a river's occupancy that a cube must have values for.
    surface_share : float
        Without a cube: the share of copepodids in the top 2 m. The default is calibrated.
    temperature : path or list of paths
        Cube of sea temperature in °C. Without one, the farms' temperatures are used.
    temperature_variable : str, optional
        Its variable, if it has several.
    lake_area_m2 : float
        Lake area in m², for rivers that state none.
    salmon_present : bool
        For rivers that do not say if they hold salmon.
    river_m2_per_kg : float
        For rivers that state no area: m² per kg of spawning target.
    constants : dict or path
        Constants that differ from the report's, or a ``.toml`` file of them from `calibrate`.
    early_returns : {"redrawn", "delayed"}
        What becomes of a return date under 14 days after the departure.
    year_variation : {"none", "return", "all"}
        Which traits also vary between years in the intervals.
    draws : int
        Parameter sets drawn for the 95 % intervals.
    fish : int
        Fish per river, age class and draw.
    seed : int
        Seed of all random numbers.
    sensitivity : bool
        Also run the sensitivity analyses.

    Examples
    --------
    >>> TroutSettings(draws=200).resolution
    800.0
    """

    resolution: float = Field(
        default=800.0, gt=0, le=10_000, description="Cell size of the trout model, in metres"
    )
    weeks: tuple[int, int] | None = Field(
        default=None,
        description="First and last ISO week at sea; 1 April to 31 October if not given",
    )
    occupancy: Literal["cell", "uniform", "curves"] = Field(
        default="cell",
        description="Where the fish stay: the cell-level kernel, within 20 km, or `curves`",
    )
    curves: ProjectPath | None = Field(
        default=None, description="Table of individual distance curves"
    )
    shore_floor_m: float = Field(
        default=200.0,
        gt=0,
        le=150_000,
        description="Cells nearer land than this count as this far from it",
    )

    least_coverage: float = Field(
        default=0.5,
        gt=0,
        le=1,
        description="Share of a river's occupancy that a cube must have values for",
    )
    surface_share: float = Field(
        default=0.52, gt=0, le=1, description="Without a cube: share of copepodids in the top 2 m"
    )
    temperature: Annotated[tuple[ProjectPath, ...], OneOrMany] = Field(
        default=(), description="Sea temperature cube; without it, the farms' temperatures"
    )
    temperature_variable: str | None = Field(
        default=None, description="Its variable, if it has several"
    )

    lake_area_m2: float = Field(
        default=0.0, ge=0, le=1e10, description="For rivers that state no lake area"
    )
    salmon_present: bool = Field(
        default=True, description="For rivers that do not say if they hold salmon"
    )
    river_m2_per_kg: float = Field(
        default=725.0,
        gt=0,
        le=1e6,
        description="For rivers that state no area: m2 per kg of spawning target",
    )

    constants: Annotated[TroutConstants, BeforeValidator(from_file)] = Field(
        default=TroutConstants(),
        description="Constants that differ from the report's, or a file from `calibrate --trout`",
    )
    early_returns: Literal["redrawn", "delayed"] = Field(
        default="redrawn",
        description="What becomes of a return date under 14 days after the departure",
    )
    year_variation: Literal["none", "return", "all"] = Field(
        default="return", description="Which traits also vary between years in the intervals"
    )
    draws: int = Field(
        default=100, ge=2, le=10_000, description="Parameter sets drawn for the 95 % intervals"
    )
    fish: int = Field(
        default=30, ge=2, le=100_000, description="Fish per river, age class and draw"
    )
    seed: int = Field(default=0, ge=0, lt=2**64, description="Seed of all random numbers")
    sensitivity: bool = Field(default=True, description="Also run the sensitivity analyses")

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.occupancy == "curves" and self.curves is None:
            raise ValueError('occupancy = "curves" needs `curves`, the path of their table')
        if self.weeks and not (self.weeks[0] >= 1 and self.weeks[0] + 4 <= self.weeks[1] <= 52):
            raise ValueError("`weeks` must be a first and last week in 1-52, at least four apart")
        if self.draws * self.fish > _MOST_FISH:
            raise ValueError(f"`draws` times `fish` must be at most {_MOST_FISH:,}. Lower one")
        for cube in ("concentration", "temperature"):
            for key in sorted(self.model_fields_set):
                changed = getattr(self, key) != type(self).model_fields[key].default
                if changed and key.startswith(f"{cube}_") and not getattr(self, cube):
                    raise ValueError(f"`{key}` describes a cube: name its files in `{cube}`")
        return self

    def resolved(self, folder: Path) -> Self:
        """These settings with their paths anchored.

        Parameters
        ----------
        folder : Path
            Where relative paths start.

        Returns
        -------
        TroutSettings
            A copy with every relative path taken from ``folder``.
        """
        return self.model_validate(self.model_dump(exclude_unset=True), context={"folder": folder})
