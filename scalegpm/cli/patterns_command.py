"""`scalegpm patterns`."""

import click

from scalegpm._display.columns import columns
from scalegpm_compiler.pattern import library, parse_pattern

_SYNTAX = [
    ("spec", "meaning"),
    ("'a-b-c-a c-d'", "chains of edges"),
    ("'a-b-c a!-c'", "a and c are not joined"),
    ("'a->b<-c a<->d b!->a'", "arcs; both arcs; no arc that way"),
    ("'a:kinase-b:x|y-c'", "a is a kinase, b an x or a y, and c anything"),
    ("'a:\"T cell\"-[binds]->b'", "a label in quotes, and an edge's label"),
    ("'induced a-b-c-d-a'", "no edge but these"),
]


@click.command()
def patterns() -> None:
    """List the named patterns, and how to write your own."""
    named = sorted(
        map(parse_pattern, library.library_names()), key=lambda each: (each.size, len(each.edges))
    )
    library_rows = [(each.name, library.description(each.name), repr(each.spec)) for each in named]
    family_rows = [
        (each.form, each.meaning, f"{each.example} is {parse_pattern(each.example).spec!r}")
        for each in library.FAMILIES.values()
    ]
    rows = [("name", "shape", "spec"), *library_rows, ("", "", ""), *family_rows]
    click.echo(f"{columns(rows)}\n\n{columns(_SYNTAX)}")
