"""What a fit returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import pandas as pd

from fjordlice.inputs.areas import natural_order
from fjordlice.models.farm.fitted_presets import FittedPreset
from fjordlice.models.farm.parameters import Parameters
from fjordlice.models.farm.presets import PRESETS
from fjordlice.storage.safe_files import StrPath, new_file
from spatial.errors import InputError


@dataclass(frozen=True)
class FarmFit:
    """What :func:`fit_farms` returns.

    Attributes
    ----------
    estimates : pandas.DataFrame
        Each ``coefficient`` with its ``estimate``, and its 95 % interval ``low`` to ``high``.
    areas : pandas.DataFrame
        By area, the mean of the fitted counts of adult females: ``simulated`` and ``reported``.
    parameters : Parameters
        To pass as ``preset``.
    """

    estimates: pd.DataFrame
    areas: pd.DataFrame = field(repr=False)
    parameters: Parameters = field(repr=False)
    _preset: FittedPreset = field(repr=False)

    @classmethod
    def of(cls, preset: FittedPreset, observations: pd.DataFrame) -> Self:
        estimates = pd.DataFrame(
            {"coefficient": name, **row.model_dump(exclude={"correlations"})}
            for name, row in preset.coefficients.items()
        )
        areas = (
            observations[observations["females"]]
            .groupby("area")
            .agg(
                farms=("farm_id", "nunique"),
                simulated=("simulated", "mean"),
                reported=("lice", "mean"),
            )
        )
        areas = areas.loc[sorted(areas.index, key=natural_order)].reset_index()
        return cls(estimates, areas, preset.over(PRESETS[preset.base], "unnamed"), preset)

    def write(self, path: StrPath, *, overwrite: bool = False) -> None:
        """Write the preset, for ``--preset`` and `farm_parameters`.

        Parameters
        ----------
        path : path
            A ``.toml`` file, whose name becomes the preset's.
        overwrite : bool
            Replace an existing file.
        """
        check_preset_name(path)
        with new_file(path, overwrite) as staged:
            staged.write_text(self._preset.toml(), encoding="utf-8")


def check_preset_name(path: StrPath) -> None:
    """Refuse a name that would not be read back as a preset file."""
    if Path(path).suffix.lower() != ".toml":
        raise InputError(f"A preset is a TOML file, which {path} is not. End its name in .toml.")
