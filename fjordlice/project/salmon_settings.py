"""The ``[salmon]`` section of a project file."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from fjordlice.pressure.preset_files import load_preset
from fjordlice.pressure.presets import MonthDay, Preset


class SalmonSettings(BaseModel):
    """How the smolt model runs. Only the preset must be given.

    Relative paths start at the ``folder`` of the validation context, if there is one.

    >>> SalmonSettings(preset="vi2018").preset.slope
    0.843
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    preset: Preset = Field(
        description="`vi2018`, `vi2022`, `imr2021`, a file from `calibrate`, or a table of keys"
    )
    departures: Literal["daily", "three_dates"] = Field(
        "daily", description="Every departure day, or interpolate between start, peak and end"
    )
    start_dates: dict[str, MonthDay] = Field(
        {}, description='First day of migration per area, such as `{ "3" = "05-01" }`'
    )
    sensitivity: bool = Field(True, description="Also run the sensitivity analyses")
    attribution: bool = Field(True, description="Also find which farms each river's lice come from")

    concentration: tuple[Path, ...] = Field(
        (), description="For `imr2021`, the copepodid cube: files, folders or patterns"
    )
    concentration_variable: str | None = Field(None, description="Its variable, if it has several")
    concentration_units: str | None = Field(
        None, description="`per m3`, `per m2` or `per cell`, if the files do not say"
    )
    concentration_depth_m: float = Field(
        2.0, gt=0, description="Depth of the layer that a count per m2 or per cell covers"
    )
    concentration_stamp: Literal["start", "middle", "end"] = Field(
        "start", description="Which day of its period a weekly field is dated by"
    )

    @field_validator("preset", mode="before")
    @classmethod
    def _load_preset(cls, value: Any, info: ValidationInfo) -> Preset:
        return load_preset(value, folder=_folder(info))

    @field_validator("concentration", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | Path) else value

    @field_validator("concentration")
    @classmethod
    def _from_folder(cls, paths: tuple[Path, ...], info: ValidationInfo) -> tuple[Path, ...]:
        return tuple(_folder(info) / path for path in paths)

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


def _folder(info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", ""))
