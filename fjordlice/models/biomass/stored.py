"""The saved model: plain JSON with a format version, so that opening one runs no code."""

import json
import os
from dataclasses import fields
from pathlib import Path
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, ValidationError, model_validator

from fjordlice.models.biomass.classes import CLASSES
from fjordlice.models.biomass.fitting import FEWEST_MONTHS, RegionFit
from fjordlice.models.biomass.history import History
from fjordlice.models.biomass.settings import BiomassSettings, StoredValues
from spatial.errors import InputError

FORMAT = "fjordlice biomass model"
#: Version 1 lacks the trend in stocking and the hindsight, and forecasts without them.
FORMAT_VERSION = 2

_ARRAYS = [field.name for field in fields(History)][1:]
_BY_MONTH_ONLY = ("stocked", "temperature_c")


class RegionModel(StoredValues):
    """One region's parameters, and the months that they were fitted to. Null is missing."""

    name: str
    parameters: RegionFit
    first_month: str = Field(pattern=r"^\d{4}-(0[1-9]|1[0-2])$")
    observed: dict[str, list[float | None] | list[list[float | None]]]

    @classmethod
    def of(cls, name: str, parameters: RegionFit, history: History) -> Self:
        arrays = {key: getattr(history, key) for key in _ARRAYS}
        observed = {k: np.where(np.isnan(v), np.array(None), v).tolist() for k, v in arrays.items()}
        first = str(history.months[0])
        return cls(name=name, parameters=parameters, first_month=first, observed=observed)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        months = len(self.observed.get("fish", ()))
        for key in _ARRAYS:
            shape = (months,) if key in _BY_MONTH_ONLY else (months, CLASSES)
            if months < FEWEST_MONTHS or np.array(self.observed.get(key), float).shape != shape:
                raise ValueError(f"observed.{key} is incomplete")
        if not all((values[-1] >= 0).all() for values in self.history.stock):
            raise ValueError("the last month has no valid stock")
        return self

    @property
    def history(self) -> History:
        arrays = {key: np.array(self.observed[key], dtype=float) for key in _ARRAYS}
        months = pd.period_range(self.first_month, periods=len(arrays["fish"]), freq="M")
        return History(months, **arrays)


class StoredModel(StoredValues):
    """The whole file."""

    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    fjordlice_version: str
    source: str
    species: Literal["salmon", "trout", "both"]
    region_kind: Literal["area", "county"] | None
    classes_are_modelled: bool
    settings: BiomassSettings
    assumptions: list[str]
    warnings: list[str]
    regions: list[RegionModel] = Field(min_length=1)


def read_model(path: str | os.PathLike[str]) -> StoredModel:
    remedy = "Make one with `fjordlice biomass fit`."
    try:
        content = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. {remedy}") from error
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path} is not a biomass model, or is cut short. {remedy}")
    version = content.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this fjordlice reads up to "
            f"{FORMAT_VERSION}. Upgrade fjordlice, or fit the model again."
        )
    try:
        return StoredModel.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise InputError(
            f"{path} is damaged at {where}: {first['msg']}. Fit the model again."
        ) from error
