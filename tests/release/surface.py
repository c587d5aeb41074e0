"""What a checkout offers to programs: public names with their arguments, and commands with flags.

To pin a release, run this in its checkout: python -m tests.release.surface > COMMIT.json
"""

import dataclasses
import inspect
import json

import click
import pydantic

import fjordlice
from fjordlice.cli import main

_BORROWED = set(dir(pydantic.BaseModel)) | set(dir(ValueError))


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    plain = value is None or isinstance(value, bool | int | float | str | tuple)
    return repr(value) if plain else "optional"


def arguments(function):
    """Name -> default. Arguments that can only be named have a * in front."""
    return {
        "*" * (p.kind is p.KEYWORD_ONLY) + name: _default(p.default)
        for name, p in inspect.signature(function).parameters.items()
        if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL) and not name.startswith("_")
    }


def members(cls):
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    names = {*dir(cls), *fields, *getattr(cls, "model_fields", ())} - _BORROWED
    return {
        name: arguments(member) if callable(member := getattr(cls, name, None)) else None
        for name in sorted(names)
        if not name.startswith("_")
    }


def api():
    found = {}
    for name in fjordlice.__all__:
        value = getattr(fjordlice, name)
        if not (inspect.isclass(value) and issubclass(value, Exception)):
            found[name] = arguments(value)
        if inspect.isclass(value):
            found |= {f"{name}.{key}": args for key, args in members(value).items()}
        found.setdefault(name, None)
    return found


def commands(command=main, path="fjordlice"):
    """Command -> flag or argument position -> how many values it takes."""
    flags, position = {}, 0
    for parameter in command.params:
        if isinstance(parameter, click.Argument):
            position += 1
            flags[str(position)] = parameter.nargs
        else:
            count = 0 if parameter.is_flag else parameter.nargs
            flags |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], count)
    found = {path: flags}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            found |= commands(command.get_command(context, name), f"{path} {name}")
    return found


if __name__ == "__main__":
    parts = [
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for part, entries in (("api", api()), ("commands", commands()))
    ]
    print("{" + ",\n".join(parts) + "}")
