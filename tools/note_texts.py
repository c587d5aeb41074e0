"""The texts that the source gives to ``Notes``, as templates for the catalogue.

Notes are stored in English with their values filled in, and `retold` knows them by their words.
"""

import ast
import re
from collections.abc import Iterator
from itertools import count

#: Whose notes reach a report. What a reader says of a file's faults stays English, as errors do.
TRANSLATED = (
    *("series/*", "seaway/*", "project/*", "pressure/larvae", "pressure/sampling"),
    *("models/salmon/*", "models/trout/*", "run/**/*", "inputs/*"),
    *("analyses/plan/*", "analyses/siting/*", "analyses/scenarios/*", "analyses/compare/*"),
    *("analyses/briefing", "analyses/provenance"),
)
#: What stands round a number within a value, as from `counted` and `listing`.
PHRASES = (
    *("{n} farm", "{n} farms", "{n} farm-week", "{n} farm-weeks", "{n} river", "{n} rivers"),
    *("{n} site", "{n} sites", "{n} row", "{n} rows", "{n} report", "{n} reports", "{n} day"),
    *("{n} days", "row {n}", "rows {n}", "and {n} more", "by {n} m", "by {n} km", "after {n}"),
    *("before {n}", "and before {n}", "of area {n}", "in production area {n}", "{n} missing"),
    *("{n} identical", "for more than {n} weeks"),
)
#: Values that are words, and notes that are put together before they are given.
PARTS = (
    *("river", "farm", "redrawn", "delayed", "the lice reports", "stays level"),
    *("follows the same months of earlier years", "no farm with lice lies"),
    *("the cube has no lice", "in proportion to their licensed capacity"),
    *(" Those that have come up to {a} are used.", "the year {a} cannot be right"),
    *("{a} has no ISO week 53", "the table has only stray reports before {a}"),
    "by their licensed capacity and their stage in the production cycle",
    "state no river_area_m2, and are given {a} m² per kg of the salmon's spawning target",
    "do not state salmon_present, and count as holding salmon",
    "do not state salmon_present, and count as not holding salmon",
    "have neither an area nor a spawning target, and weigh as the median river",
    "a report for {a} cannot have been filed before that week",
    "The lice reports list only a part of the capacity in the register: {a}",
    "The fish numbers miss {a} on which the lice reports show fish, at {b} ({c}).",
    "Positions on land were moved to the nearest connected sea: {a} of {b} rivers, by at most"
    " {c} m.",
    "its level is fitted to the 2020 and 2021 quotas in Table 3 of Veterinærinstituttet's "
    "report 30/2026, so agreement with those years is no validation",
    "Stige et al. 2022 do not publish their pressure model whole. Stand-ins: the distance "
    "kernel of Kristoffersen et al. 2018, a fixed daily survival of larvae, a fixed window of"
    " infective ages, and the infectivity of Skern-Mauritzen et al. 2020.",
)
_NOTING = re.compile(r".*\.(assume|warn)|tell")
_FIELD = "\0"
#: A template with fewer letters would also fit notes that are not its own.
_LEAST_LETTERS = 18


def note_texts(source: str) -> Iterator[str]:
    """Each value becomes a field, named ``a``, ``b`` and so on."""
    tree = ast.parse(source)
    constants = {
        node.targets[0].id: node.value
        for node in tree.body
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name)
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and _NOTING.fullmatch(ast.unparse(node.func)):
            for text in _wordings(node.args[0], constants):
                letters = (chr(code) for code in count(ord("a")))
                text = re.sub(f"{_FIELD}+", _FIELD, text)
                if len(text.replace(_FIELD, "")) >= _LEAST_LETTERS:
                    yield "".join(f"{{{next(letters)}}}" if c == _FIELD else c for c in text)


def _wordings(node: ast.expr, constants: dict[str, ast.expr]) -> list[str]:
    match node:
        case ast.Constant(value=str(text)):
            return [text.replace("{", "{{").replace("}", "}}")]
        case ast.Name(id=name) if isinstance(constants.get(name), ast.Constant | ast.JoinedStr):
            return _wordings(constants[name], constants)
        case ast.IfExp():
            return _wordings(node.body, constants) + _wordings(node.orelse, constants)
        case ast.FormattedValue():
            return _wordings(node.value, constants)
        case ast.JoinedStr(values=parts):
            pass
        case ast.BinOp(op=ast.Add()):
            parts = [node.left, node.right]
        case _:
            return [_FIELD]
    texts = [""]
    for part in parts:
        texts = [start + end for start in texts for end in _wordings(part, constants)]
    return list(dict.fromkeys(texts))
