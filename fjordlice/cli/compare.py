"""``fjordlice compare``."""

from pathlib import Path

import click

from fjordlice.cli import options


@click.command("compare", short_help="Set runs side by side, and split each change by cause.")
@click.argument("runs", metavar="RUN_DIR RUN_DIR...", type=options.PATH, nargs=-1, required=True)
@options.out("Folder for the tables, maps and report.", required=True)
@click.option("--no-maps", is_flag=True, help="Write no difference maps.")
@options.overwrite
@options.decimal_comma
@options.language
@options.verbosity
def command(
    runs: tuple[Path, ...], out: Path, no_maps: bool, overwrite: bool, decimal_comma: bool
) -> None:
    """Compare each run with the one before it, such as years or presets.

    A change in smolt mortality is split into lice per fish, fish numbers, temperature and the rest.
    """
    from fjordlice.analyses.compare.from_runs import compare_runs
    from fjordlice.storage.result_folder import check_folder

    check_folder(out, overwrite)
    comparison = compare_runs(runs)
    comparison.write(out, maps=not no_maps, overwrite=overwrite, decimal_comma=decimal_comma)
    click.echo(comparison.summary())
