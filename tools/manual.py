"""Hooks for mkdocs: the README as the front page and the menu, and references from the code."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import fjordlice

_ROOT = Path(__file__).parents[1]
#: Files beside ``docs`` that the manual links to, and their places in the site.
_OUTSIDE = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md", "LICENSE": "LICENSE.txt"}
_COPIED = ("CITATION.cff", "notebooks/*.ipynb")
_LINK = re.compile(r"\[([^\]]+)\]\(([^)#]+)\)")

_COMMANDS = """
::: mkdocs-click
    :module: fjordlice.cli
    :command: main
    :prog_name: fjordlice
    :depth: 1
"""


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the files from outside ``docs``, and make the README's table of pages the menu."""
    copied = [path for pattern in _COPIED for path in _ROOT.glob(pattern)]
    places = _OUTSIDE | {name: name for name in (p.relative_to(_ROOT).as_posix() for p in copied)}
    for name, place in places.items():
        text = _from_the_root((_ROOT / name).read_text("utf-8"))
        files.append(File.generated(config, place, content=text))

    table = _from_the_root((_ROOT / "README.md").read_text("utf-8")).partition("## Manual")[2]
    menu = {
        row.split("|")[1].strip(): {page: title for title, page in _LINK.findall(row)}
        for row in table.splitlines()
        if row.startswith("|") and "](" in row
    }
    listed = {"index.md", *(page for pages in menu.values() for page in pages)}
    config.nav = ["index.md"]
    config.nav += [
        {topic: [{title: page} for page, title in pages.items()]} for topic, pages in menu.items()
    ]
    config.nav += [f.src_uri for f in files.documentation_pages() if f.src_uri not in listed]
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Put every flag under the page of commands, and every docstring under that of the API."""
    if page.file.src_uri == "commands.md":
        markdown += _COMMANDS
    if page.file.src_uri == "api.md":
        homes = (f"{getattr(fjordlice, name).__module__}.{name}" for name in fjordlice.__all__)
        markdown += "\n## Reference\n\n" + "\n\n".join(f"::: {home}" for home in homes)
    return markdown.replace("../notebooks/", "notebooks/")


def _from_the_root(text: str) -> str:
    text = text.replace("](docs/", "](").replace('src="docs/', 'src="')
    for name, place in _OUTSIDE.items():
        text = text.replace(f"]({name}", f"]({place}")
    return text
