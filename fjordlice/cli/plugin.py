"""``fjordlice plugin``."""

from pathlib import Path

import click

from fjordlice.cli import options


@click.command("plugin", short_help="Write the QGIS plugin.")
@options.out("The .zip to write.", default="fjordlice-qgis.zip", show_default=True)
@options.overwrite
def command(out: Path, overwrite: bool) -> None:
    """Write the QGIS plugin, which puts these commands in the Processing toolbox.

    The ZIP holds this version of fjordlice too, so it is all that a colleague needs.
    """
    from fjordlice.outputs.qgis.plugin_zip import write_plugin

    write_plugin(out, overwrite=overwrite)
    click.echo(f"Wrote {out}. In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")
