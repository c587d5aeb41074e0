"""A program written against a release keeps working: its names, arguments, commands and flags."""

import json
from pathlib import Path

import pytest

from tests.release import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))

#: Defaults that have changed because the released one gave a wrong result.
CORRECTED_DEFAULTS = set()


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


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
        assert not then.keys() - now.keys(), name
        for key, default in now.items():
            if key not in then:
                assert default != "required", f"{name} now needs {key}"
            elif then[key] != "required" and (name, key) not in CORRECTED_DEFAULTS:
                assert default == then[key], f"{name}({key}=)"


def test_commands_take_their_released_flags(released):
    offered = surface.commands()
    for command, flags in released["commands"].items():
        assert flags.items() <= offered[command].items(), command
