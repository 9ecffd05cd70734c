"""The tables of a typed graph, and what their names and headings say of the kinds in them."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.io import detection
from scalegpm_runtime.io.formats import frame, parquet
from scalegpm_runtime.io.reading import WHITESPACE, Reading
from scalegpm_runtime.io.spelling import is_number
from scalegpm_runtime.io.stream import Stream, unpack
from scalegpm_runtime.io.table import columns, end_headings, sample
from scalegpm_runtime.io.table.cells import Splitter
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import listed, shown

# LDBC numbers the parts of a table, as in `person_0_0.csv`.
_FILE = re.compile(
    r"(?i)(?!readme|license|notice)(?P<name>[^._].*?)([_-]\d+)*"
    r"\.(csv|tsv|tab|txt|edges|parquet)(\.(gz|bz2|xz|zstd?))?"
)
_OWN_ID = re.compile(r"(?i)[^:]*:ID(\((?P<kind>[^()]*)\))?(\{.*\})?")


@dataclass(frozen=True)
class Table:
    """`source` is a path or a table in memory. `triple` is a kind, an edge's type and a kind."""

    name: str
    where: str
    source: Any
    headings: list[str]
    triple: tuple[str, ...] = ()
    is_keyed: bool = False
    """Whether the triple was given as one, and not read from the name."""

    @property
    def id_space(self) -> str | None:
        """Under Neo4j's `:ID(Person)` that kind, and under a bare `:ID` an empty one."""
        found = next(filter(None, map(_OWN_ID.fullmatch, self.headings)), None)
        return found and (found["kind"] or "").strip()

    @property
    def key(self) -> int:
        """The column that holds the ids, if these are vertices."""
        own = folded(self.name) + "id"
        tests = _OWN_ID.fullmatch, lambda one: folded(one) in ("id", own), columns.names_vertices
        places = (at for test in tests for at, one in enumerate(self.headings) if test(one))
        return next(places, 0)


@dataclass(frozen=True)
class Joins:
    """What a table of edges holds. Vertices that are of no kind have an empty one."""

    source: str
    label: str
    target: str
    ends: tuple[int, int] | None


def tables_in(folder: Path, reading: Reading) -> list[Table]:
    """None, if the folder is one graph in a format of several files."""
    is_csr = reading.format == "csr" or any(folder.glob("*.meta.txt"))
    if is_csr or parquet.parts_of(folder, reading):
        return []
    named = ((_FILE.fullmatch(path.name), path) for path in sorted(folder.iterdir()))
    return [_table(found["name"], path, reading) for found, path in named if found]


def tables_of(sources: Mapping[Any, Any], reading: Reading) -> list[Table]:
    """None, if the dict could as well hold columns or neighbours."""
    for key, source in sources.items():
        is_file = isinstance(source, str | os.PathLike) and _FILE.fullmatch(Path(source).name)
        if not (is_file or isinstance(key, tuple) or frame.of(source) is not None):
            return []
    return [_table(key, source, reading) for key, source in sources.items()]


def sorted_out(tables: list[Table]) -> tuple[list[tuple[Table, str]], list[tuple[Table, Joins]]]:
    """Those of vertices with their kinds, and those of edges."""
    named = {folded(kind) for table in tables for kind in _declared(table) or table.triple[::2]}
    names = {folded(table.name) for table in tables}
    vertices, edges = [], []
    for table in tables:
        is_named = folded(table.name) in named and not _declared(table)
        if table.id_space is not None or is_named or not _has_ends(table, names):
            vertices.append((table, table.name if table.id_space is None else table.id_space))
        else:
            edges.append(table)
    # LDBC's `person.csv` is its `Person.id`, and the heading has the better spelling.
    spelt = {folded(kind): kind for table in edges for kind in table.triple[::2]}
    spelt |= {folded(kind): kind for _, kind in vertices}
    spelt |= {folded(kind): kind for table in edges for kind in _declared(table) or ()}
    kinds = {folded(kind): spelt[folded(kind)] for _, kind in vertices}
    return (
        [(table, spelt[folded(kind)]) for table, kind in vertices],
        [(table, _joins(table, kinds, spelt)) for table in edges],
    )


def folded(name: str) -> str:
    return name.replace("_", "").casefold()


def cells_of(table: Table, reading: Reading) -> tuple[list[NDArray[Any]], bool]:
    """Its columns, and whether they hold a file's cells as they stand."""
    with _opened(table.source, table.where) as opened:
        if isinstance(opened, frame.Frame):
            return [frame.as_array(each.whole()) for each in _series(opened)], False
        splitter, first_line = _splitter(opened, reading)
        width, cells = len(table.headings), []
        for line, row in splitter.rows(opened.lines(first_line), opened):
            if any(row[width:]):
                raise opened.error(
                    line, f"{len(row)} columns, expected {width}. Quote a cell with the separator"
                )
            if row != table.headings:
                cells += row if len(row) == width else [*row, *[""] * width][:width]
    return list(np.fromiter(cells, object, len(cells)).reshape(-1, width).T), True


