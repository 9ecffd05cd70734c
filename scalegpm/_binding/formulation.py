"""The half of binding that needs no graph: the form to plan for, and what its placeholders mean.

Kernels break or divide out the symmetry of the form, so the form must have none that the condition
lacks. Tests on one vertex or edge become labels of its own, and so does each vertex that the
condition names. A match then has one mapping, up to the form's symmetry, for each placement of the
named vertices, and the program passes only the first of them that meets the condition.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field

from scalegpm._binding.containment import inner_pattern
from scalegpm._binding.grounding import Grounding, edges_of
from scalegpm_compiler.pattern import Link, Pattern, automorphism_count, canonical, members
from scalegpm_compiler.pattern.symmetry import placement_count, placements
from scalegpm_compiler.plan import Variant
from scalegpm_runtime.conditions import parse_condition, tree
from scalegpm_runtime.conditions.filters import EdgeFilter, VertexFilter
from scalegpm_runtime.conditions.formula import (
    Edge,
    Formula,
    Part,
    Subject,
    Test,
    all_of,
    conjuncts,
    subjects_in,
)
from scalegpm_runtime.errors import OptionError

_MOST_PLACEMENTS = 50_000

Filters = Mapping[Subject, tuple[tree.Node, ...]]


@dataclass(frozen=True)
class Formulation:
    """All but `form` is in the vertices of `pattern`, which `mapping` takes to the form's."""

    pattern: Pattern
    form: Pattern
    mapping: tuple[int, ...]
    filters: Filters = field(default_factory=dict)
    formula: Formula | None = None
    """What is left to test on each complete mapping."""
    named: tuple[int, ...] = ()
    placements: tuple[tuple[int, ...], ...] = ()
    """The other ways in which the pattern's automorphisms place the named vertices."""
    untested: tuple[Formula, ...] = ()
    """The parts of the condition that no filter decides."""

    @property
    def has_program(self) -> bool:
        return self.formula is not None

    @functools.cached_property
    def parts(self) -> list[Part]:
        """In the vertices of the form."""

        def mask(subjects: Iterable[Subject]) -> int:
            return sum(1 << self.mapping[vertex] for vertex in _vertices(subjects))

        read = [subjects_in(part) for part in self.untested]
        groups: dict[Subject, frozenset[Subject]] = {}
        for some in read:
            group = some.union(*(groups.get(one, ()) for one in some))
            groups |= {one: group for one in group if isinstance(one, Edge)}
        return [
            Part(part, mask(some), mask(some.union(*(groups.get(one, ()) for one in some))))
            for part, some in zip(self.untested, read, strict=True)
        ]

    def variant(self, homomorphisms: bool) -> Variant:
        tests = tuple(sorted({part.reads for part in self.parts} - {0}))
        anchors = (
            vertex
            for vertex in range(self.pattern.size)
            if any(map(_is_anchor, self.filters.get(vertex, ())))
        )
        return Variant(
            homomorphisms,
            self.has_program,
            tests=tests,
            tests_suffice=bool(tests) and not self.placements,
            anchor=min((self.mapping[vertex] for vertex in anchors), default=None),
        )

    def vertex_filters(self) -> list[VertexFilter]:
        """For each vertex of the form."""
        order = sorted(range(self.pattern.size), key=self.mapping.__getitem__)
        return [VertexFilter(self.pattern.labels_of(v), self.filters.get(v, ())) for v in order]

    def edge_filters(self) -> list[EdgeFilter]:
        """Between the vertices of the form."""
        number = self.mapping
        return [
            EdgeFilter(number[link.source], number[link.target], *link[2:], nodes)
            for link, nodes in _links(self.pattern, self.filters)
        ]


