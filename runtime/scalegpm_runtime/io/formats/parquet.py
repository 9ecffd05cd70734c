"""Parquet: a file, or one table as a folder of them, as Spark, Dask and DuckDB write it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import replay
from scalegpm_runtime.io.formats import frame, frames
from scalegpm_runtime.io.formats.frame import Frame
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.stream import Stream

# Writers mark their own files, such as `_SUCCESS` and checksums, in this way.
_NO_DATA = ("_", ".")


def read(stream: Stream, reading: Reading, provider: KernelProvider) -> Edges:
    with opened(stream) as table:
        edges, others = frames.read_ends(table, reading, stream.where, provider)
    if others:
        again = replay.of_bytes(stream)
        places = {name: _readers(table).index(each.whole) for name, each in others.items()}

        def data() -> Data:
            with ExitStack() as closing, opened(again(closing)) as table:
                return frames.as_data({name: _readers(table)[at]() for name, at in places.items()})

        edges.describe_rows(data)
    return edges


@contextmanager
def opened(stream: Stream) -> Iterator[Frame]:
    """A column is read when it is asked for."""
    with _library(stream.where) as pyarrow:
        file = pyarrow.parquet.ParquetFile(stream.whole())
        names, empty = file.schema_arrow.names, file.schema_arrow.empty_table()
        top = next(file.iter_batches(frame.SAMPLE_ROWS, use_threads=False), empty)
        yield frame.of_arrow(
            file.metadata.num_rows, top, lambda at: file.read([names[at]], use_threads=False)[0]
        )


def parts_of(folder: Path, reading: Reading) -> list[Path]:
    """Empty unless it is such a folder. Files whose names differ in words are separate tables."""
    parts = _files(folder)
    if reading.format == "parquet" or folder.suffix.lower() == ".parquet":
        return parts
    stems = {re.sub(r"[0-9a-f-]{8,}|\d+", "", part.name) for part in parts}
    return parts if len(stems) == 1 and parts[0].suffix.lower() == ".parquet" else []


def read_parts(
    folder: Path, parts: list[Path], reading: Reading, provider: KernelProvider
) -> Edges:
    where = str(folder)
    with _library(where) as pyarrow:
        from pyarrow import dataset

        schemas = []
        for part in parts:
            with _library(str(part)):
                schemas.append(pyarrow.parquet.read_schema(part))
            if {*schemas[-1].names} != {*schemas[0].names}:
                raise GraphError(
                    f"{part}: its columns are not those of {parts[0].name}, so they are no parts "
                    "of one table. Name one file"
                )
        paths, hive = [*map(str, parts)], {"partitioning": "hive", "partition_base_dir": where}
        schemas.append(dataset.dataset(paths, **hive).schema)
        schema = pyarrow.unify_schemas(schemas, promote_options="permissive")
        table = dataset.dataset(paths, schema, **hive).to_table(use_threads=False)
    whole = frame.of_arrow(len(table), table.slice(0, frame.SAMPLE_ROWS), table.column)
    edges = frames.read(whole, reading, where, provider)
    edges.understood = {"format": f"parquet, {len(parts):,} parts", **edges.understood}
    return edges


@contextmanager
def _library(where: str) -> Iterator[Any]:
    """pyarrow, whose errors become ours within the block."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise GraphError(
            f"{where}: reading Parquet needs pyarrow: pip install 'scalegpm[parquet]'"
        ) from None
    try:
        yield pyarrow
    except GraphError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, IndexError) as error:
        raise GraphError(f"{where}: not a whole Parquet file ({error}). Copy it again") from None


def _readers(table: Frame) -> list[Callable[[], Any]]:
    return [each.whole for each in table.index + table.columns]


def _files(folder: Path) -> list[Path]:
    """Those of folders such as `year=2024` too."""
    found: list[Path] = []
    for entry in sorted(folder.iterdir()):
        if entry.is_dir() and "=" in entry.name:
            found += _files(entry)
        elif not entry.name.startswith(_NO_DATA):
            found.append(entry)
    return found
