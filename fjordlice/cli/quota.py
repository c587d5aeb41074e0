"""``fjordlice quota``."""

from pathlib import Path
from typing import Any

import click

from fjordlice.cli import options


@click.command("quota")
@click.argument("runs", metavar="RUN_DIR...", type=options.PATH, nargs=-1, required=True)
@options.out("Folder for the tables and figures.", required=True)
@click.option(
    "--limit",
    "limit_pct",
    default=10.0,
    show_default=True,
    metavar="PCT",
    help="Smolt mortality to allow.",
)
@click.option("--areas", type=options.PATH, help="Polygons to use in place of the runs' areas.")
@options.id_field
@click.option("--experts", type=options.PATH, help="Expert assessments: area, year, mortality_pct.")
@options.language
@options.overwrite
@options.decimal_comma
@options.verbosity
def command(
    out: Path, overwrite: bool, decimal_comma: bool, id_field: str | None, **choices: Any
) -> None:
    """Find how many lice each area can hold, from runs of one or more years."""
    from fjordlice.analyses.quota.from_runs import lice_quotas, write_quotas
    from fjordlice.inputs.parsing.source import as_source
    from fjordlice.storage.result_folder import check_folder

    if id_field and not choices["areas"]:
        raise click.UsageError("--id-field names a field of --areas. Give that too.")
    if choices["areas"]:
        choices["areas"] = as_source(choices["areas"], id_field=id_field)
    check_folder(out, overwrite)
    quotas = lice_quotas(**choices)
    write_quotas(quotas, out, overwrite=overwrite, decimal_comma=decimal_comma)
    click.echo(quotas.summary())
