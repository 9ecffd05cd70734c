"""Tables with named columns: pandas, polars, Arrow and Parquet."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import times
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import matrices, records, replay
from scalegpm_runtime.io.formats import arrays, frame_matrices, pandas_index
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.stream import Stream
from scalegpm_runtime.io.table import columns
from scalegpm_runtime.io.table.cells import Row

_SAMPLE_ROWS = 200


def read_pandas(frame: Any, reading: Reading, where: str, provider: KernelProvider) -> Edges:
    if frame_matrices.is_indexed_matrix(frame, reading):
        if list(frame.columns) == list(frame.index) == list(range(len(frame))):
            edges = arrays.read(frame.to_numpy(), reading, where, provider)
            edges.end_headings = str(frame.index.name or ""), str(frame.columns.name or "")
            return edges
        return frame_matrices.from_pandas(frame, where)
    frame, doubt = pandas_index.with_ends(frame, reading, where)
    names, top = list(frame.columns), frame.head(_SAMPLE_ROWS).itertuples(index=False, name=None)
    edges, wanted = _read(names, top, lambda index: frame.iloc[:, index], reading, where, provider)
    edges.warnings += [doubt] if doubt else []
    # The caller may change the frame before its other columns are used.
    return _with_data(edges, {name: frame.iloc[:, at].copy() for at, name in wanted.items()})


def read_polars(frame: Any, reading: Reading, where: str, provider: KernelProvider) -> Edges:
    frame = frame.collect() if hasattr(frame, "collect") else frame
    top = frame.head(_SAMPLE_ROWS).rows()
    edges, wanted = _read(frame.columns, top, frame.to_series, reading, where, provider)
    return _with_data(edges, {name: frame.to_series(at).clone() for at, name in wanted.items()})


def read_arrow(table: Any, reading: Reading, where: str, provider: KernelProvider) -> Edges:
    names, top = table.column_names, _arrow_rows(table)
    edges, wanted = _read(names, top, table.column, reading, where, provider)
    return _with_data(edges, {name: table.column(at) for at, name in wanted.items()})


def read_parquet(stream: Stream, reading: Reading, provider: KernelProvider) -> Edges:
    with _parquet(stream) as file:
        names = file.schema_arrow.names
        batch = next(file.iter_batches(_SAMPLE_ROWS, use_threads=False), None)
        top = [] if batch is None else _arrow_rows(batch)
        column = functools.partial(_parquet_column, file)
        edges, wanted = _read(names, top, column, reading, stream.where, provider)
    if wanted:
        again = replay.of_bytes(stream)

        def data() -> Data:
            with ExitStack() as closing, _parquet(again(closing)) as file:
                return _data({name: _parquet_column(file, at) for at, name in wanted.items()})

        edges.describe_rows(data)
    return edges


def parquet_columns(stream: Stream) -> tuple[list[str], list[NDArray[Any]]]:
    with _parquet(stream) as file:
        table = file.read(use_threads=False)
        return table.column_names, [as_array(column) for column in table.columns]


def headings_of(frame: Any) -> list[str] | None:
    """The headings of any kind of data frame."""
    if hasattr(type(frame), "itertuples"):
        return list(map(str, frame.columns))
    if hasattr(type(frame), "with_columns"):
        return list(frame.collect_schema() if hasattr(frame, "collect") else frame.columns)
    return list(frame.column_names) if hasattr(type(frame), "column_names") else None


def columns_of(frame: Any) -> tuple[list[str], list[NDArray[Any]]] | None:
    """The headings and columns of any kind of data frame; pandas' index comes first."""
    if hasattr(type(frame), "itertuples"):
        names = [frame.index.name or "", *frame.columns]
        parts = [frame.index, *(frame.iloc[:, at] for at in range(frame.shape[1]))]
    elif hasattr(type(frame), "with_columns"):
        frame = frame.collect() if hasattr(frame, "collect") else frame
        names, parts = frame.columns, frame.get_columns()
    elif hasattr(type(frame), "column_names"):
        names, parts = frame.column_names, frame.columns
    else:
        return None
    return list(map(str, names)), list(map(as_array, parts))


