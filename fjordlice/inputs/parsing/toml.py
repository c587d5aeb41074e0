"""TOML files as people save them, and what is wrong with their keys in plain words."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from fjordlice.base.findings import Problems, quoted
from fjordlice.inputs.parsing import containers
from fjordlice.inputs.parsing.columns import repaired
from fjordlice.inputs.parsing.limits import LIMITS
from spatial.errors import InputError

_HINTS = {
    r"\\": "Write paths with / in place of \\, or between single quotes.",
    r"[“”«»‘’]": 'Use plain quotation marks (").',
    r"=\s*\d{1,3}(?:[ \xa0]\d{3}|(?:[.,]\d{3}){2}|,000)": "Write thousands as in 500_000.",
    r"=\s*-?\d+,\d": "Write decimals with a point.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*[^\s\"'\[{\d]": "Put text between quotation marks.",
    "\xa0": "Replace the no-break space with an ordinary one.",
}
_WANTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a number",
    "bool": "true or false",
    "string": "text in quotation marks",
    "path": "a path in quotation marks",
    "tuple": "a list in square brackets",
    "model": "a table of keys",
    "dict": "a table of keys",
}
_LONGEST_KEY = 200
_MOST_FAULTS = 50
#: tomllib's time grows with the square of the number of parts in a key.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")
#: For keys that hold large numbers: the most that one written like 2.000 could be meant as.
_LARGE = {
    r"(.*_)?(?<!per_)fish|draws|number|.*_m2|.*_t": 1e9,
    r".*_m": 200_000,
    r"resolution|fish_per_tonne": 9_999,
}


class _Doubtful(float):
    """A number such as 500.000, whose point may have been meant to mark thousands."""


def read_toml(path: Path) -> dict[str, Any]:
    """The content of a TOML file in any usual encoding."""
    containers.first_bytes(path)
    containers.check_size(path, path.stat().st_size, LIMITS.project_bytes)
    stored = containers.TextFile(path)
    with stored.open() as file:
        text = file.read(LIMITS.project_bytes).lstrip("\ufeff").rstrip("\x1a")
    text = repaired(text) if stored.encoding == "cp1252" else text
    lines = re.split(r"\r*\n|\r", text)
    if _DEEP_KEY.search(text):
        raise InputError(f"{path} has a key of too many parts. Check that it is the right file.")
    try:
        content = tomllib.loads("\n".join(lines), parse_float=_float)
    except (ValueError, RecursionError) as error:
        number = re.search(r"line (\d+)", str(error))
        line = lines[int(number[1]) - 1] if number else lines[-1]
        hint = next((h for pattern, h in _HINTS.items() if re.search(pattern, line)), "Correct it.")
        raise InputError(f"{path} is not valid TOML: {error}, in {quoted(line)}. {hint}") from error
    return _checked(content, "", path)


def _float(text: str) -> float:
    return _Doubtful(text) if re.fullmatch(r"\+?[1-9]\d{0,2}\.\d{3}", text) else float(text)


def _checked(value: Any, key: str, path: Path) -> Any:
    if len(key) > _LONGEST_KEY:
        raise InputError(f"{path}: the key {quoted(key)} is too long. Correct or remove it.")
    if isinstance(value, dict):
        return {name: _checked(item, name, path) for name, item in value.items()}
    if isinstance(value, list):
        return [_checked(item, key, path) for item in value]
    if not isinstance(value, _Doubtful):
        return value
    if any(re.fullmatch(keys, key) and 1000 * value <= most for keys, most in _LARGE.items()):
        raise InputError(
            f"{path}: `{key} = {value:.3f}` could have decimals or thousands. Write "
            f"{1000 * value:.0f} for thousands, or else use more or fewer than three decimals."
        )
    return float(value)


def explained(error: ValidationError, model: type[BaseModel], path: object) -> InputError:
    """Every fault of a validation on a line of its own, with the nearest right key."""
    problems = Problems(path)
    faults = error.errors()[:_MOST_FAULTS]
    for fault in faults:
        location, kind = fault["loc"], fault["type"]
        key = ".".join(part for part in location if isinstance(part, str))
        if kind == "extra_forbidden":
            problems.add(f"`{key}` is not a known key. {_suggestion(key, model)}")
        elif kind == "missing" and isinstance(location[-1], str):
            problems.add(f"`{key}` is missing. Add it.")
        elif kind == "value_error":
            for line in fault["msg"].removeprefix("Value error, ").splitlines():
                problems.add(f"{f'`{key}`: ' if key else ''}{line.rstrip('.')}.")
        elif kind in ("missing", "too_short", "too_long"):
            if not any(f["loc"][:-1] == location or f["loc"][:-2] == location for f in faults):
                problems.add(f"`{key}` has too {'many' if kind == 'too_long' else 'few'} items.")
        else:
            wanted = _WANTED.get(kind.split("_")[0]) or fault["msg"].removeprefix(
                "Input should be "
            )
            problems.add(f"`{key}` is {quoted(fault['input'])}, but should be {wanted}.")
    return InputError("\n".join(dict.fromkeys(problems.messages)))


def _suggestion(key: str, model: type[BaseModel]) -> str:
    known = list(_keys(model))
    section, _, name = key.rpartition(".")
    siblings = [k.rpartition(".")[2] for k in known if k.rpartition(".")[0] == section]
    # A key typed below the wrong [section] is right in everything but its place.
    elsewhere = [k for k in known if k.rpartition(".")[2] == name]
    if close := difflib.get_close_matches(name.lower(), siblings, 1, 0.8 if elsewhere else 0.5):
        return f"Did you mean `{key.removesuffix(name)}{close[0]}`?"
    if elsewhere:
        home = min(elsewhere, key=lambda k: k.count(".")).rpartition(".")[0]
        return f"It belongs {f'under [{home}]' if home else 'at the top, above every [section]'}."
    return f"Choose from: {', '.join(siblings)}." if siblings else "Remove it."


def _keys(annotation: Any, prefix: str = "") -> Iterator[str]:
    if (
        isinstance(annotation, type)
        and not get_args(annotation)
        and issubclass(annotation, BaseModel)
    ):
        for name, field in annotation.model_fields.items():
            yield prefix + name
            yield from _keys(field.annotation, f"{prefix}{name}.")
    for argument in get_args(annotation):
        yield from _keys(argument, prefix)
