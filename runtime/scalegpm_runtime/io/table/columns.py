"""Chooses the two columns that hold an edge's ends, in a text table or a data frame."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.names import whole_number
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.spelling import is_number
from scalegpm_runtime.io.table.cells import Row, column, usual_width
from scalegpm_runtime.quoting import listed, shown
from scalegpm_runtime.records import dataclass

NAME_THEM = "--source-column and --target-column"

_ENDS = [
    ("source|src|from|start|origin", "target|tgt|trg|dst|dest|destination|to|end"),
    ("head|subject", "tail|object"),
    ("sender|payer", "receiver|recipient|payee"),
    ("parent", "child"),
    ("citing", "cited"),
    ("follower", "followee|followed"),
    ("pre", "post"),
]
_FILLER = "(?:node|vertex)?(?:id|name|index)?"
_COUNTERS = re.compile(r"|unnamed0|index|idx|row(id|nr|number)?|edge(id)?|indexlevel0")
_MOMENT = re.compile(
    r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)([T ]\d.*)?"
    r"|\d\d?:\d\d:\d\d(\.\d+)?"
)
ID_SPACE = re.compile(r"(?i)[^:]*:(?P<end>START|END)_ID(\((?P<kind>[^()]*)\))?(\{.*\})?")
# pandas numbers a heading that comes twice.
KIND_ID = re.compile(r"(?i)(?P<kind>[^\W\d_]\w*)\.id(\.1)?")
_FEW_WORDS = 20
_TOO_LONG_FOR_CHANCE = 20


@dataclass(frozen=True)
class Columns:
    """Places from 0. `doubt` is a warning, where they are no more than the usual guess.

    `if_apart` is a warning that is due only if they turn out to share next to no id.
    """

    source: int
    target: int
    doubt: str | None = None
    if_apart: str | None = None

    def headings(self, names: Sequence[str]) -> tuple[str, str]:
        first, second = (names[at] if at < len(names) else "" for at in (self.source, self.target))
        return first, second

    def cells(self, row: Row) -> list[str]:
        """The row's ends, as far as it has them."""
        return [row.cells[at] for at in (self.source, self.target) if at < len(row.cells)]

    def describe(self, names: Sequence[str]) -> str:
        return " and ".join(
            f"{index + 1} ({shown(names[index])})" if index < len(names) else f"{index + 1}"
            for index in (self.source, self.target)
        )


def choose(names: Sequence[str], rows: list[Row], reading: Reading, where: str) -> Columns:
    """`names` is the header, if any, and `rows` are the first rows below it."""
    width = max(len(names), usual_width(rows))
    if reading.names_columns:
        return given(reading, names, width, where)
    if named := named_ends(names) or paired_ends(names):
        return Columns(*named)
    used = [index for index in range(width) if column(rows, index)]
    if len(used) <= 2:
        return Columns(*(used if len(used) == 2 else (0, 1)))
    if used[0] < len(names) and is_counter(names[used[0]]):
        del used[0]
    values = [column(rows, index) for index in used[:8]]
    rival = _rival(values) if len(values) > 2 else None
    if len(values) > 2 and not names:
        rival = _beside_dates(values) or rival or _around_relations(values)
    if rival:
        first, second, third, fourth = (used[place] + 1 for place in (0, 1, *rival))
        raise GraphError(
            f"{where}: the ends could be columns {first} and {second}, or {third} and {fourth}. "
            f"Say which with {NAME_THEM}"
        )
    chosen = Columns(used[0], used[1])
    if len(used) == 2:
        return chosen
    doubt = f"{where}: took columns {chosen.describe(names)} as the ends; {NAME_THEM} take others"
    if names or (len(values[0]) >= _TOO_LONG_FOR_CHANCE and _counts_rows(values[0])):
        return Columns(used[0], used[1], doubt)
    if_apart = (
        f"{where}: took columns {chosen.describe(names)} as the ends, but they share next to no "
        f"id. Confirm them or take others with {NAME_THEM}"
    )
    return Columns(used[0], used[1], if_apart=if_apart)


def given(reading: Reading, names: Sequence[str], width: int, where: str) -> Columns:
    """The columns that the caller asked for: by name, or else by number from 1."""
    source = find(str(reading.source_column), names, width, where)
    target = find(str(reading.target_column), names, width, where)
    if source == target:
        raise GraphError(f"{where}: {NAME_THEM} are the same column; name two")
    return Columns(source, target)


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns with names such as `source` and `target`, or `FromNodeId` and `ToNodeId`."""
    if all(map(str.isdigit, names)):
        return None  # Spares a plain edge list the compiling of these expressions.
    marked = [found["end"].upper() if (found := ID_SPACE.fullmatch(name)) else "" for name in names]
    if {"START", "END"} <= {*marked}:
        return marked.index("START"), marked.index("END")
    plain = [_plain(name) for name in names]
    for words in _ENDS:
        patterns = [re.compile(f"{_FILLER}(?:{side}){_FILLER}") for side in words]
        sources, targets = ([*filter(pattern.fullmatch, plain)] for pattern in patterns)
        if sources and targets:
            return plain.index(sources[0]), plain.index(targets[0])
    kinds = [place for place, name in enumerate(names) if KIND_ID.fullmatch(name)]
    return (kinds[0], kinds[1]) if len(kinds) == 2 else None


def paired_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The first two columns, after any counter, if named like `gene1` and `gene2`."""
    plain = [_plain(name) for name in names]
    start = int(len(plain) > 2 and (plain[0] == "id" or bool(_COUNTERS.fullmatch(plain[0]))))
    if len(plain) < start + 2:
        return None
    first, second = plain[start : start + 2]
    if len(first) > 2 and first[:-1] == second[:-1] and first[-1] + second[-1] in ("12", "ab"):
        return start, start + 1
    return None


