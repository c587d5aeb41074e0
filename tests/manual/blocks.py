"""The fenced blocks of the manual."""

import re
from pathlib import Path
from textwrap import dedent

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", "CONTRIBUTING.md"]
PAGES += sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md"))
PAGES = [page for page in PAGES if page != "docs/currents.md"]  # test_ladim.py runs that one
_FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.S | re.M)


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def blocks(page):
    """Each block's language and text. An unmarked block that calls the program is shell."""
    for language, text in _FENCE.findall(text_of(page)):
        is_shell = language in ("", "text") and re.search(r"^ *(fjordlice|python) ", text, re.M)
        yield "sh" if is_shell else language, dedent(text)


def examples(page):
    """In the page's order: ("sh", one command) or ("python", a block)."""
    for language, text in blocks(page):
        if language == "python":
            yield language, text
        elif language == "sh":
            for line in re.split(r"\n|&&", text.replace("\\\n", " ")):
                if command := re.sub(r"(^|\s)#.*", "", line).strip():
                    yield language, command.replace("python -m fjordlice", "fjordlice")
