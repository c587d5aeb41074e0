"""``fjordlice cache``."""

import click


@click.group("cache", invoke_without_command=True, short_help="Show or clear the cache.")
@click.pass_context
def command(context: click.Context) -> None:
    """Show or clear the cache of inputs, coasts, sea grids, distances and routes.

    The environment variable FJORDLICE_CACHE moves it, and FJORDLICE_CACHE_GB sets its limit.
    """
    if context.invoked_subcommand is None:
        context.invoke(info)


@command.command()
def info() -> None:
    """Show where the cache is and what it holds."""
    from fjordlice.storage.cache import cache_info

    table = cache_info()
    click.echo("{folder}, limited to {limit_gb:g} GB".format(**table.attrs))
    click.echo(table.to_string(index=False))


@command.command()
@click.argument("kinds", metavar="[KIND]...", nargs=-1)
def clear(kinds: tuple[str, ...]) -> None:
    """Delete all entries, or those of the kinds that info lists."""
    from fjordlice.storage.cache import clear_cache

    click.echo(f"Freed {clear_cache(*kinds) / 1e6:,.1f} MB.")
