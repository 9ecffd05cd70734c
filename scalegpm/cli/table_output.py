"""`-o FILE`, for the commands whose result is a table of any length."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from scalegpm._table import Tabular
from scalegpm._table_files import check_output, csv_text, json_text
from scalegpm.cli.overwriting import protect_inputs
from scalegpm_runtime.errors import OptionError

output_option = click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, readable=False, path_type=Path),
    help="Write the table to a .csv, .parquet or .npy file.  [default: print CSV]",
)


def check_table_output(
    output: Path | None,
    as_json: bool,
    graph: str,
    reading: Mapping[str, Any],
    patterns: Iterable[str] = (),
) -> None:
    """For before the graph is loaded."""
    if output:
        if as_json:
            raise OptionError("--json prints the table and --output writes it; drop one")
        protect_inputs({"--output": output}, graph, reading, patterns)
        check_output(output)


def show_table(table: Tabular, output: Path | None, as_json: bool) -> None:
    if output:
        table.save(output)
        return
    for text in (json_text if as_json else csv_text)(table._batches()):
        sys.stdout.write(text)
        sys.stdout.flush()
