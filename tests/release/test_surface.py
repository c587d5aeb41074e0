"""A program written against a release keeps working: its names, arguments, commands and flags."""

import json
from dataclasses import fields
from pathlib import Path

import pytest
from click.testing import CliRunner

from fjordlice.cli import main
from fjordlice.models.farm.options import grouped
from tests.release import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))

#: Defaults that have changed because the released one gave a wrong result.
CORRECTED_DEFAULTS = {
    ("TroutSettings", "surface_share"),
    *((name, "preset") for name in ("simulate_farms", "forecast_farms", "backtest_farms")),
}


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def grouped_keywords(name):
    """The farm functions also take the fields of their groups as keywords."""
    if name not in ("simulate_farms", "forecast_farms", "backtest_farms"):
        return set()
    return {field.name for group in grouped(None, None, None, {}) for field in fields(group)}


def test_public_names_take_their_released_arguments(released):
    offered = surface.api()
    assert not released["api"].keys() - offered.keys()
    for name, then in released["api"].items():
        if then is None:
            continue
        now = offered[name]
        by_position = [key for key in then if not key.startswith("*")]
        assert [key for key in now if not key.startswith("*")][: len(by_position)] == by_position
        then, now = ({key.lstrip("*"): value for key, value in a.items()} for a in (then, now))
        assert not then.keys() - now.keys() - grouped_keywords(name), name
        for key, default in now.items():
            if key not in then:
                assert default != "required", f"{name} now needs {key}"
            elif then[key] != "required" and (name, key) not in CORRECTED_DEFAULTS:
                assert default == then[key], f"{name}({key}=)"


def test_commands_take_their_released_flags(released):
    offered = surface.commands()
    for command, flags in released["commands"].items():
        assert flags.items() <= offered[command].items(), command


@pytest.mark.parametrize(
    ("command", "old", "new"),
    [
        ("calibrate", "--crs", "--input-crs"),
        ("farm forecast", "--weeks", "--weeks-ahead"),
        ("farm simulate", "--limit", "--treat-at"),
    ],
)
def test_help_shows_only_the_present_spelling(command, old, new):
    words = CliRunner().invoke(main, [*command.split(), "--help"]).output.replace(",", " ").split()
    assert new in words
    assert old not in words
