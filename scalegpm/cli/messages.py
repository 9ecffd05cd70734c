"""Errors and warnings, one line each on standard error."""

import sys

import click

from scalegpm._display.columns import printable


def error(message: str) -> None:
    _say(f"error: {message}")


def warn(message: str) -> None:
    """Prints a warning once in a command, however many of its results carry it."""
    context = click.get_current_context(silent=True)
    said = context.meta.setdefault(__name__, set()) if context else set()
    if message not in said:
        said.add(message)
        _say(f"warning: {message}")


def _say(line: str) -> None:
    # Not click.echo: a progress display replaces sys.stderr, to keep such lines above itself.
    print(f"scalegpm: {printable(line)}", file=sys.stderr, flush=True)
