"""An exported condition, and what it needs of the host's graph."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from scalegpm_runtime.conditions import tree
from scalegpm_runtime.conditions.formula import AtLeast, Edge, Formula, Joined, Part, Subject, Test
from scalegpm_runtime.errors import OptionError

# Each becomes source, and a compiler's time grows with that.
_MOST_TESTS, _MOST_PLACEMENTS = 500, 120


@dataclass(frozen=True)
class Where:
    """As the binding formulates it, in the vertices of the user's pattern."""

    filters: Mapping[Subject, tuple[tree.Node, ...]]
    formula: Formula | None
    parts: Sequence[Part]
    named: Sequence[int]
    placements: Sequence[Sequence[int]]


@dataclass
class Columns:
    """What is read of vertices, or of edges."""

    names: set[str] = field(default_factory=set)
    labels: set[str] = field(default_factory=set)
    has_labels: bool = False
    orders_labels: bool = False


@dataclass
class Reads:
    vertices: Columns = field(default_factory=Columns)
    edges: Columns = field(default_factory=Columns)
    texts: set[str] = field(default_factory=set)
    directed: bool = False

    def of(self, subject: Subject) -> Columns:
        return self.edges if isinstance(subject, Edge) else self.vertices


def reads_of(where: Where) -> Reads:
    reads = Reads()
    leaves = [*_leaves(where.formula)] if where.formula else []
    leaves += [Test(subject, node) for subject, nodes in where.filters.items() for node in nodes]
    if len(leaves) > _MOST_TESTS or len(where.placements) >= _MOST_PLACEMENTS:
        raise OptionError(
            f"an exported condition may come to {_MOST_TESTS} tests under {_MOST_PLACEMENTS} "
            f"placements of its vertices, not {len(leaves):,} under {len(where.placements) + 1:,}"
        )
    for leaf in leaves:
        if isinstance(leaf, Joined):
            reads.directed |= leaf.edge.directed
            reads.edges.labels |= {*leaf.edge.labels}
        elif isinstance(leaf, Test):
            for node in tree.nodes_in(leaf.node):
                if isinstance(node, tree.Comparison):
                    _note(reads, node, [leaf.subject] * len(node.attributes))
        elif not isinstance(leaf, AtLeast):
            _note(reads, leaf.comparison, leaf.subjects)
    return reads


def built_in(attribute: tree.Attribute, subject: Subject) -> str | None:
    name = attribute.name.casefold()
    own = ("label",) if isinstance(subject, Edge) else ("label", "id", "degree")
    return name if name in own else None


def named_label(comparison: tree.Comparison) -> str | None:
    """The x of `label == x` or `label != x`."""
    sides = comparison.left, comparison.right
    for one, other in (sides, sides[::-1]):
        is_label = isinstance(one, tree.Attribute) and one.name.casefold() == "label"
        if is_label and not comparison.orders and isinstance(other, str | int | float):
            return str(other).removesuffix(".0" * isinstance(other, float))
    return None


def _leaves(formula: Formula) -> Iterator[Formula]:
    if isinstance(formula, AtLeast):
        yield from (leaf for part in formula.parts for leaf in _leaves(part))
    else:
        yield formula


def _note(reads: Reads, comparison: tree.Comparison, subjects: Sequence[Subject]) -> None:
    label, takes_text = named_label(comparison), not (comparison.orders or comparison.calculates)
    for attribute, subject in zip(comparison.attributes, subjects, strict=True):
        columns, kind = reads.of(subject), built_in(attribute, subject)
        if kind == "label":
            columns.has_labels = True
            columns.orders_labels |= not takes_text
            columns.labels |= set() if label is None else {label}
        elif kind is None:
            columns.names.add(attribute.name)
    place = comparison.attributes[0].place
    for leaf in comparison.leaves if label is None else ():
        if isinstance(leaf, str):
            if not takes_text or built_in(comparison.attributes[0], subjects[0]):
                raise place.error(
                    "exported code has only numbers, so it can test text only with == and !=, and "
                    "an id is the host's number for the vertex; write a time as seconds"
                )
            reads.texts.add(leaf)
        elif isinstance(leaf, int) and abs(leaf) > 2**53:
            raise place.error("exported code compares doubles, which are exact only up to 2^53")
