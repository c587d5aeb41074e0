"""``fjordlice scenario``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options


@click.command("scenario")
@click.argument("run", metavar="RUN_DIR", type=options.PATH)
@click.argument("file", metavar="[CHANGES.toml]", type=options.PATH, required=False)
@options.out("Folder for the tables, maps and report.", required=True)
@click.option("--scale", type=float, metavar="FACTOR", help="Multiply the lice on farmed fish.")
@click.option("--cap", type=float, metavar="LICE", help="Allow at most so many females per fish.")
@click.option(
    "--area", "areas", multiple=True, metavar="ID", help="Scale and cap only in this area."
)
@click.option("--farm", "farms", multiple=True, metavar="ID", help="Scale and cap only this farm.")
@click.option("--close", multiple=True, metavar="ID", help="Close this farm.")
@click.option(
    "--weeks", type=(int, int), metavar="FIRST LAST", help="Scale, cap and close in these weeks."
)
@click.option(
    "--coming", is_flag=True, help="Scale, cap and close only after a running season's last report."
)
@click.option(
    "--move", type=(str, float, float), multiple=True, metavar="ID LON LAT", help="Move a farm."
)
@click.option(
    "--add",
    type=(str, float, float, options.COUNT, float),
    multiple=True,
    metavar="ID LON LAT FISH LICE",
    help="Add a farm with so many fish, and females per fish.",
)
@click.option(
    "--proportional",
    is_flag=True,
    help="In mortality_pct and the maps, let lice follow pressure one to one, as quotas do.",
)
@click.option(
    "--map-weeks",
    type=(int, int),
    metavar="FIRST LAST",
    help="ISO weeks to map.  [default: the peak of migration]",
)
@click.option("--no-maps", is_flag=True, help="Write no difference maps.")
@click.option("--no-trout", is_flag=True, help="Leave out the sea trout, which take longest.")
@options.overwrite
@options.decimal_comma
@options.language
@options.verbosity
def command(
    run: Path,
    file: Path | None,
    out: Path,
    proportional: bool,
    map_weeks: tuple[int, int] | None,
    no_maps: bool,
    no_trout: bool,
    **flags: Any,
) -> None:
    """Compare a finished run with the same year after changes to its farms.

    Give the changes in a file of [[change]] tables, or as flags. Flags can be combined, and are
    applied in the order listed here; those that take an id can be repeated.
    """
    from fjordlice.analyses.scenarios.from_runs import run_scenario, write_scenario
    from fjordlice.storage.result_folder import check_folder

    how = {key: flags.pop(key) for key in ("overwrite", "decimal_comma")}
    changes = _changes(**flags)
    if bool(file) == bool(changes):
        raise click.UsageError("Give the changes either in a file or as flags, such as --cap 0.2.")
    check_folder(out, how["overwrite"])
    scenario = run_scenario(run, file or changes, proportional=proportional, trout=not no_trout)
    weeks = range(map_weeks[0], map_weeks[1] + 1) if map_weeks else None
    write_scenario(scenario, out, maps=not no_maps, weeks=weeks, **how)
    click.echo(scenario.summary())


def _changes(
    scale: float | None,
    cap: float | None,
    areas: tuple[str, ...],
    farms: tuple[str, ...],
    close: tuple[str, ...],
    weeks: tuple[int, int] | None,
    coming: bool,
    move: tuple[tuple, ...],
    add: tuple[tuple, ...],
) -> list[dict[str, Any]]:
    where = {key: ids for key, ids in (("areas", areas), ("farms", farms)) if ids}
    if where and scale is None and cap is None:
        raise click.UsageError("--area and --farm limit --scale and --cap. Give one of those.")
    when = {key: value for key, value in (("weeks", weeks), ("coming", coming)) if value}
    if when and (move or add or (scale is None and cap is None and not close)):
        raise click.UsageError("--weeks and --coming go with --scale, --cap and --close alone.")
    changes: list[dict[str, Any]] = []
    if scale is not None:
        changes.append({"action": "scale", "factor": scale, **where, **when})
    if cap is not None:
        changes.append({"action": "cap", "lice_per_fish": cap, **where, **when})
    if close:
        changes.append({"action": "close", "farms": close, **when})
    keys = ("farm", "lon", "lat", "fish", "lice_per_fish")
    for action, given in (("move", move), ("add", add)):
        changes += [{"action": action, **dict(zip(keys, one, strict=False))} for one in given]
    return changes
