"""The Pattern value. Sets of its vertices are bit masks."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import field, fields, replace
from functools import cached_property, lru_cache
from string import ascii_lowercase

from scalegpm_compiler.pattern.links import Labels, Link, simplified
from scalegpm_runtime.quoting import JOINT, write_literal
from scalegpm_runtime.records import dataclass

MAX_VERTICES = 32
VERTEX_NAME = re.compile(r"\w+")
BARE_LABEL = re.compile(r"[\w.+]+")

Pair = tuple[int, int]


@dataclass(frozen=True)
class Pattern:
    """A small graph on the vertices `0 .. size - 1`. Pairs are kept sorted, low end first.

    `edges` and `absent` are its undirected skeleton, to which `labels` and `links` add.
    """

    size: int
    edges: tuple[Pair, ...]
    absent: tuple[Pair, ...] = ()
    induced: bool = False
    names: tuple[str, ...] = field(default=(), compare=False)
    """The user's names for the vertices, or none. Like `name`, never for generated source."""
    name: str = field(default="", compare=False)
    """The library name, family name or path that the pattern came from, or empty."""
    labels: tuple[Labels, ...] = ()
    """Each vertex's labels, or nothing if no vertex has any."""
    links: tuple[Link, ...] = ()
    """The pair of a link that is required is in `edges` too."""
    run_ons: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """The labels that a spec may have meant, had it used quotes: `KC-ab` for `a:KC-ab`."""
    written: tuple[Link, ...] = field(default=(), compare=False, repr=False)
    """The required edges as they were given, repeats and all; or none, if they were not."""
    has_order: bool = field(default=True, compare=False, repr=False)
    """False for a name or a graph object, whose edges nobody wrote in an order."""
    has_two_way: bool = field(default=False, compare=False, repr=False)
    """Whether two of those edges were written as one, `a<->b`."""
    repeats: str = field(default="", compare=False, repr=False)
    """A warning that is yet to be given, unless the repeated edges are meant."""
    is_multigraph: bool = field(default=False, compare=False, repr=False)
    """Each written edge takes a row of its own, so `spec` has them all, in their order."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", _sorted_pairs(self.edges))
        object.__setattr__(self, "absent", _sorted_pairs(self.absent))
        object.__setattr__(self, "labels", tuple(self.labels) if any(self.labels) else ())
        links = {Link(*link).between(link[0], link[1]) for link in self.links}
        object.__setattr__(self, "links", tuple(sorted(links)))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        # The planner uses a pattern as a key thousands of times.
        return hash((self.size, self.edges, self.absent, self.induced, self.labels, self.links))

    def __reduce__(self) -> tuple[type[Pattern], tuple[object, ...]]:
        # The hash of a text differs between processes, so the cached one must stay behind.
        return Pattern, tuple(getattr(self, each.name) for each in fields(self))

    @property
    def is_plain(self) -> bool:
        return not self.labels and not self.links

    @property
    def directed(self) -> bool:
        return any(link.directed for link in self.links)

    @property
    def skeleton(self) -> Pattern:
        """The pattern without its labels and links."""
        return replace(self, labels=(), links=())

    @cached_property
    def labelled(self) -> int:
        """The vertices that have labels."""
        return sum(1 << vertex for vertex, labels in enumerate(self.labels) if labels)

    def labels_of(self, vertex: int) -> Labels:
        return self.labels[vertex] if self.labels else ()

    def renumbered(self, mapping: Sequence[int]) -> Pattern:
        """With each vertex `v` as `mapping[v]`, and no names."""
        order = sorted(range(self.size), key=mapping.__getitem__)
        return Pattern(
            self.size,
            tuple((mapping[low], mapping[high]) for low, high in self.edges),
            tuple((mapping[low], mapping[high]) for low, high in self.absent),
            self.induced,
            labels=tuple(map(self.labels_of, order)),
            links=tuple(
                one.between(mapping[one.source], mapping[one.target]) for one in self.links
            ),
        )

    @cached_property
    def adjacency(self) -> tuple[int, ...]:
        """For each vertex, those that it must be joined to."""
        return _masks(self.size, self.edges)

    @cached_property
    def forbidden(self) -> tuple[int, ...]:
        """For each vertex, those that it must not be joined to."""
        if not self.induced:
            return _masks(self.size, self.absent)
        everyone = (1 << self.size) - 1
        return tuple(everyone & ~row & ~(1 << vertex) for vertex, row in enumerate(self.adjacency))

    @property
    def forbidden_pairs(self) -> tuple[Pair, ...]:
        pairs = itertools.combinations(range(self.size), 2)
        return tuple((low, high) for low, high in pairs if self.forbidden[low] >> high & 1)

    @cached_property
    def demands(self) -> Mapping[Pair, tuple[Link, ...]]:
        """The links of each ordered pair that has any, with its ends as 0 and 1.

        `induced` is spelt out, and pairs that ask the same have equal links.
        """
        by_pair: dict[Pair, list[Link]] = {}
        for link in self.links:
            low, high = sorted(link[:2])
            by_pair.setdefault((low, high), []).append(link)
        demands: dict[Pair, tuple[Link, ...]] = {}
        for (low, high), links in by_pair.items():
            if self.forbidden[low] >> high & 1:
                continue
            links = simplified(links, bool(self.adjacency[low] >> high & 1), self.induced)
            for pair in ((low, high), (high, low)):
                ends = (one.between(pair.index(one[0]), pair.index(one[1])) for one in links)
                demands[pair] = tuple(sorted(ends))
        return demands

    @cached_property
    def checked(self) -> tuple[int, ...]:
        """For each vertex, those to which an edge, if there is one, must be of a certain kind."""
        return _masks(self.size, self.demands)

    @cached_property
    def spec_names(self) -> tuple[str, ...]:
        """The vertices as `spec` writes them: the user's names if they read back, else letters."""
        names = self.names
        readable = (
            len(set(names)) == self.size
            and all(VERTEX_NAME.fullmatch(name) for name in names)
            and names == in_vertex_order(names)
            and (self.size > 2 or not self.is_plain or all(map(is_short_name, names)))
        )
        return names if readable else tuple(map(letter, range(self.size)))

    @cached_property
    def spec(self) -> str:
        """Text that parses back to an equal pattern. It has the user's names, if there are any."""
        if self.is_multigraph:
            return self._spelt(self.written)
        linked = {(min(link[:2]), max(link[:2])) for link in self.links if not link.absent}
        plain = [Link(*pair) for pair in self.edges if pair not in linked]
        return self._spelt(sorted([*plain, *(link for link in self.links if not link.absent)]))

    @property
    def written_spec(self) -> str:
        """The same with the edges as they were written."""
        return self._spelt(self.written) if self.written else self.spec

    def _spelt(self, required: Iterable[Link]) -> str:
        names = self.spec_names
        words = ["induced"] if self.induced else []
        # Labels stand apart from the edges, where no dash can be taken for a part of one.
        words += [f"{names[at]}:{_written(self.labels[at], True)}" for at in members(self.labelled)]
        absent = [Link(*pair, absent=True) for pair in self.absent]
        for link in [*required, *sorted([*absent, *(one for one in self.links if one.absent)])]:
            middle = f"-[{_written(link.labels)}]-" if link.labels else "-"
            sign = "!" * link.absent + middle + ">" * link.directed
            words.append(f"{names[link.source]}{sign}{names[link.target]}")
        return " ".join(words)