def as_array(column: Any) -> NDArray[Any]:
    """Any library's column, with its missing values, and every digit of its integers."""
    if isinstance(column, Sequence):
        return np.fromiter(column, object, len(column))
    if isinstance(column, np.ma.MaskedArray):
        return np.array(column.tolist(), object)
    array = _decoded(column.detach().cpu() if hasattr(type(column), "detach") else column)
    kind = getattr(column, "type", None) or getattr(column, "dtype", None)
    zone = getattr(kind, "tz", None) or getattr(kind, "time_zone", None)
    if zone and array.dtype.kind == "M":
        # numpy has no zones, so Arrow and polars hand it bare UTC.
        return times.in_zone(array, str(zone))
    # Integers with gaps among them come as reals, and Arrow's categories lose their gaps.
    rounded = array.dtype.kind == "f" and (abs(array) >= 2.0**53).any()
    if rounded or hasattr(getattr(column, "type", None), "index_type"):
        for method in ("to_pylist", "to_list"):
            if hasattr(type(column), method):
                return as_array(getattr(column, method)())
    return array


@contextmanager
def _parquet(stream: Stream) -> Iterator[Any]:
    with parquet_library(stream.where) as pyarrow:
        yield pyarrow.parquet.ParquetFile(stream.whole())


@contextmanager
def parquet_library(where: str) -> Iterator[Any]:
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


def _parquet_column(file: Any, index: int) -> Any:
    return file.read([file.schema_arrow.names[index]], use_threads=False).column(0)


def _with_data(edges: Edges, others: dict[str, Any]) -> Edges:
    if others:
        edges.describe_rows(lambda: _data(others))
    return edges


def _data(others: dict[str, Any]) -> Data:
    return records.from_lists({name: as_array(column) for name, column in others.items()})


def _decoded(column: Any) -> NDArray[Any]:
    """numpy would take a null in an Arrow dictionary column for one of its values."""
    if hasattr(getattr(getattr(column, "dtype", None), "pyarrow_dtype", None), "index_type"):
        column = column.array.__arrow_array__()
    if hasattr(getattr(column, "type", None), "index_type"):
        column = column.cast(column.type.value_type)
    return np.asarray(column)


def _arrow_rows(table: Any) -> Iterable[Sequence[object]]:
    return zip(*(part.to_pylist() for part in table.slice(0, _SAMPLE_ROWS).columns), strict=True)


def _read(
    headings: Sequence[object],
    top: Iterable[Sequence[object]],
    column: Callable[[int], Any],
    reading: Reading,
    where: str,
    provider: KernelProvider,
) -> tuple[Edges, dict[int, str]]:
    """The edges, and the names of the other columns by their places."""
    names = [str(heading) for heading in headings]
    if len(names) < 2:
        raise GraphError(f"{where}: an edge needs two columns, and there are {len(names)}")
    top = list(top)
    is_flags = frame_matrices.may_be_matrix(names, reading) and matrices.are_flags(top)
    if is_flags or reading.format == "matrix":
        parts = [_decoded(column(index)) for index in range(len(names))]
        if reading.format == "matrix" or all(np.isin(part, (0, 1)).all() for part in parts[1:]):
            return frame_matrices.from_columns(list(headings), parts, where), {}
    rows = [Row(index, [str(cell) for cell in cells]) for index, cells in enumerate(top)]
    chosen = columns.choose(names, rows, reading, where)
    first, second = (_decoded(column(index)) for index in (chosen.source, chosen.target))
    edges = arrays.from_columns(first, second, reading, where, provider)
    edges.understood["columns"] = chosen.describe(names)
    edges.warnings += [chosen.doubt] if chosen.doubt else []
    # A frame without names has its columns' numbers from 0 in their place.
    names = [] if list(headings) == list(range(len(names))) else names
    edges.end_headings, edges.if_directed = (
        chosen.headings(names),
        columns.if_directed(names, rows, where),
    )
    edges.headings = columns.all_names(names, len(headings))
    others = columns.others(names, len(headings), [chosen.source, chosen.target])
    return edges, others if reading.reads_edge_data else {}
