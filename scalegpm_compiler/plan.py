"""A Plan: a pattern and the ways to count it, as frozen data.

Strategies that differ only in their estimates are equal, and share a kernel.
"""

from __future__ import annotations

import functools
import operator
from dataclasses import field, replace
from typing import Literal, NamedTuple

from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.abi.convention import PHASES, WHOLE_SHARE
from scalegpm_runtime.records import dataclass
from scalegpm_runtime.stats import CandidateStats, GraphStats

Reach = Literal["vertices", "mean", "out", "low", "biased", "high"]


@dataclass(frozen=True)
class HookCalls:
    """What the kernels ask of a user's hooks. A set of vertices is a mask."""

    named: int = 0
    """Those that the hooks tell apart. Only automorphisms that fix them all are divided out."""
    refined: int = 0
    weighs: bool = False
    validates: bool = False


@dataclass(frozen=True)
class Variant:
    """What is asked besides the pattern."""

    homomorphisms: bool = False
    """Vertices may repeat, and every mapping counts."""
    conditional: bool = False
    """Each whole mapping must pass a condition."""
    embeddings: bool = False
    """The loops must meet every one-to-one mapping, and not just one of each match."""
    root: int | None = None
    """A count is wanted for each vertex that this one can take, so it comes first."""
    tests: tuple[int, ...] = ()
    """For each part of the condition, the vertices that it reads, as a mask."""
    tests_suffice: bool = False
    """A mapping that passes each part passes the condition: it has no other placement to try."""
    anchor: int | None = None
    """The condition names the few graph vertices that this one can take."""
    partner: int | None = None
    """With `root`, a count is wanted for each arc that the two can take, so it comes second."""
    hooks: HookCalls | None = None

    @property
    def named(self) -> int:
        return self.hooks.named if self.hooks else 0

    @property
    def tested(self) -> int:
        """The vertices that need a loop each, for the condition or as the partner, as a mask."""
        own = 0 if self.partner is None else 1 << self.partner
        if not self.tests_suffice:
            return -self.conditional | own
        return functools.reduce(operator.or_, self.tests, own)

    @property
    def start(self) -> tuple[int, ...]:
        """The vertices with which an order must begin, if any."""
        given = (self.anchor,) if self.root is None else (self.root, self.partner)
        return tuple(one for one in given if one is not None)

    @property
    def breaks_symmetry(self) -> bool:
        return not (self.homomorphisms or self.embeddings)


MATCHES = Variant()
# The sum of a larger pattern is planned only for a count that lasts.
OPENING_SUM_VERTICES = 5


class View(NamedTuple):
    """The graph, cut down to the arcs on which the pattern's pair (source, target) can lie.

    For a pair that need not be joined, it has the `unwanted` arcs: those that it cannot lie on.
    """

    source: int
    target: int
    unwanted: bool = False
    symmetric: bool = False
    stored: bool = False
    """It is part of a candidate graph, and has rows only for the candidates of `source`."""

    @property
    def mirror(self) -> View:
        return self if self.symmetric else self._replace(source=self.target, target=self.source)


@dataclass(frozen=True)
class Size:
    """An expected number of candidates.

    It is reach × p2^closures × fit × numerator / denominator, unless it was `counted`.
    """

    reach: Reach = "vertices"
    closures: int = 0
    numerator: int = 1
    denominator: int = 1
    fit: float = 1.0
    """The share of them that labels and directions let through."""
    counted: float | None = None
    """On a candidate graph: from the sizes of its sets and rows."""


@dataclass(frozen=True)
class Level:
    """Where one pattern vertex finds its candidates. The tuples name earlier vertices, in order."""

    vertex: int
    joined: tuple[int, ...] = ()
    """Their rows are intersected."""
    apart: tuple[int, ...] = ()
    """Their rows are subtracted."""
    bounds: tuple[int, ...] = ()
    """Candidates lie above these if the strategy is `ascending`, else below."""
    views: tuple[tuple[int, View], ...] = ()
    """Those of `joined` and `apart` whose rows are read in a view, and not in the whole graph."""
    rivals: int = -1
    """As a mask, the vertices that may share a candidate with it."""
    size: Size = field(default=Size(), compare=False, repr=False)
    nanoseconds: float = field(default=0.0, compare=False, repr=False)

    def view_from(self, vertex: int) -> View | None:
        return next((view for other, view in self.views if other == vertex), None)

    def bounded(self, bounds: tuple[int, ...]) -> Level:
        return replace(self, bounds=bounds)

    def expecting(self, size: Size, nanoseconds: float = 0.0) -> Level:
        # The search for an order makes thousands, and `replace` is slow.
        rows = self.joined, self.apart, self.bounds, self.views, self.rivals
        return Level(self.vertex, *rows, size, nanoseconds)

    def has_rows_of(self, other: Level) -> bool:
        return (self.joined, self.apart, self.views) == (other.joined, other.apart, other.views)