def letter(vertex: int) -> str:
    """Our own identifier for a vertex: `a` to `z`, then `aa` to `af`."""
    return "a" * (vertex // 26) + ascii_lowercase[vertex % 26]


def members(mask: int) -> Iterator[int]:
    """The vertices in a bit mask, ascending."""
    return iter(_members(mask))


@lru_cache(maxsize=1 << 14)
def _members(mask: int) -> tuple[int, ...]:
    found = []
    while mask:
        lowest = mask & -mask
        found.append(lowest.bit_length() - 1)
        mask ^= lowest
    return tuple(found)


def in_vertex_order(names: Iterable[str]) -> tuple[str, ...]:
    """Vertices are numbered in this order of their names, which suits letters and numbers alike."""
    return tuple(sorted(names, key=lambda name: (len(name), name)))


def is_short_name(name: str) -> bool:
    """Whether a lone edge may end here without looking like a misspelt library name."""
    return len(name) == 1 or name.isdecimal()


def _written(labels: Labels, may_be_several: bool = False) -> str:
    def spelt(label: str) -> str:
        return label if BARE_LABEL.fullmatch(label) else write_literal(label)

    def parts(label: str) -> list[str]:
        """Text that merely has the joint in it would not read back from its parts."""
        found = label.split(JOINT)
        return found if may_be_several and found == sorted({*found} - {""}) else [label]

    return "|".join("&".join(map(spelt, parts(one))) for one in labels)


def _sorted_pairs(pairs: Iterable[Pair]) -> tuple[Pair, ...]:
    return tuple(sorted({(u, v) if u < v else (v, u) for u, v in pairs}))


def _masks(size: int, pairs: Iterable[Pair]) -> tuple[int, ...]:
    rows = [0] * size
    for low, high in pairs:
        rows[low] |= 1 << high
        rows[high] |= 1 << low
    return tuple(rows)