def gephi_types(names: Sequence[str], rows: list[Row]) -> int | None:
    """The place of a column `Type` that says, as Gephi's does, whether each edge is directed."""
    places = (place for place, name in enumerate(names) if name.casefold() == "type")
    ways = {"directed", "undirected"}
    return next((at for at in places if ways & {*map(str.casefold, column(rows, at))}), None)


def if_directed(
    names: Sequence[str], rows: list[Row], where: str, later: Iterable[str]
) -> str | None:
    """The warning against directions, if the types of `rows` or the `later` ones deny them."""
    place = gephi_types(names, rows)
    if place is None or "undirected" not in map(str.casefold, [*column(rows, place), *later]):
        return None
    return (
        f"{where}: its column {shown(names[place])} declares undirected edges, "
        "so their directions, from source to target, may mean nothing"
    )


def names_vertices(heading: str) -> bool:
    """Whether a heading such as `id` or `node name` stands above vertices."""
    return bool(plain := _plain(heading)) and re.fullmatch(_FILLER, plain) is not None


def is_counter(heading: str) -> bool:
    return _COUNTERS.fullmatch(_plain(heading)) is not None


def all_names(headings: Sequence[str], width: int) -> list[str]:
    """A name of its own for each column: `column3` for one whose heading is missing or taken."""
    names: dict[str, None] = {}
    for place, name in enumerate([*headings, *[""] * (width - len(headings))], 1):
        while not name or name in names:
            name = f"{name}_{place}" if name else f"column{place}"
        names[name] = None
    return list(names)


def others(headings: Sequence[str], width: int, taken: Sequence[int]) -> dict[int, str]:
    """The names of the columns that are not `taken`, less a data frame's own index."""
    index = {0} if headings and _plain(headings[0]) in ("", "unnamed0", "indexlevel0") else set()
    names = enumerate(all_names(headings, width))
    return {place: name for place, name in names if place not in {*taken, *index}}


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).casefold()


def find(wanted: str, names: Sequence[str], width: int, where: str) -> int:
    for fold in (str, str.casefold):
        found = [index for index, name in enumerate(names) if fold(name) == fold(wanted)]
        if len(found) == 1:
            return found[0]
    if (number := whole_number(wanted)) is not None and 1 <= number <= width:
        return number - 1
    known = f", or one of {listed(names)}" if names else ""
    raise GraphError(f"{where}: no single column {wanted!r}. Give a number, 1 to {width}{known}")


def _rival(values: list[list[str]]) -> tuple[int, int] | None:
    """Two columns that look as much like ends as the first two do."""
    sets = [set(cells) for cells in values]
    numeric = [all(map(is_number, cells)) for cells in sets]
    if _counts_rows(values[0]) and numeric[1] == numeric[2]:
        # In a weighted path the first column counts rows too, but no target comes twice.
        recur = len(sets[1]) < len(values[1]) and sets[1] & sets[2]
        if recur or not numeric[1]:
            return 1, 2
    if sets[0] & sets[1]:
        return None
    if len(sets[1]) == 1 and len(sets[2]) > 1 and not numeric[1] and numeric[0] == numeric[2]:
        return 0, 2
    for first, second in itertools.combinations(range(len(sets)), 2):
        shared = len(sets[first] & sets[second])
        if shared > numeric[first] and 4 * shared >= max(len(sets[first]), len(sets[second])):
            return first, second
    return None


def _beside_dates(values: list[list[str]]) -> tuple[int, int] | None:
    """The first two columns that hold no dates or times, if one before them does."""
    rest = [at for at, cells in enumerate(values) if not all(map(_MOMENT.fullmatch, cells))]
    if len(rest) < 2 or rest[1] == 1 or set(values[0]) & set(values[1]):
        return None
    return rest[0], rest[1]


def _around_relations(values: list[list[str]]) -> tuple[int, int] | None:
    """Names that look alike on both sides of a few words, as in `G12 pp G40`."""
    left, words, right = map(set, values[:3])
    if len(words) > min(_FEW_WORDS, len(values[1]) // 4) or 2 * len(words) > len(right):
        return None
    if any(map(is_number, words)) or all(map(is_number, right)):
        return None
    left, words, right = ({*map(shape, cells)} for cells in (left, words, right))
    return (0, 2) if left & right and not left & words else None


def shape(name: str) -> str:
    """How a name is made: `ENSG0042` as `ENSG0007`, and not as `gene`."""

    def letter(word: re.Match[str]) -> str:
        return "a" if word[0].islower() else "A"

    return re.sub("[0-9]+", "0", re.sub(r"[^\W\d_]+", letter, name))


def _counts_rows(cells: list[str]) -> bool:
    return len(cells) > 3 and any(
        cells == [str(start + place) for place in range(len(cells))] for start in (0, 1)
    )
