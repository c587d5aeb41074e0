"""Presets by name, from a table of keys, and in TOML files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from fjordlice.inputs.parsing.toml import explained, read_toml
from fjordlice.pressure.presets import PRESETS, SCALE_KEYS, Preset
from spatial.errors import InputError

FORMAT_VERSION = 1


def load_preset(
    preset: str | Path | Mapping[str, Any] | Preset, *, folder: Path | None = None
) -> Preset:
    """A smolt model, from its name, a ``.toml`` file or a table of its keys.

    Parameters
    ----------
    preset : str, Path, mapping or Preset
        "vi2018", "vi2017", "vi2022", "imr2021", a file or a table. A table gives every key of
        `Preset`, or names a ``base`` preset and the keys that differ from it.
    folder : Path, optional
        Where a relative path starts. By default the working directory.

    Returns
    -------
    Preset
        The model's constants, checked.

    Examples
    --------
    >>> load_preset("vi2018").theta
    2.733
    >>> load_preset({"base": "vi2018", "theta": 2.04}).name
    'vi2018, modified'
    """
    if isinstance(preset, Preset):
        return preset
    if isinstance(preset, Mapping):
        return _from_table(dict(preset), "The preset", folder)
    if isinstance(preset, str) and preset.strip().lower() in PRESETS:
        return PRESETS[preset.strip().lower()]
    if isinstance(preset, str | Path) and Path(preset).suffix.lower() == ".toml":
        path = (folder or Path()) / preset
        return _from_table(read_toml(path), str(path), None)
    raise InputError(
        f"There is no preset {preset!r}. Name one of {', '.join(PRESETS)}, or a .toml file written"
        " by `fjordlice calibrate`, or give a table of the preset's keys."
    )


def preset_toml(preset: Preset) -> str:
    """The text of a preset file."""
    return tomli_w.dumps({"format_version": FORMAT_VERSION, **preset.model_dump(mode="json")})


def _from_table(table: dict[str, Any], where: str, folder: Path | None) -> Preset:
    version = table.pop("format_version", FORMAT_VERSION)
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise InputError(
            f"{where} has format version {version}, and this fjordlice reads up to"
            f" {FORMAT_VERSION}. Upgrade fjordlice."
        )
    if "base" in table:
        base = table.pop("base")
        if folder is None and not (isinstance(base, str) and base in PRESETS):
            raise InputError(f"{where}: base must be one of {', '.join(PRESETS)}, not {base!r}.")
        table = _over(load_preset(base, folder=folder), table)
    try:
        return Preset.model_validate(table)
    except ValidationError as error:
        if all(problem["type"] == "missing" for problem in error.errors()):
            missing = ", ".join(str(problem["loc"][0]) for problem in error.errors())
            raise InputError(
                f'{where} lacks {missing}. Add them, or start from another with base = "vi2022".'
            ) from None
        raise explained(error, Preset, where) from None


def _over(base: Preset, table: dict[str, Any]) -> dict[str, Any]:
    keys = base.model_dump()
    changed = [key for key, value in table.items() if keys.get(key) != value]
    if not changed:
        return keys
    said = f"The preset is {base.name} with other values of {', '.join(changed)}."
    if set(changed) & {"driver", *SCALE_KEYS} and not {"intercept", "level"} & set(changed):
        said += " That changes the pressure scale, and the coefficients were not refitted to it."
    keys |= {"name": f"{base.name}, modified", "assumptions": (*base.assumptions, said)}
    if "level" in changed:
        keys["calibration"] = ""
    return keys | table
