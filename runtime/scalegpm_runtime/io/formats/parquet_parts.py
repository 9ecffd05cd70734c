"""One table as a folder of Parquet files, as Spark, Dask and DuckDB write it."""

from __future__ import annotations

import re
from pathlib import Path

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.formats import frames
from scalegpm_runtime.io.reading import Reading

# Writers mark their own files, such as `_SUCCESS` and checksums, in this way.
_NO_DATA = ("_", ".")


def parts_of(folder: Path, reading: Reading) -> list[Path]:
    """Empty unless it is such a folder. Files whose names differ in words are separate tables."""
    parts = _files(folder)
    if reading.format == "parquet" or folder.suffix.lower() == ".parquet":
        return parts
    stems = {re.sub(r"[0-9a-f-]{8,}|\d+", "", part.name) for part in parts}
    return parts if len(stems) == 1 and parts[0].suffix.lower() == ".parquet" else []


def read(folder: Path, parts: list[Path], reading: Reading, provider: KernelProvider) -> Edges:
    where = str(folder)
    with frames.parquet_library(where) as pyarrow:
        from pyarrow import dataset

        schemas = []
        for part in parts:
            with frames.parquet_library(str(part)):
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
    edges = frames.read_arrow(table, reading, where, provider)
    edges.understood = {"format": f"parquet, {len(parts):,} parts", **edges.understood}
    return edges


def _files(folder: Path) -> list[Path]:
    """Those of folders such as `year=2024` too."""
    found: list[Path] = []
    for entry in sorted(folder.iterdir()):
        if entry.is_dir() and "=" in entry.name:
            found += _files(entry)
        elif not entry.name.startswith(_NO_DATA):
            found.append(entry)
    return found