@dataclass(frozen=True)
class _Nest:
    levels: tuple[Level, ...]
    ascending: bool

    @property
    def order(self) -> tuple[int, ...]:
        return tuple([level.vertex for level in self.levels])

    @property
    def is_stored(self) -> bool:
        """Whether it runs on a candidate graph."""
        return any(view.stored for _, view in self.levels[1].views)


@dataclass(frozen=True)
class Loops(_Nest):
    """Nested loops that meet each match once. The last `tail` levels are a closed form.

    If a condition reads one of them, those too are loops.
    """

    tail: int
    nanoseconds: float = field(default=0.0, compare=False, repr=False)
    variant: Variant = MATCHES
    is_brief: bool = False
    """They are expected to end sooner than a pass could hoist their sets."""

    @property
    def looped(self) -> int:
        """How many levels have a loop."""
        first = len(self.levels) - self.tail
        is_tested = any(self.variant.tested >> vertex & 1 for vertex in self.order[first:])
        return len(self.levels) if is_tested else first

    @property
    def ordered_levels(self) -> tuple[Level, ...]:
        """With bounds among the twins in the tail too, which their binomial implies."""
        first = len(self.levels) - self.tail
        levels = list(self.levels[:first])
        for level in self.levels[first:]:
            twins = [one.vertex for one in levels[first:] if one.has_rows_of(level)]
            is_ordered = twins and self.variant.breaks_symmetry
            levels.append(level.bounded((*level.bounds, *twins)) if is_ordered else level)
        return tuple(levels)


@dataclass(frozen=True)
class Pivot:
    """The cliques of one size, by pivoting."""

    size: int
    nanoseconds: float = field(default=0.0, compare=False, repr=False)


@dataclass(frozen=True)
class Factor:
    """The sum, over the candidates of `level`, of the product of `factors`; to the `power`."""

    level: Level
    factors: tuple[Factor, ...] = ()
    power: int = 1
    remembered_by: tuple[int, ...] = ()
    """The one or two vertices that cut this part off, if its value is worth keeping for them."""
    from_codegrees: bool = False
    """A count of common neighbours, read from a table made for the first joined vertex."""
    below_root: bool = False
    times: int = 1
    """How many mappings each one that is visited stands for."""
    spread_to: int | None = None
    """It is read at this vertex, in a table made for the root: each candidate of `level` adds its
    product to all its neighbours. A level with no joined vertex takes those that a table reached.
    """
    spreads_below: bool = False
    """Only to those below the root."""

    @property
    def tables(self) -> list[Factor]:
        """The spread factors in it, each after those that it reads."""
        inner = [table for factor in self.factors for table in factor.tables]
        return inner + [self] * (self.spread_to is not None)

    @functools.cached_property
    def shape(self) -> object:
        """Equal for factors that differ only in their power and the names of their own vertices."""
        return self._shape({})

    def _shape(self, names: dict[int, int]) -> object:
        names = {**names, self.level.vertex: -1 - len(names)}
        joined = tuple(names.get(vertex, vertex) for vertex in self.level.joined)
        bounds = tuple(names.get(vertex, vertex) for vertex in self.level.bounds)
        inner = tuple((one.power, one._shape(names)) for one in self.factors)
        spread = self.spread_to is not None, self.spreads_below
        return joined, bounds, self.below_root, self.times, spread, inner


@dataclass(frozen=True)
class Homomorphisms:
    """The mappings of a pattern in which vertices may repeat."""

    cases: tuple[Factor, ...]
    """They have one root, and add up."""
    spec: str
    """Of the pattern, in our own letters."""
    nanoseconds: float = field(default=0.0, compare=False, repr=False)


@dataclass(frozen=True)
class Term:
    quotient: Pattern
    coefficient: int
    """Of the quotient's homomorphisms."""
    counter: Homomorphisms | Pivot
    multiplicity: int
    """The homomorphisms that each of the counter's results stands for."""
    matching: int = 1
    """How many disjoint edges the quotient has."""


