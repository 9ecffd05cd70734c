"""The options and the printing of the commands whose result is a table of patterns."""

from __future__ import annotations

import functools
import json
import sys
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click

import scalegpm
from scalegpm._display.pictures import bars, files
from scalegpm._display.sheet import MOST_DRAWN, Sheet, as_csv, as_text
from scalegpm.cli import messages, shared_options
from scalegpm.cli.overwriting import protect_inputs
from scalegpm.cli.program import Exit
from scalegpm.cli.progress import progress_line
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.records import dataclass

Loaded = TypeVar("Loaded")

_OPTIONS = (
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each pattern."),
    click.option("--csv", is_flag=True, help="Print the table as CSV."),
    click.option(
        "--plot",
        type=click.Path(dir_okay=False, readable=False, path_type=Path),
        help=f"Draw the first {MOST_DRAWN} patterns beside their bars (.png, .svg, .pdf).",
    ),
    shared_options.quiet,
)


@dataclass(frozen=True)
class Output:
    as_json: bool
    csv: bool
    plot: Path | None
    quiet: bool

    def load(self, graph: str, reading: dict[str, Any], load: Callable[..., Loaded]) -> Loaded:
        protect_inputs({"--plot": self.plot}, graph, reading)
        with progress_line(f"loading {graph}", self.quiet):
            return load(graph, **reading)

    def warn(self, found: Iterable[str]) -> None:
        for warning in () if self.quiet else found:
            messages.warn(warning)

    def run(self, title: str, job: Callable[[Any], Any], summarise: Callable[[Any], str]) -> Any:
        """Shows the table that `job(progress)` returns, or after Ctrl-C what it had found."""
        is_interrupted = False
        try:
            with progress_line(title, self.quiet, summarise) as progress:
                table = job(progress)
        except scalegpm.Interrupted as interruption:
            table, is_interrupted = interruption.result, True
        self.warn(table.warnings)
        self._show(table._sheet(table))
        if is_interrupted:
            raise SystemExit(Exit.INTERRUPTED)
        return table

    def _show(self, sheet: Sheet) -> None:
        if self.as_json:
            sys.stdout.writelines(json.dumps(record) + "\n" for record in sheet.records)
        elif self.csv:
            sys.stdout.writelines(as_csv(sheet))
        else:
            click.echo(as_text(sheet))
        if self.plot:
            sys.stdout.flush()
            bars.save(sheet, self.plot)


def sheet_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags of the output, checks them, and hands the command one `output`."""

    @functools.wraps(command)
    def gathered(as_json: bool, csv: bool, plot: Path | None, quiet: bool, **given: Any) -> None:
        if as_json and csv:
            raise OptionError("--json and --csv ask for different things; drop one")
        if plot:
            files.check(plot)
        if quiet:
            warnings.simplefilter("ignore")
        command(output=Output(as_json, csv, plot, quiet), **given)

    decorated: Callable[..., None] = gathered
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated
