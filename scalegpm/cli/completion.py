"""Shell completion for a PATTERN."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import click

from scalegpm_compiler.pattern import library

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem


def complete_pattern(_: click.Context, __: click.Parameter, typed: str) -> list[CompletionItem]:
    """Library and family names, or else files."""
    from click.shell_completion import CompletionItem

    names = library.library_names()
    sizes = re.match(library.SIZES, typed)
    names += [family.name_for(sizes[0] if sizes else "") for family in library.FAMILIES.values()]
    found = [CompletionItem(name) for name in names if name.startswith(typed.lower())]
    return found or [CompletionItem(typed, type="file")]
