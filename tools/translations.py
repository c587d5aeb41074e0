"""Bring the catalogues up to date with the source: ``python -m tools.translations``.

It adds new texts to each ``.po`` file, drops those no longer used, and compiles the ``.mo`` file.
Translate what it lists, and run it again.
"""

import io
import re
from pathlib import Path

from babel.messages import Catalog, extract, mofile, pofile

from fjordlice.outputs.report.html_page import script_texts
from tools import note_texts

PACKAGE = Path(__file__).parents[1] / "fjordlice"
LOCALE = PACKAGE / "outputs" / "locale"

_READERS = [
    ("outputs/report/page/*.html", "jinja2.ext:babel_extract"),
    ("**/*.py", "python"),
]


def texts_in_source() -> dict[str, set[str]]:
    """Each text given to ``tr``, to ``tr_later`` or to a run's notes, and its files."""
    found: dict[str, set[str]] = {}
    for pattern, reader in _READERS:
        for path in sorted(PACKAGE.glob(pattern)):
            source = path.read_bytes()
            if not re.search(rb"\btr(_later)?\(", source):
                continue
            keywords = {"tr": None, "tr_later": None}
            for _, text, *_ in extract.extract(reader, io.BytesIO(source), keywords):
                found.setdefault(text, set()).add(path.relative_to(PACKAGE).as_posix())
    for path in sorted(PACKAGE.glob("outputs/report/page/*.js")):
        for text in script_texts(path.read_text(encoding="utf-8")):
            found.setdefault(text, set()).add(path.relative_to(PACKAGE).as_posix())
    for pattern in note_texts.TRANSLATED:
        for path in sorted(PACKAGE.glob(f"{pattern}.py")):
            for text in note_texts.note_texts(path.read_text(encoding="utf-8")):
                found.setdefault(text, set()).add(path.relative_to(PACKAGE).as_posix())
    for text in (*note_texts.PHRASES, *note_texts.PARTS):
        found.setdefault(text, set()).add("base/notes.py")
    return found


def read_catalogue(path: Path) -> Catalog:
    with path.open("rb") as file:
        return pofile.read_po(file)


def update(path: Path) -> list[str]:
    """Rewrite a catalogue and its ``.mo``. Returns the texts that have no translation."""
    catalogue, texts = read_catalogue(path), texts_in_source()
    known = {message.id: message.string for message in catalogue if message.id}
    for text in known:
        del catalogue[text]
    for text, files in texts.items():
        places = [(file, None) for file in sorted(files)]
        catalogue.add(text, known.get(text, ""), places).flags.discard("python-format")
    with path.open("wb") as file:
        pofile.write_po(file, catalogue, width=100, include_lineno=False)
    with path.with_suffix(".mo").open("wb") as file:
        mofile.write_mo(file, catalogue)
    return [text for text in texts if not known.get(text)]


if __name__ == "__main__":
    for path in LOCALE.glob("*.po"):
        for text in update(path):
            print(f"{path.name} lacks {text!r}")
