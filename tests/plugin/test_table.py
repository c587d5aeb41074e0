"""What can be said of the plugin without QGIS."""

import ast
import io
import json
import re
import zipfile
from importlib.resources import files
from itertools import groupby

import click
import pytest
from click.testing import CliRunner

import fjordlice
from fjordlice.cli import main
from fjordlice_qgis.tools import TOOLS

PLUGIN = files("fjordlice_qgis")
SOURCES = [file.read_text("utf-8") for file in PLUGIN.iterdir() if file.name.endswith(".py")]
WORDS = {"weeks": 2, "place": 2, "extent": 4}


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.name)
def test_each_field_fits_a_flag_of_its_command(tool):
    command = main.get_command(click.Context(main), tool.command)
    flags = {flag: option for option in command.params for flag in option.opts}
    flags |= {flag: option for option in command.params for flag in option.secondary_opts}
    for flag, neighbours in groupby(tool.fields, lambda field: field.flag):
        fields = list(neighbours)
        if not flag:
            continue
        option, first = flags[flag], fields[0]
        assert option.is_flag == (first.kind == "switch")
        assert option.nargs == sum(WORDS.get(field.kind, 1) for field in fields)
        assert option.multiple or first.kind != "list"
        assert set(first.choices) <= set(getattr(option.type, "choices", ()))
        if isinstance(option.default, int | float | str) and not option.is_flag:
            assert first.default == option.default
    assert len({field.name for field in tool.fields}) == len(tool.fields)


def english_texts():
    for tool in TOOLS:
        yield from (tool.group, tool.title, tool.help)
        yield from (label for label, _ in tool.products.values())
        for field in tool.fields:
            yield from (field.label, *field.choices.values())
    for node in (node for source in SOURCES for node in ast.walk(ast.parse(source))):
        is_tr = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
        if is_tr and isinstance(node.args[0], ast.Constant):
            yield node.args[0].value


def test_every_text_has_its_bokmal_and_no_other_has():
    catalogue = json.loads((PLUGIN / "nb.json").read_text("utf-8"))
    assert catalogue.keys() == set(english_texts())
    for english, bokmal in catalogue.items():
        assert bokmal
        assert sorted(re.findall(r"{\w+}", bokmal)) == sorted(re.findall(r"{\w+}", english))


def test_the_plugin_needs_only_qgis_and_an_old_python():
    for source in SOURCES:
        ast.parse(source, feature_version=(3, 9))
        assert not re.search(r"^\s*(from|import) (fjordlice|numpy|PyQt)|shell=", source, re.M)


def test_the_zip_has_the_plugin_and_the_program(tmp_path):
    path = tmp_path / "blå.zip"
    assert CliRunner().invoke(main, ["plugin", "-o", str(path)]).exit_code == 0
    assert path.stat().st_size < 25e6
    with zipfile.ZipFile(path) as archive:
        assert {name.split("/")[0] for name in archive.namelist()} == {"fjordlice_qgis"}
        assert b"MIT" in archive.read("fjordlice_qgis/LICENSE")
        version = fjordlice.__version__
        assert f"\nversion={version}\n" in archive.read("fjordlice_qgis/metadata.txt").decode()
        wheel = archive.read(f"fjordlice_qgis/fjordlice-{version}-py3-none-any.whl")
    names = zipfile.ZipFile(io.BytesIO(wheel)).namelist()
    assert {"spatial/grid.py", f"fjordlice-{version}.dist-info/entry_points.txt"} <= set(names)
    assert not [name for name in names if "__pycache__" in name]
    for name in (path, tmp_path / "plugin.tar"):
        assert CliRunner().invoke(main, ["plugin", "-o", str(name)]).exit_code == 2
