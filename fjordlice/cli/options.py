"""Flags that several commands share."""

import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from fjordlice.cli._strict import tolerant
from spatial.errors import InputError

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

#: Readers check for themselves that a file exists, and say so in their own words.
PATH = click.Path(path_type=Path)


class _Count(click.ParamType):
    """A whole number of things, in which a point or a comma can only part thousands."""

    name = "number"

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        if re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", text := str(value)):
            text = re.sub("[.,]", "", text)
        return NUMBER.convert(text, param, ctx)


#: For a number within a longer value. A flag of the type float is read like this by itself.
NUMBER = tolerant(click.FLOAT)
#: For numbers of fish: 500.000, 500 000 and 5e5 are the same.
COUNT = _Count()


class Renamed(click.Option):
    """A flag whose second spelling is a released one. That works, but help leaves it out."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        record = super().get_help_record(ctx)
        return record and (
            record[0].replace(f", {self.opts[1]}", "").replace(f"{self.opts[1]}, ", ""),
            record[1],
        )


def together(*decorators: Decorator) -> Decorator:
    """Several flags as one decorator."""
    return lambda function: functools.reduce(lambda f, add: add(f), decorators[::-1], function)


def show(table: Any, columns: str = ".*", most_rows: int | None = None) -> None:
    """Print the columns of a frame that match a pattern."""

    def number(x: float) -> str:
        return f"{x:.0f}" if abs(x) >= 1000 else f"{x:.3f}".rstrip("0").rstrip(".")

    shown = table.filter(regex=f"^({columns})$")
    click.echo(shown.to_string(index=False, max_rows=most_rows, float_format=number))


def out(help: str, **settings: Any) -> Decorator:
    """``-o/--out``, which may not name one of the command's inputs."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @click.option("-o", "--out", type=PATH, help=help, **settings)
        @functools.wraps(function)
        def guarded(*args: Any, **kwargs: Any) -> Any:
            target, given = kwargs["out"], [v for name, v in kwargs.items() if name != "out"]
            given += [item for value in given if isinstance(value, tuple) for item in value]
            if target and any(
                isinstance(p, Path) and p.resolve() == target.resolve() for p in given
            ):
                raise InputError(f"{target} is also an input. Give the output another name.")
            return function(*args, **kwargs)

        return guarded

    return decorate


def res(default: float | None = None) -> Decorator:
    """``--res``, passed on as ``resolution_m``."""
    return click.option(
        "--res",
        "resolution_m",
        type=click.FloatRange(min=0, min_open=True),
        metavar="M",
        default=default,
        show_default=default is not None,
        help="Cell size in metres.",
    )


def max_snap(default: float) -> Decorator:
    """``--max-snap``, passed on as ``max_snap_m``."""
    return click.option(
        "--max-snap",
        "max_snap_m",
        type=click.FloatRange(min=0, max=100_000),
        metavar="M",
        default=default,
        show_default=True,
        help="How far a point on land may be moved to reach the sea, in metres.",
    )


crs = click.option("--crs", default="EPSG:25833", show_default=True, help="CRS to compute in.")

layer = click.option("--layer", metavar="NAME", help="Layer to read, in a file with several.")

id_field = click.option("--id-field", metavar="NAME", help="Field or column that holds the ids.")

input_crs = click.option(
    "--input-crs", metavar="CRS", help="CRS of the input points, over their own."
)

coast = click.option("--coast", type=PATH, help="Land polygons. [default: OpenStreetMap]")

cost = click.option("--cost", type=PATH, metavar="RASTER", help="Cost of a metre; plain sea is 1.")

bounds = click.option(
    "--bounds", type=float, nargs=4, metavar="LEFT BOTTOM RIGHT TOP", help="Extent of the raster."
)

like = click.option("--like", type=PATH, metavar="RASTER", help="Use the grid of this raster.")

seed = click.option("--seed", default=0, show_default=True, help="One seed gives one result.")

charts = click.option("--charts/--no-charts", default=True, help="Draw charts beside the tables.")

overwrite = click.option("--overwrite", is_flag=True, help="Replace an existing output.")

decimal_comma = click.option(
    "--decimal-comma",
    is_flag=True,
    help="Write CSV with semicolons and decimal commas, for Norwegian Excel.",
)


def language(function: Callable[..., Any]) -> Callable[..., Any]:
    """``--language``, of all that the command draws."""

    @click.option(
        "--language", type=click.Choice(["en", "nb"]), help="Of charts and maps; nb is Bokmål."
    )
    @functools.wraps(function)
    def in_language(*args: Any, language: Any, **kwargs: Any) -> Any:
        from fjordlice.outputs.language import speaking

        with speaking(language):
            return function(*args, **kwargs)

    return in_language


def verbosity(function: Callable[..., Any]) -> Callable[..., Any]:
    """``-v`` and ``-q``; shows progress and warnings on standard error while the command runs."""

    @click.option("-v", "--verbose", is_flag=True, help="Also show every assumption.")
    @click.option("-q", "--quiet", is_flag=True, help="Show no progress and no warnings.")
    @functools.wraps(function)
    def with_console(*args: Any, verbose: bool, quiet: bool, **kwargs: Any) -> Any:
        from fjordlice.base.progress import reporting

        with reporting(verbose=verbose, quiet=quiet):
            return function(*args, **kwargs)

    return with_console
