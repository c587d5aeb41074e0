"""The API as a user meets it: in ``help``, and in an editor or a type checker."""

import inspect
import re
from importlib.resources import files

import pytest

import fjordlice
from tests.release.surface import arguments, members

#: Results, which users get and do not make.
RETURNED = {
    "BiomassModel",
    "CheckReport",
    "FetchReport",
    "InputError",
    "Inputs",
    "Run",
    "TroutResult",
}


def callables():
    for name in fjordlice.__all__:
        value = getattr(fjordlice, name)
        if name not in RETURNED:
            yield pytest.param(value, id=name)
        if inspect.isclass(value):
            for member, taken in members(value).items():
                if taken is not None:
                    yield pytest.param(getattr(value, member), id=f"{name}.{member}")


@pytest.mark.parametrize("value", list(callables()))
def test_every_argument_and_result_is_described(value):
    text = inspect.getdoc(value)
    section = text.partition("Parameters\n----------\n")[2]
    headings = re.findall(r"^(\w+(?:, \w+)*) : .+\n    \S", section, re.MULTILINE)
    described = {name for heading in headings for name in heading.split(", ")}
    assert not {name.lstrip("*") for name in arguments(value)} - described - {"self"}
    if not inspect.isclass(value) and inspect.signature(value).return_annotation is not None:
        assert "Returns\n-------\n" in text


def test_type_checkers_are_told_of_every_package():
    for package in ("fjordlice", "routes", "rasters", "spatial"):
        assert (files(package) / "py.typed").is_file()
