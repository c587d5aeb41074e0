"""What holds for every command."""

import errno

import click
import pytest
from click.testing import CliRunner

import fjordlice.storage.cache
from fjordlice.cli import main, options


def flags(command=main, path=()):
    yield from ((path, p) for p in command.params if isinstance(p, click.Option) and path)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from flags(command.get_command(context, name), (*path, name))


def test_every_numeric_flag_takes_a_decimal_comma_and_refuses_nan_and_inf():
    kinds = [kind for _, flag in flags() for kind in getattr(flag.type, "types", [flag.type])]
    decimals = [kind for kind in kinds if isinstance(kind, type(click.FLOAT))]
    assert len(decimals) > 20
    for kind in decimals:
        assert kind.convert("0,5", None, None) == 0.5
        for text in ("nan", "inf", "-Infinity", "1e999", "1,000.5", ""):
            with pytest.raises(click.BadParameter):
                kind.convert(text, None, None)


def test_no_repeated_flag_is_dropped():
    single = [(path, flag) for path, flag in flags() if not flag.multiple and not flag.is_flag]
    assert len(single) > 80
    for path, flag in single:
        twice = [flag.opts[0], *"1" * flag.nargs, flag.opts[-1], *"2" * flag.nargs]
        done = CliRunner().invoke(main, [*path, *twice])
        assert done.exit_code == 2 and "more than once" in done.stderr, (path, flag.name)


@pytest.mark.parametrize("text", ["500000", "500.000", "500,000", "500 000", "5e5", "0,5e6"])
def test_a_count_has_no_decimals(text):
    assert options.COUNT.convert(text, None, None) == 500_000


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (OSError(errno.ENOSPC, "No space"), "disk is full"),
        (PermissionError(errno.EACCES, "Denied", "a.csv"), "a.csv"),
        (MemoryError(), "not enough memory"),
    ],
)
def test_a_failing_machine_gives_a_message(monkeypatch, error, said):
    def fail():
        raise error

    monkeypatch.setattr(fjordlice.storage.cache, "cache_info", fail)
    done = CliRunner().invoke(main, "cache info")
    assert done.exit_code == 2 and said in done.stderr
