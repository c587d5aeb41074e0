"""The plugin's own words, in English or, where QGIS speaks Norwegian, in model-made Bokmål."""

import json
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings


def is_norwegian() -> bool:
    # QGIS notes there the language it has started in, however that was chosen.
    language = QgsSettings().value("locale/userLocale") or QgsApplication.locale()
    return language[:2] in ("nb", "nn", "no")


def tr(text: str, **values: object) -> str:
    """``text`` in the user's language, with its ``{fields}`` filled in."""
    text = _bokmal().get(text, text) if is_norwegian() else text
    return text.format(**values) if values else text


@cache
def _bokmal() -> dict[str, str]:
    return json.loads(Path(__file__).with_name("nb.json").read_text(encoding="utf-8"))
