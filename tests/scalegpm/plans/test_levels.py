import itertools
import re

import networkx as nx
import pytest

import scalegpm
from scalegpm._plans import measuring
from scalegpm_compiler.pattern import parse_pattern

PATTERNS = ["house", "4-cycle", "diamond", "3-star", "prism", "induced z-y-x-w y-v", "p-q-r-s p!-r"]


def is_match(graph, pattern, image):
    """Whether `image`, a dict by name that may be partial, breaks no pair of the pattern."""
    for one, other in itertools.combinations(image, 2):
        u, v = map(pattern.spec_names.index, (one, other))
        barred = (
            pattern.forbidden if graph.has_edge(image[one], image[other]) else pattern.adjacency
        )
        if barred[u] >> v & 1:
            return False
    return True


@pytest.mark.parametrize("text", [*PATTERNS, "2x3-biclique", "5-clique", "6-cycle", "dumbbell"])
def test_the_symmetry_pairs_leave_exactly_one_automorphism(text):
    plan, pattern = scalegpm.explain(text), parse_pattern(text)
    names = pattern.spec_names

    def keeps(image, pairs):
        return {frozenset((image[u], image[v])) for u, v in pairs} == set(map(frozenset, pairs))

    automorphisms = [
        dict(zip(names, image, strict=True))
        for image in itertools.permutations(range(pattern.size))
        if keeps(image, pattern.edges) and keeps(image, pattern.absent)
    ]
    assert len(automorphisms) == plan.automorphisms
    for pairs in (plan.symmetry, *(one["symmetry"] for one in plan.rejected)):
        assert sum(all(one[low] < one[high] for low, high in pairs) for one in automorphisms) == 1


def test_a_forced_order_gives_its_sets_in_the_users_names():
    plan = scalegpm.explain("w-x-y-z-w w-y x-z x-tail tail!-w", order="w,x,y,z,tail")
    assert [(one.vertex, one.operation, one.reuse) for one in plan.levels] == [
        ("w", "all vertices", None),
        ("x", "N(w)", None),
        ("y", "N(w) & N(x)", None),
        ("z", "S(y) & N(y)", "y's set"),
        ("tail", "N(x) - N(w)", "made once per x"),
    ]


def test_each_formula_gives_its_number():
    plan = scalegpm.explain("prism")
    stats = plan.statistics
    symbols = {f"d_{kind}": stats[f"{kind}_degree"] for kind in ("low", "high", "out")}
    wedges = stats["edges"] * (symbols["d_low"] + symbols["d_high"])
    symbols |= {"V": stats["vertices"], "E": stats["edges"], "p2": 6 * stats["triangles"] / wedges}
    for level in plan.levels:
        assert eval(level.formula, symbols) == pytest.approx(level.expected)


def test_the_variables_turn_the_sources_pattern_into_the_users():
    plan = scalegpm.explain("top-left-right-top left-x-y-right")
    name_of = {level.variable: level.vertex for level in plan.levels}
    (spec,) = re.findall(r"Counts ([a-z -]+) by nested loops", plan.source)
    edges = {frozenset(map(name_of.get, edge.split("-"))) for edge in spec.split()}
    assert edges == {frozenset(edge.split("-")) for edge in plan.spec.split()}


@pytest.mark.parametrize("text", PATTERNS)
def test_measured_sizes_equal_those_of_plain_loops(text):
    plan, pattern = scalegpm.explain(text), parse_pattern(text)
    csr = scalegpm.load(nx.gnp_random_graph(13, 0.5, seed=1))._csr
    rows = enumerate(itertools.pairwise(csr.offsets))
    graph = nx.Graph((u, int(v)) for u, (first, end) in rows for v in csr.neighbours[first:end])
    matches, sizes = [{}], []
    for level in plan.levels:
        side, _, bound = (level.bound or "").partition(" ")
        longer = [
            match | {level.vertex: vertex}
            for match in matches
            for vertex in set(graph) - set(match.values())
            if not bound or (vertex > match[bound]) == (side == ">")
            if is_match(graph, pattern, match | {level.vertex: vertex})
        ]
        sizes.append(len(longer) / len(matches))
        matches = longer if level.looped else matches
    measurement = measuring.measure(plan._plan.loops, csr)
    assert measurement.sizes == pytest.approx(sizes)
    assert not measurement.sampled


def test_a_sample_of_the_partial_matches_measures_nearly_the_same(monkeypatch):
    csr = scalegpm.load(nx.powerlaw_cluster_graph(600, 8, 0.5, seed=1))._csr
    loops = scalegpm.explain("house")._plan.loops
    monkeypatch.setattr(measuring, "_MOST_CANDIDATES", 1 << 24)
    whole = measuring.measure(loops, csr)
    monkeypatch.setattr(measuring, "_MOST_CANDIDATES", 20_000)
    part = measuring.measure(loops, csr)
    assert (whole.sampled, part.sampled) == (False, True)
    assert part.sizes == pytest.approx(whole.sizes, rel=0.05)


def test_a_level_that_nothing_reaches_has_no_size():
    csr = scalegpm.load(nx.cycle_graph(9))._csr
    sizes = measuring.measure(scalegpm.explain("5-clique")._plan.loops, csr).sizes
    assert sizes == (9, 1, 0, None, None)
