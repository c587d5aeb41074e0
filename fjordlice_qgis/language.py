"""The plugin's own words, in English or, where QGIS speaks Norwegian, in model-made Bokmål."""

import json
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication


def is_norwegian() -> bool:
    return QgsApplication.locale()[:2] in ("nb", "nn", "no")


def tr(text: str, **values: object) -> str:
    """``text`` in the user's language, with its ``{fields}`` filled in."""
    text = _bokmal().get(text, text) if is_norwegian() else text
    return text.format(**values) if values else text


@cache
def _bokmal() -> dict[str, str]:
    return json.loads(Path(__file__).with_name("nb.json").read_text(encoding="utf-8"))
