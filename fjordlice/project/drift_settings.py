"""The keys with which ``[salmon]`` and ``[trout]`` name a drift model's cube."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from fjordlice.base.notes import Notes

if TYPE_CHECKING:
    from rasters.external import ExternalCube


def project_folder(info: ValidationInfo) -> Path:
    """Where relative paths start: the ``folder`` of the validation context, if there is one."""
    return Path((info.context or {}).get("folder", ""))


def as_list(value: Any) -> Any:
    """One value as a list of one."""
    return value if value is None or isinstance(value, list | tuple) else [value]


OneOrMany = BeforeValidator(as_list)
ProjectPath = Annotated[Path, AfterValidator(lambda path, info: project_folder(info) / path)]


class DriftSettings(BaseModel):
    """Where a cube of copepodids is, and how to read it."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    concentration: Annotated[tuple[ProjectPath, ...], OneOrMany] = Field(
        default=(), description="Copepodid cube from a drift model: files, folders or patterns"
    )
    concentration_variable: str | None = Field(
        default=None, description="Its variable, if it has several"
    )
    concentration_units: str | None = Field(
        default=None, description="`per m3`, `per m2` or `per cell`, if the files do not say"
    )
    concentration_depth_m: float = Field(
        default=2.0,
        gt=0,
        le=200,
        description="Depth of the layer that a count per m2 or per cell covers",
    )
    concentration_stamp: Literal["start", "middle", "end"] = Field(
        default="start", description="Which day of its period a weekly field is dated by"
    )
    concentration_summed: int | None = Field(
        default=None, ge=1, le=100_000, description="How many fields each value is the sum of"
    )


def open_drift_cube(settings: DriftSettings, notes: Notes) -> "ExternalCube":
    """The cube that a section names."""
    from fjordlice.pressure.drift import UNSTATED, open_concentration

    stated = "concentration_stamp" in settings.model_fields_set
    return open_concentration(
        settings.concentration,
        variable=settings.concentration_variable,
        units=settings.concentration_units,
        depth_m=settings.concentration_depth_m,
        stamp=settings.concentration_stamp if stated else UNSTATED,
        summed=settings.concentration_summed,
        notes=notes,
    )
