"""Every example in the manual is run, or is listed here with the reason why not."""

import re
import shlex
import shutil
import tomllib
from itertools import pairwise

import click
import matplotlib.pyplot as plt
import pytest
from click.testing import CliRunner

import fjordlice
from fjordlice.cli import main
from fjordlice.run import demo
from tests.download.conftest import fjord, pauses, services, today  # noqa: F401
from tests.manual.blocks import PAGES, blocks, examples, text_of
from tests.manual.desk import CELL_M, Desk, lighter

#: Patterns of examples that this file does not run.
NOT_RUN = {
    r"^python -m (pip|venv) |^source |^ruff |^lint-imports|^mypy|^mkdocs ": ".ci/run does",
    r"python -m pytest": "these are the tests",
    r"^python -m benchmarks": "needs the real data, and minutes",
    r"farm (fit|refit)|--coefficients|--preset ours": "needs years of real reports",
    r"^dask |--scheduler": "needs a cluster; tests/run has one",
}
#: Sizes in the examples, and the smaller ones that are run in their place.
SMALLER = {r"(members[ =])\d+": r"\g<1>5", r"--res 100\b": f"--res {CELL_M}"}


def is_run(example):
    return not any(re.search(pattern, example) for pattern in NOT_RUN)


def all_examples():
    return [example for page in PAGES for example in examples(page)]


def test_no_example_is_passed_over_in_silence():
    shell = [text for language, text in all_examples() if language == "sh"]
    assert [text for text in shell if is_run(text) and not text.startswith("fjordlice ")] == []
    assert [p for p in NOT_RUN if not any(re.search(p, text) for _, text in all_examples())] == []
    languages = {language for page in PAGES for language, _ in blocks(page)}
    assert languages <= {"sh", "python", "toml", "csv", "yaml", "text", ""}


def test_commands_exist_with_their_flags_and_all_are_listed():
    for language, text in all_examples():
        if language == "sh" and text.startswith("fjordlice "):
            command, words = main, shlex.split(text)[1:]
            while isinstance(command, click.Group):
                command = command.get_command(None, words.pop(0))
            command.make_parser(click.Context(command)).parse_args(words)
    listed = set(re.findall(r"`(\w+)", text_of("docs/commands.md").partition("\n## ")[0]))
    assert set(main.list_commands(None)) <= listed


@pytest.mark.parametrize("page", [p for p in PAGES if "toml" in dict(blocks(p))])
def test_settings_are_accepted_in_a_project(page):
    for keys in (tomllib.loads(text) for language, text in blocks(page) if language == "toml"):
        if "change" in keys or str(keys.get("salmon", {}).get("preset")).endswith(".toml"):
            continue  # the page's own examples run the changes, and write the preset
        inputs = {"lice": "a.csv", "register": "b.csv", "rivers": "c.csv"} | keys.get("inputs", {})
        fjordlice.Project.model_validate({"year": 2021} | keys | {"inputs": inputs})


@pytest.fixture(scope="session")
def desk(tmp_path_factory):
    return Desk(tmp_path_factory.mktemp("desk"))


@pytest.mark.slow
@pytest.mark.usefixtures("services")
@pytest.mark.parametrize("page", [p for p in PAGES if any(is_run(t) for _, t in examples(p))])
def test_a_page_runs_from_top_to_bottom(page, desk, tmp_path, monkeypatch):
    """As typed, in one folder, but with coarser cells and fewer random draws."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(demo, "_PROJECT", lighter(demo._PROJECT, trout=page == "README.md"))
    for language, text in blocks(page):
        if language == "toml" and "[[change]]" in text:
            (tmp_path / "changes.toml").write_text(text, "utf-8")
    names = {"fjordlice": fjordlice}
    for language, text in examples(page):
        if not is_run(text):
            continue
        for size, smaller in SMALLER.items():
            text = re.sub(size, smaller, text)
        if language == "python":
            for word in re.findall(r'"([^"]+)"', text):
                desk.supply(word, tmp_path)
            exec(compile(text, page, "exec"), names)
            plt.close("all")
        else:
            _type(shlex.split(text)[1:], desk, tmp_path)


def _type(words, desk, folder):
    outputs = [word for flag, word in pairwise(words) if flag == "-o"]
    if words[0] == "init":
        outputs.append(words[1])
    if words[:2] == ["demo", "-o"] and len(words) == 3:  # only the README runs it anew
        shutil.copytree(desk / "demo", folder / words[2])
        return
    for word in words[1:]:
        if word not in outputs:
            desk.supply(word, folder)
    if words[0] in ("distance", "routes", "occupancy") and not {"--res", "--coast"} & set(words):
        words += ["--res", str(CELL_M)]
    done = CliRunner().invoke(main, words, catch_exceptions=False)
    assert done.exit_code == 0, f"fjordlice {shlex.join(words)}\n{done.output}"
    assert all((folder / name).exists() for name in outputs)
    if words[0] == "init":
        project = folder / words[1] / "project.toml"
        project.write_text(lighter(project.read_text("utf-8")), "utf-8")
