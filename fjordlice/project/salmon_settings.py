"""The ``[salmon]`` section of a project file."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fjordlice.pressure.preset_files import load_preset
from fjordlice.pressure.presets import MonthDay, Preset
from fjordlice.project.drift_settings import DriftSettings, project_folder

NamedPreset = Annotated[
    Preset, BeforeValidator(lambda value, info: load_preset(value, folder=project_folder(info)))
]


class SalmonSettings(DriftSettings):
    """How the smolt model runs. Only the preset must be given.

    Parameters
    ----------
    preset : Preset, str, path or dict
        As for `load_preset`.
    departures : {"daily", "three_dates"}
        Every day of departure, or interpolate between start, peak and end.
    start_dates : dict
        The first day of migration per area, as ``{"3": "05-01"}``.
    sensitivity : bool
        Also run the sensitivity analyses.
    attribution : bool
        Also find which farms each river's lice come from.
    concentration : path or sequence of paths
        For ``imr2021``, a drift model's cube: files, folders or patterns.
    concentration_variable, concentration_units, concentration_depth_m, concentration_stamp : any
        How to read it, as for `open_concentration`. The depth is in metres.
    concentration_summed : int, optional
        How many fields each value of it is the sum of.

    Examples
    --------
    >>> SalmonSettings(preset="vi2018").preset.slope
    0.843
    """

    preset: NamedPreset = Field(
        description="`vi2018`, `vi2017`, `vi2022`, `imr2021`, a file from `calibrate`, or a table"
    )
    departures: Literal["daily", "three_dates"] = Field(
        "daily", description="Every departure day, or interpolate between start, peak and end"
    )
    start_dates: dict[str, MonthDay] = Field(
        {}, description='First day of migration per area, such as `{ "3" = "05-01" }`'
    )
    sensitivity: bool = Field(True, description="Also run the sensitivity analyses")
    attribution: bool = Field(True, description="Also find which farms each river's lice come from")

    @model_validator(mode="after")
    def _cube_fits_preset(self) -> Self:
        name = self.preset.name
        if self.preset.driver == "concentration" and not self.concentration:
            raise ValueError(
                f"the preset {name} is driven by copepodids from a drift model: name their files"
                " in `concentration`, or use vi2018 or vi2022"
            )
        if self.preset.driver == "pressure" and self.concentration:
            raise ValueError(
                f"the coefficients of {name} belong to pressure from farms, not to copepodids per"
                " m³: use the preset imr2021, or remove `concentration`"
            )
        return self
