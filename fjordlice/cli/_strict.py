"""What holds for the flags of every command: how numbers are read, and that none is dropped."""

import copy
import math
import re
from typing import Any

import click


def _as_typed(text: str) -> str:
    """A number as people type it, in Python's spelling.

    >>> _as_typed("-0,5"), _as_typed("1 000 000")
    ('-0.5', '1000000')
    """
    text = re.sub(r"(?<=\d)\s(?=\d{3}(?!\d))", "", text.replace("\N{MINUS SIGN}", "-"))
    return text.replace(",", ".")


class _Number(click.ParamType):
    """Another numeric type, made to take a decimal comma and to refuse nan and inf."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        if isinstance(value, str):
            try:
                is_finite = math.isfinite(float(_as_typed(value)))
            except ValueError:
                is_finite = False
            if not is_finite:
                self.fail(f"{value!r} is not a number. Write one such as 3 or 0,5.", param, ctx)
            value = _as_typed(value)
        return super().convert(value, param, ctx)


def tolerant(kind: click.ParamType) -> click.ParamType:
    """``kind`` with the common rules for numbers, if it holds any."""
    if isinstance(kind, click.Tuple):
        return click.Tuple([tolerant(part) for part in kind.types])
    if isinstance(kind, _Number) or not isinstance(kind, type(click.FLOAT) | type(click.INT)):
        return kind
    # A subclass, so that help still shows a range's limits.
    kind = copy.copy(kind)
    kind.__class__ = type(type(kind).__name__, (_Number, type(kind)), {})
    return kind


def make_strict(command: click.Command) -> click.Command:
    """Give a command and its subcommands the common rules. Doing it twice does no harm."""
    for parameter in command.params:
        parameter.type = tolerant(parameter.type)
    for below in getattr(command, "commands", {}).values():
        make_strict(below)

    def parse_args(ctx: click.Context, args: list[str]) -> list[str]:
        _refuse_repeats(command, ctx, args)
        return type(command).parse_args(command, ctx, args)

    command.parse_args = parse_args  # type: ignore[method-assign]
    return command


def _refuse_repeats(command: click.Command, ctx: click.Context, args: list[str]) -> None:
    """click keeps the last value of a repeated flag, so parse once with all of them kept."""
    parameters = command.get_params(ctx)
    single = [p for p in parameters if isinstance(p, click.Option) and not (p.multiple or p.count)]
    twins = [copy.copy(parameter) for parameter in parameters]
    for twin, parameter in zip(twins, parameters, strict=True):
        twin.multiple |= parameter in single
    parser = click.Command(None, params=twins, add_help_option=False).make_parser(ctx)
    given = parser.parse_args(list(args))[0]
    for option in single:
        values = given.get(str(option.name))
        if isinstance(values, list) and len(set(values)) > 1 and not ctx.resilient_parsing:
            flags = " / ".join([*option.opts, *option.secondary_opts])
            raise click.UsageError(
                f"{flags} is given more than once, with different values. Give it once.", ctx
            )
