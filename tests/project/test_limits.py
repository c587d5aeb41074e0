"""Settings that would exhaust the machine, or can only be slips, are refused by name."""

import pytest
from pydantic import ValidationError

from fjordlice import FarmSettings, InputError, Preset, TroutSettings, load_preset
from fjordlice.project.drift_settings import DriftSettings


def numbers(model):
    kinds = (int, float, float | None)
    keys = [key for key, field in model.model_fields.items() if field.annotation in kinds]
    return [key for key in keys if key not in DriftSettings.model_fields]


@pytest.mark.parametrize("model", [FarmSettings, TroutSettings])
def test_every_setting_has_an_upper_limit(model):
    for key in numbers(model):
        with pytest.raises(ValidationError, match=key):
            model(**{key: 10**20})


def test_every_value_of_a_preset_has_both_limits():
    for key in numbers(Preset):
        for value in (-(10**20), 10**20):
            with pytest.raises(InputError, match=key):
                load_preset({"base": "vi2018", key: value})


def test_draws_and_fish_are_limited_together():
    assert TroutSettings(draws=10_000).fish == 30
    with pytest.raises(ValidationError, match="`draws` times `fish`"):
        TroutSettings(draws=10_000, fish=1000)
