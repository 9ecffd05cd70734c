"""`scalegpm cache`."""

import time

import click

from scalegpm._display.columns import columns, printable
from scalegpm_compiler.build import cache

_EPILOG = """\b
Environment:
  SCALEGPM_CACHE        the cache's folder
  SCALEGPM_CACHE_LIMIT  its largest size, such as 1GB; the least recently used entries go first
"""


@click.group("cache", invoke_without_command=True, epilog=_EPILOG)
@click.pass_context
def cache_group(context: click.Context) -> None:
    """List or clear the compiled kernels and plans."""
    if context.invoked_subcommand is None:
        context.invoke(list_entries)


@cache_group.command("list")
def list_entries() -> None:
    """List the entries, the most recently used first. This is the default."""
    limit, entries = cache.size_limit(), cache.entries()
    if entries:
        click.echo(columns([("kind", "size", "last used", "holds"), *map(_row, entries)]) + "\n")
    total = _amount(len(entries), sum(entry.size for entry in entries))
    click.echo(f"{total} in {_folder()} (limit {_size(limit)})")


@cache_group.command()
def clear() -> None:
    """Remove every entry. Other files in the folder stay."""
    click.echo(f"removed {_amount(*cache.clear())} from {_folder()}")


def _row(entry: cache.Entry) -> tuple[str, ...]:
    used = time.strftime("%Y-%m-%d %H:%M", time.localtime(entry.last_used))
    note = "nothing usable: damaged, or from another release" if entry.note is None else entry.note
    return entry.kind, _size(entry.size), used, note


def _folder() -> str:
    return printable(str(cache.cache_folder()))


def _amount(entries: int, size: int) -> str:
    return f"{entries:,} {'entry' if entries == 1 else 'entries'}, {_size(size)}"


def _size(size: int) -> str:
    for unit, scale in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:,.1f}".removesuffix(".0") + f" {unit}"
    return f"{size} B"
