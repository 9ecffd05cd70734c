"""A few rich queries, each of which takes another path through the compiler."""

import dataclasses
import itertools

import scalegpm
from scalegpm._bound import bind
from scalegpm._provider import provider
from scalegpm._query import read_query
from scalegpm_runtime.graph.preparing import prepare
from scalegpm_runtime.stats import TYPICAL
from tests import oracle
from tests.oracle import Edge, Query
from tests.pipelines import plan_for


def arcs(text):
    return [Edge(*pair, True) for pair in text.split()]


def edges(text):
    return [Edge(*pair) for pair in text.split()]


@dataclasses.dataclass
class Case:
    query: Query
    where: str | None = None
    passes: object = None
    counted: str = "subgraphs"

    @property
    def keywords(self):
        counted = {} if self.counted == "subgraphs" else {self.counted: True}
        return {"where": self.where, **counted}

    def truth(self, graph):
        return oracle.count(graph, self.query, self.passes, self.counted)

    def on(self, graph):
        """The plan, and the prepared graph with its binding."""
        loaded = scalegpm.load(graph)
        bound = bind(read_query(self.query.spec, **self.keywords), loaded)
        plan = plan_for(bound.query.form, TYPICAL, None, bound.query.variant)
        prepared = prepare(loaded._csr, provider())
        return plan, dataclasses.replace(prepared, binding=bound.binding)


CASES = {
    # The last two vertices are a product less an overlap, and earlier ones may be among them.
    "everything": Case(
        Query(
            [*arcs("ab bc"), Edge("a", "c", True, "p"), *edges("cd be")],
            absent=arcs("ea"),
            labels={"a": "x", "d": "xy"},
        )
    ),
    "directed cycle": Case(Query(arcs("ab bc ca"), labels=dict.fromkeys("abc", "xy"))),
    "induced twins": Case(
        Query(arcs("ac ad bc bd"), labels=dict.fromkeys("cd", "xy"), induced=True)
    ),
    "overlapping leaves": Case(Query([*arcs("ab"), Edge("a", "c", False, "p")], labels={"b": "x"})),
    "condition": Case(
        Query(edges("ab bc ca cd"), labels={"d": "x"}),
        "edge(a,b).time < edge(b,c).time or a.age > d.age",
        lambda match: (
            match.edge["a", "b"].get("time", 99) < match.edge["b", "c"].get("time", -1)
            or match.a.get("age", -1) > match.d.get("age", 99)
        ),
    ),
    "homomorphisms": Case(
        Query([*arcs("ab bc bd"), *edges("ae")], absent=edges("ac"), labels={"c": "x"}),
        counted="homomorphisms",
    ),
}

# Their trees leave out edges, and let vertices repeat.
CYCLIC = {
    "5-cycle": Case(Query(edges("ab bc cd de ea"))),
    "house with twin leaves": Case(Query(edges("ab bc cd da ae be cf cg"))),
    "twin closers": Case(Query(edges("ab bc cd ae ce af cf"), labels={"d": "x"})),
    "prism with repeats": Case(Query(edges("ab bc ca de ef fd ad be cf")), counted="homomorphisms"),
}


def random_case(seed):
    query = oracle.random_query(seed, directed=seed % 3 > 0)
    if seed % 5 == 3:
        return Case(query, counted="homomorphisms")
    if seed % 5 == 4:
        return Case(query, "a.age < b.age", lambda m: m.a.get("age", 99) < m.b.get("age", -1))
    return Case(query)


def graphs_with_matches(case, vertices):
    """Those of 300 random graphs in which the case has a match, each with its true count."""
    directed = any(edge.directed for edge in (*case.query.edges, *case.query.absent))
    for seed, repeated in itertools.product(range(150), (True, False)):
        graph = oracle.random_graph(seed, vertices, directed, repeated)
        if truth := case.truth(graph):
            yield graph, truth
