"""`scalegpm compile`."""

from __future__ import annotations

import warnings
from pathlib import Path

import click

import scalegpm
from scalegpm._display.columns import columns, printable
from scalegpm._display.results import echo
from scalegpm._kernel import compile_query
from scalegpm._planning import general_plan
from scalegpm._plans.reading import parse_or_read
from scalegpm.cli import shared_options
from scalegpm.cli.completion import complete_pattern
from scalegpm.cli.progress import progress_line
from scalegpm_compiler.build import cache
from scalegpm_runtime.stats import TYPICAL

_EPILOG = """\b
Examples:
  scalegpm compile house
  scalegpm compile 'a-b-c-a c-d' --emit python -o tailed
  scalegpm compile 'a:1->b:2->c a->c' --emit c-source -o loop
  scalegpm compile plan.json --emit c -o kernel --cpu native --prefix house
"""


@click.command("compile", epilog=_EPILOG)
@click.argument("pattern", shell_complete=complete_pattern)
@shared_options.induced
@shared_options.homomorphisms
@click.option("--where", metavar="EXPR", help="Count only matches that pass.")
@shared_options.order
@click.option(
    "--emit",
    type=click.Choice(["python", "c", "c-source", "cuda", "llvm", "bundle"], case_sensitive=False),
    help="Write files for use without the compiler, and list them.",
)
@click.option(
    "--output",
    "-o",
    metavar="DIR",
    type=click.Path(file_okay=False, readable=False, path_type=Path),
    help="The folder for --emit.",
)
@click.option(
    "--cpu",
    type=click.Choice(["baseline", "native"], case_sensitive=False),
    help="For --emit: any CPU of this platform, or only ones like this.  [default: baseline]",
)
@click.option(
    "--prefix", metavar="NAME", help="For c, c-source and llvm: what the symbols begin with."
)
@shared_options.quiet
def compile_pattern(
    pattern: str,
    induced: bool,
    homomorphisms: bool,
    where: str | None,
    order: str | None,
    emit: str | None,
    output: Path | None,
    cpu: str | None,
    prefix: str | None,
    quiet: bool,
) -> None:
    """Compile PATTERN into the cache, or export its kernel.

    PATTERN is a name (see `scalegpm patterns`), a file, a spec in single quotes such as
    'a-b-c-a c-d', a plan saved by `scalegpm explain --save`, or a bundle of any release.
    """
    if quiet:
        warnings.simplefilter("ignore")
    if emit and output is None:
        raise click.UsageError("--emit needs a folder: add -o DIR")
    for flag, value in (("-o", output), ("--cpu", cpu), ("--prefix", prefix)):
        if value is not None and not emit:
            raise click.UsageError(f"{flag} needs --emit python, c, c-source, cuda, llvm or bundle")
    keywords = {"induced": induced, "homomorphisms": homomorphisms, "where": where, "order": order}
    query, options = parse_or_read(pattern, None, **keywords)
    with progress_line(f"compiling {printable(query.pattern.name or query.pattern.spec)}", quiet):
        if emit and output:
            # An export builds for its own CPU, so nothing is built for the cache.
            kernel = scalegpm.Kernel(scalegpm.Plan(query, general_plan(query, options, TYPICAL)))
            paths = kernel.export(output, emit, cpu=cpu or "baseline", prefix=prefix)
            report = "\n".join(printable(str(path)) for path in paths)
        else:
            compile_query(query, options)
            place = str(cache.cache_folder())
            report = columns([("compiled", echo(query.pattern)), ("cache", place)])
    click.echo(report)