def _table(key: Any, source: Any, reading: Reading) -> Table:
    is_path = isinstance(source, str | os.PathLike)
    where = os.fsdecode(source) if is_path else f"the table {shown(key)}"
    parts = key if isinstance(key, tuple) else (key,)
    if len(parts) not in (1, 3) or not all(isinstance(part, str) and part for part in parts):
        raise GraphError(f"{where}: name a table 'Person', 'paid' or ('Person', 'paid', 'Shop')")
    headings: list[str] = []
    if is_path or frame.of(source) is not None:
        with _opened(source, where) as opened:
            if isinstance(opened, frame.Frame):
                headings = [each.name for each in _series(opened)]
            else:
                lines = sample.first_lines(opened, reading.comments).lines
                headings = next(iter(_splitter(opened, reading)[0].sample(lines)), (0, []))[1]
                if len(headings) == 1 and is_number(headings[0]):
                    headings = ["id"]
    words = parts[0].split("_")
    if len(parts) == 1 and len(words) > 2 and len(headings) != 1:
        parts = words[0], "_".join(words[1:-1]), words[-1]
    name = "_".join(parts)
    triple = parts if len(parts) == 3 and all(parts) else ()
    return Table(name, where, source, headings, triple, isinstance(key, tuple))


@contextmanager
def _opened(source: Any, where: str) -> Iterator[frame.Frame | Text]:
    if (table := frame.of(source)) is not None:
        yield table
        return
    with ExitStack() as closing:
        try:
            file = closing.enter_context(Path(source).open("rb"))
        except OSError as error:
            raise GraphError(f"{where}: cannot be read: {error.strerror}") from None
        stream = unpack(Stream(file, where, Path(source).name), closing)
        is_parquet = detection.binary_format(stream) == "parquet"
        yield closing.enter_context(parquet.opened(stream)) if is_parquet else Text(stream)


def _series(table: frame.Frame) -> list[frame.Series]:
    return [*(each for each in table.index if each.heading is not None), *table.columns]


def _splitter(text: Text, reading: Reading) -> tuple[Splitter, int]:
    """The header shows the separator, as its names are plain."""
    top = sample.first_lines(text, reading.comments)
    header = top.lines[0][1].strip() if top.lines else ""
    commonest = max("\t|;,", key=header.count)
    mark = commonest if commonest in header or " " not in header else WHITESPACE
    return Splitter(reading.separator or top.separator or mark, reading.comments), top.first_line


def _declared(table: Table) -> tuple[str, str] | None:
    """The kinds in headings such as `:START_ID(Person)` and `Tag.id`."""
    ends = [table.headings[at] for at in columns.named_ends(table.headings) or ()]
    spaces = [found for found in map(columns.ID_SPACE.fullmatch, ends) if found]
    if len(spaces) < 2:
        dotted = filter(None, map(columns.KIND_ID.fullmatch, ends))
        spaces = [found for found in dotted if not end_headings.is_role(found["kind"])]
    kinds = [(found["kind"] or "").strip() for found in spaces]
    return (kinds[0], kinds[1]) if len(kinds) == 2 else None


def _mentioned(table: Table, kinds: Collection[str]) -> list[tuple[int, str]]:
    """The columns that are named for a kind, as `user_id` and `to_account` are."""
    cores = enumerate(map(end_headings.kind_word, table.headings))
    own = folded(table.name)
    return [(at, core) for at, core in cores if core and core in kinds and core != own]


def _has_ends(table: Table, names: Collection[str]) -> bool:
    headings = table.headings
    if not headings or all(map(is_number, headings[:2])) or columns.named_ends(headings):
        return True
    if table.triple and {*map(folded, table.triple[::2])} <= {*names}:
        return True
    if folded(headings[table.key]) in ("id", folded(table.name) + "id") or len(headings) < 2:
        return False
    return bool(table.triple or columns.paired_ends(headings) or _mentioned(table, names)[1:])


def _joins(table: Table, kinds: Mapping[str, str], spelt: Mapping[str, str]) -> Joins:
    """`kinds` are those that have a table. Both mappings go by folded names."""
    triple, declared, mentioned = table.triple, _declared(table), _mentioned(table, kinds)
    named = columns.named_ends(table.headings)
    if named:
        mentioned = [one for at in named for one in mentioned if one[0] == at]
    # Three words need not be two kinds and a type: `is_part_of` is a type.
    known = {*kinds, *map(folded, declared or ())}
    if not all(folded(kind) in known or kind[0].isupper() for kind in triple[::2]):
        triple = triple if table.is_keyed else ()
    if declared or triple:
        pair = [spelt[folded(kind)] for kind in declared or triple[::2]]
    elif len(mentioned) == 2:
        pair = [kinds[kind] for _, kind in mentioned]
    elif len(kinds) <= 1:
        pair = [next(iter(kinds.values()), "")] * 2
    else:
        first = next(iter(kinds.values()))
        raise GraphError(
            f"{table.where}: which of {listed(kinds.values())} does it join? Name it as in "
            f"{first}_{table.name}_{first}, or head its ends {first}.id"
        )
    places = {kind: at for at, kind in mentioned}
    ends = None
    if len(mentioned) == 2 and not named:
        first_place, second_place = (places.get(folded(kind), -1) for kind in pair)
        is_clear = first_place != second_place and min(first_place, second_place) >= 0
        ends = (first_place, second_place) if is_clear else (mentioned[0][0], mentioned[1][0])
    return Joins(pair[0], triple[1] if triple else table.name, pair[1], ends)