def formulate(
    pattern: Pattern, where: object = None, mappings: bool = False, ordered: bool = False
) -> Formulation:
    """With `mappings`, each mapping that passes is to count, and not each match that has one."""
    grounding = Grounding(pattern)
    form_of: Callable[[Pattern], tuple[Pattern, tuple[int, ...]]] = canonical
    if pattern.is_multigraph:
        from scalegpm._binding.multigraphs import in_place, with_edge_slots

        pattern, form_of = with_edge_slots(pattern, ordered), in_place
    if where is None:
        return Formulation(pattern, *form_of(pattern))
    condition = parse_condition(where)
    parts = conjuncts(grounding.formula(condition.tree))
    tests = [part for part in dict.fromkeys(parts) if isinstance(part, Test)]
    rest = [part for part in parts if not isinstance(part, Test)]
    filters: dict[Subject, tuple[tree.Node, ...]] = {}
    for test in tests:
        filters[test.subject] = (*filters.get(test.subject, ()), test.node)
    if not rest:
        form, mapping = form_of(_refined(pattern, filters, 0))
        if mappings or automorphism_count(form) == automorphism_count(pattern):
            return Formulation(pattern, form, mapping, filters)
    named = sum(1 << vertex for vertex in _vertices(grounding.named(condition.tree)))
    others = () if mappings else _other_placements(pattern, named)
    # The filters vouch for the mapping in hand, but not for its other placements.
    formula = all_of([*tests, *rest] if others else rest)
    form, mapping = form_of(_refined(pattern, filters, named))
    placed = tuple(members(named)), others
    return Formulation(pattern, form, mapping, filters, formula, *placed, tuple(rest))


def wants_directions(pattern: Pattern, where: object = None) -> bool:
    """Whether there is an arrow, in the pattern or in a spec that it is to contain."""
    return any(each.directed for each in (pattern, *inner_patterns(where)))


def inner_patterns(where: object) -> list[Pattern]:
    nodes = () if where is None else tree.nodes_in(parse_condition(where).tree)
    return [inner_pattern(node) for node in nodes if isinstance(node, tree.Contains)]


def _vertices(subjects: Iterable[Subject]) -> set[int]:
    return {v for one in subjects for v in (one[:2] if isinstance(one, Edge) else (one,))}


def _is_anchor(node: tree.Node) -> bool:
    """As in `id == "X"` and `id in ["X", "Y"]`."""
    if isinstance(node, tree.Or):
        return all(map(_is_anchor, node.parts))
    if not isinstance(node, tree.Comparison) or node.outcomes != tree.EQUAL:
        return False
    return [one.name.casefold() for one in node.attributes] == ["id"]


def _other_placements(pattern: Pattern, named: int) -> tuple[tuple[int, ...], ...]:
    if (count := placement_count(pattern, named)) > _MOST_PLACEMENTS:
        raise OptionError(
            f"where names vertices that each match can place in {count:,} ways, and at most "
            f"{_MOST_PLACEMENTS:,} are tried; use any(), all() or count(), or count embeddings"
        )
    return tuple(placements(pattern, named)[1:])


def _links(pattern: Pattern, filters: Filters) -> list[tuple[Link, tuple[tree.Node, ...]]]:
    """All that is asked of pairs, beyond the skeleton."""
    if not pattern.links and not filters:
        return []
    required = [(Link(*edge[:4]), filters.get(edge, ())) for edge in edges_of(pattern)]
    absent = [
        (link.between(pair[link.source], pair[link.target]), ())
        for pair, links in pattern.demands.items()
        for link in links
        if link.absent and pair[0] < pair[1]
    ]
    checked = [(one, nodes) for one, nodes in required if one.directed or one.labels or nodes]
    return [*checked, *absent]


def _refined(pattern: Pattern, filters: Filters, named: int) -> Pattern:
    """The pattern with a label for each different thing that is asked of a vertex or an edge."""
    numbers: dict[Hashable, int] = {}

    def label(*asked: Hashable) -> tuple[str, ...]:
        return (str(numbers.setdefault(asked, len(numbers))),) if any(asked) else ()

    labels = tuple(
        label(pattern.labels_of(vertex), frozenset(filters.get(vertex, ())), named & 1 << vertex)
        for vertex in range(pattern.size)
    )
    links = tuple(
        link._replace(labels=label(link.labels, frozenset(nodes)))
        for link, nodes in _links(pattern, filters)
    )
    return dataclasses.replace(pattern, labels=labels, links=links)