@dataclass(frozen=True)
class Sum:
    """A count as a signed sum of homomorphism counts, over the number of automorphisms."""

    terms: tuple[Term, ...]
    divisor: int

    @property
    def nanoseconds(self) -> float:
        return sum(term.counter.nanoseconds for term in self.terms)

    @property
    def walk_length(self) -> int:
        """Its kernels keep numbers as large as the walks of this length in one word."""
        sizes = (one.quotient.size for one in self.terms if not isinstance(one.counter, Pivot))
        return max(sizes, default=1) - 1


@dataclass(frozen=True)
class Census:
    """A sum of which the one pass of the 5-vertex census gives all terms but stars and a clique."""

    coefficients: tuple[int, ...]
    """Of the graphs in `walk_terms`."""
    rest: Sum
    pass_nanoseconds: float = field(default=0.0, compare=False, repr=False)

    @property
    def nanoseconds(self) -> float:
        return self.pass_nanoseconds + self.rest.nanoseconds


@dataclass(frozen=True)
class Piece:
    """New vertices that hang on earlier ones: an edge on one, a triangle or an ear on an edge.

    An ear is the path `on[0]`, `new[0]`, `new[1]`, `on[1]`.
    """

    new: tuple[int, ...]
    on: tuple[int, ...]


@dataclass(frozen=True)
class Walk(_Nest):
    """One candidate from each level. It can meet each match `divisor` times."""

    divisor: int
    parents: tuple[int, ...] = ()
    """For each level after the first, its parent in the tree of weights."""
    tail: int = 1
    """How many last levels have their choices counted, and not drawn."""
    pieces: tuple[Piece, ...] = ()
    """In place of the tree: the spanning sub-pattern whose mappings the weights count."""
    is_balanced: bool = False
    """Whether all of a level's earlier neighbours share the parent's factor."""

    @property
    def shares(self) -> dict[int, dict[int, int]]:
        """For each vertex but the root: its parents, each with its share of the factor."""
        found, borne = {}, dict.fromkeys(self.order, 0)
        for level, parent in zip(self.levels[1:], self.parents, strict=False):
            parents = level.joined[:WHOLE_SHARE] if self.is_balanced else (parent,)
            each, left = divmod(WHOLE_SHARE, len(parents))
            lightest = sorted(parents, key=borne.__getitem__)[:left]
            found[level.vertex] = {one: each + (one in lightest) for one in parents}
            borne.update({one: borne[one] + share for one, share in found[level.vertex].items()})
        return found

    @property
    def is_uniform(self) -> bool:
        return not (self.parents or self.pieces)


@dataclass(frozen=True)
class Sampler:
    """`split` has a walk for each orbit: the one whose vertex is the highest of the match.

    `balanced` is `weighted`, but a vertex's earlier neighbours share its parent's part.
    `hooked` is `weighted`, but puts all the candidates of a draw to the hooks beforehand.
    """

    kind: Literal["uniform", "weighted", "balanced", "split", "beam", "triangles", "ears", "hooked"]
    walks: tuple[Walk, ...]
    variant: Variant = MATCHES

    @property
    def stages(self) -> int:
        """The passes over the graph that its trees' weights take: the height of the tallest."""
        if self.walks[0].is_stored:
            # A candidate graph comes with its weights, but for the roots'.
            return 1
        tallest = 0
        for walk in self.walks:
            depths = {walk.levels[0].vertex: 0}
            for vertex, parents in walk.shares.items():
                depths[vertex] = 1 + max(map(depths.__getitem__, parents))
            tallest = max(tallest, *depths.values())
        return tallest


class Join(NamedTuple):
    """The row of an earlier vertex in a relation. A pass numbers both in the order of their use."""

    earlier: int
    relation: int
    is_weighted: bool
    test: str = ""
    """If set it gives no candidates: `absent` rules its row out, and `<`, `>` and `!=` compare
    the earlier vertex's number in one table with the later one's in another."""
    is_single: bool = False
    """Whether it is given as a table of each vertex's one neighbour, or -1, and not as rows."""


class Step(NamedTuple):
    """The sum, over the vertices that are in all of `joins`, of the weights times `inner`."""

    vertex: int
    joins: tuple[Join, ...]
    is_weighted: bool
    inner: tuple[Step, ...]
    merges: bool = False
    """Whether the rows are merged. If not, the first is looped over and the others searched."""
    is_listed: bool = False
    """Whether its choices are written out, and not summed over."""


class WeightedSum(NamedTuple):
    """One pass of a sum of weights over homomorphisms. Each vertex has its own candidates."""

    root: Step
    vertices: int
    gives: Literal["total", "roots", "rows", "draws"]
    """`rows` are the choices of the listed steps, each with the sum over the other steps."""
    is_modular: bool = False
    """Whether the weights are words, which wrap, and not reals. It then gives no `total`."""


class Cuts(NamedTuple):
    """The edges whose times bound another's."""

    after: list[int]
    before: list[int]
    window_from: list[int]
    window_to: list[int]


class EventShape(NamedTuple):
    """A multigraph pattern without its labels and directions. Edges are in the written order."""

    vertices: int
    edges: tuple[tuple[int, int], ...]
    absent: tuple[tuple[int, int], ...]
    ordered: bool
    windowed: bool

    def slot(self, edge: int) -> int:
        """A mapping has the vertices, and then the edges' rows."""
        return self.vertices + edge

    def cuts(self, edge: int, known: list[int]) -> Cuts:
        """In an order, only the nearest and the furthest of the `known` edges matter."""
        known = sorted(known)
        if not self.ordered:
            return Cuts([], [], known * self.windowed, known * self.windowed)
        after, before = [one for one in known if one < edge], [one for one in known if one > edge]
        latest, earliest = before[-1:] * self.windowed, after[:1] * self.windowed
        return Cuts(after[-1:], before[:1], [] if after else latest, [] if before else earliest)

    @property
    def views(self) -> range:
        return range(len(self.edges) + len(self.absent))


class EdgeStep(NamedTuple):
    """One edge takes its row among those from `start`, which the edge `parent` brought in."""

    edge: int
    start: int
    end: int
    is_new: bool
    """Whether no earlier step has `end`."""
    parent: int


@dataclass(frozen=True)
class EventLoops:
    """A loop for each edge of a multigraph pattern, or else a draw."""

    shape: EventShape
    steps: tuple[EdgeStep, ...]
    bounds: tuple[tuple[int, int], ...]
    """Slots (lower, higher) that leave loops one of each match's `divisor` mappings."""
    divisor: int
    variant: Variant
    draws: bool = False
    sums_tail: bool = False
    """A sampler loops over the last two edges, which close a cycle that few draws would."""
    is_phased: bool = False
    """A sampler's weights know about where the first edge's window ends."""

    @property
    def kind(self) -> str:
        if self.is_phased:
            return "phased"
        return "summed" if self.sums_tail else "weighted" if self.draws else "loops"

    @property
    def samplers(self) -> list[EventLoops]:
        """In the order in which they are tried."""
        *_, before, last = self.steps[0], *self.steps
        closes = len(self.steps) > 2 and before.is_new and before.end == last.end
        found = [replace(self, draws=True, sums_tail=one) for one in [False, *[True] * closes]]
        opens_window = self.shape.ordered and self.shape.windowed and not self.steps[0].edge
        if opens_window and self.weighed[1:]:
            found.append(replace(found[-1], is_phased=True))
        return found

    @property
    def phases(self) -> int:
        return PHASES if self.is_phased else 1

    @property
    def weighed(self) -> list[EdgeStep]:
        """The steps that a sampler keeps weights for: the first, and each that is a parent."""
        parents = {self.steps[0].edge, *(step.parent for step in self.steps)}
        return [step for step in self.steps if step.edge in parents]


Counter = Loops | Pivot | Sum | Census
# What one kernel is made of.
Strategy = Loops | Pivot | Homomorphisms | Sampler | WeightedSum | EventLoops


@dataclass(frozen=True)
class Plan:
    pattern: Pattern
    automorphisms: int
    stats: GraphStats
    """What the estimates assume."""
    loops: Loops
    rejected: tuple[Loops, ...]
    """The best of the matching orders that lost."""
    counters: tuple[Counter, ...]
    """The exact strategies, cheapest first."""
    samplers: tuple[Sampler, ...]
    """In the order in which they are tried."""
    candidates: CandidateStats | None = None
    """What the estimates know of the labels."""

    def __hash__(self) -> int:
        # To go through every level of every strategy would take longer than a short count.
        return hash((self.pattern, self.stats, self.loops.order))

    @property
    def variant(self) -> Variant:
        return self.loops.variant

    @property
    def portable(self) -> Plan:
        """Without the counter whose memory only the runtime can lay out."""
        kept = tuple(one for one in self.counters if not isinstance(one, Census))
        return replace(self, counters=kept)
