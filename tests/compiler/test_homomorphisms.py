"""The dynamic programs, whole and split by their highest vertex, on graphs with hubs."""

import dataclasses
import functools
import random

import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm import _strategies
from scalegpm._provider import provider
from scalegpm_compiler.pattern import Pattern, canonical, parse_pattern
from scalegpm_compiler.plan import Census, Loops, Sum, Term
from scalegpm_compiler.planner import decomposition, homomorphisms, rooting
from scalegpm_compiler.planner.cardinality import Cardinality, census_nanoseconds
from scalegpm_compiler.planner.whole import make_plan
from scalegpm_runtime.abi.convention import INTERPRETER, Slot
from scalegpm_runtime.abi.memory import take_count
from scalegpm_runtime.abi.strategies import Part
from scalegpm_runtime.abi.walk_terms import COUNTED, TERMS
from scalegpm_runtime.census import walks
from scalegpm_runtime.drive.exact import ExactCount, Units, count_alone, fits
from scalegpm_runtime.drive.work import Flag
from scalegpm_runtime.graph.preparing import prepare
from scalegpm_runtime.stats import TYPICAL, GraphStats
from tests import oracle
from tests.pipelines import pipeline

GREAT_HUBS = GraphStats(3e5, 3e6, 2e7, low_degree=32, high_degree=6000, out_degree=22)
DENSE = GraphStats(1e3, 1e5, 1e7, low_degree=250, high_degree=350, out_degree=120)
GRAPH = oracle.uneven_graph(13, 5)
SHAPES = oracle.connected_patterns(5)[1:] + [nx.cycle_graph(6), nx.cycle_graph(7)]
SHAPES += [oracle.random_pattern(6 + seed % 2, seed) for seed in range(24)]
every_shape = pytest.mark.parametrize("shape", SHAPES, ids=oracle.spec)


@functools.cache
def prepared(graph):
    return prepare(scalegpm.load(graph)._csr, provider())


def counted(total, is_compiled=False, graph=GRAPH):
    (counting,) = _strategies.strategies_of(
        dataclasses.replace(make_plan(Pattern(2, ((0, 1),)), TYPICAL), counters=(total,)),
        provider(),
    ).counters
    codes = [
        INTERPRETER if part.kernel.table and not is_compiled else part.kernel.name
        for part in counting.parts
    ]
    return count_alone(counting, prepared(graph), provider(), Flag(0), codes)


def by_matrices(shape):
    matrix = nx.to_numpy_array(GRAPH, dtype=np.int64)
    operands = [one for edge in shape.edges for one in (matrix, list(edge))]
    return int(np.einsum(*operands, [], optimize="greedy"))


@every_shape
def test_a_split_by_any_core_counts_every_homomorphism_once(shape):
    pattern, rng = Pattern(len(shape), tuple(shape.edges)), random.Random(oracle.spec(shape))
    everything, expected = (1 << pattern.size) - 1, by_matrices(shape)
    cores = rooting.chordless_core(pattern) or 1, everything, rng.randint(1, everything)
    for core, stats in zip(cores, rng.sample([TYPICAL, GREAT_HUBS, DENSE], 3), strict=True):
        counter = homomorphisms.counter_of(
            pattern, rooting.cases(pattern, core), Cardinality(stats)
        )
        assert counted(Sum((Term(pattern, 1, counter, 1),), 1)) == expected


@pytest.mark.parametrize(
    ("shape", "induced"),
    [(one, False) for one in SHAPES] + [(one, True) for one in SHAPES if len(one) <= 5],
)
def test_each_sum_gives_the_oracles_count(shape, induced):
    form = canonical(Pattern(len(shape), tuple(shape.edges), induced=induced))[0]
    sums = [one for one in make_plan(form, GREAT_HUBS).counters if not isinstance(one, Loops)]
    sums = sums or [decomposition.decompose(form, GREAT_HUBS)]
    assert {*map(counted, sums)} == {oracle.matches(GRAPH, shape, induced)}


@every_shape
def test_the_interpreter_can_go_on_after_each_unit_of_a_sum(shape):
    pattern = Pattern(len(shape), tuple(shape.edges))
    kernel = _strategies.kernel_of(homomorphisms.best_counter(pattern, GREAT_HUBS), provider())
    work = Units(Part(kernel, 1.0), prepared(GRAPH), 5, INTERPRETER)
    assert kernel.table
    hand = work.hand(provider(), Flag(0))
    assert sum(hand((unit, unit + 1))[1] for unit in range(work.units)) == by_matrices(shape)


def test_loops_over_the_edges_alone_have_no_dearer_sum_to_race():
    (counter,) = make_plan(canonical(parse_pattern("diamond"))[0], TYPICAL).counters
    assert isinstance(counter, Loops)


@pytest.mark.parametrize("hubs", [0, 3, 70])
def test_each_term_of_the_census_is_right_when_it_alone_is_wanted(monkeypatch, hubs):
    # Some roots take several planes, and the others are enough to use up the stamps.
    monkeypatch.setattr(walks, "choose_hubs", lambda graph: (1.0, hubs))
    graph = nx.powerlaw_cluster_graph(260, 3, 0.6, seed=hubs)
    graph.add_edges_from((hub, end) for hub in range(6) for end in range(6, 260, 1 + hub // 2))
    matrix = nx.to_numpy_array(graph)
    for term, pairs in enumerate(COUNTED[5][:-4]):
        alone = tuple(int(one == term) for one in range(TERMS))
        operands = [matrix] * len(pairs.split())
        path = ("greedy", len(graph) ** 3)
        expected = np.einsum(pairs.replace(" ", ",") + "->", *operands, optimize=path)
        assert counted(Census(alone, Sum((), 1)), graph=graph) == expected, pairs


def test_stamps_start_afresh_before_they_could_wrap():
    pattern = parse_pattern("4-cycle")
    counter = homomorphisms.best_counter(pattern, TYPICAL)
    kernel, graph = _strategies.kernel_of(counter, provider()), prepared(GRAPH)
    work = Units(Part(kernel, 1.0), graph, 1, INTERPRETER)
    call = work.memory.call(provider(), Flag(0))
    for word, value in work.words.items():
        call.job[word] = value
    # The table ends the scratch memory. Its entries are followed by the base and the next one.
    call.arrays[Slot.SCRATCH][-2 * graph.vertices :] = 2**62 - 3
    call.run_range(provider().library(INTERPRETER).entry("count_units"), 0, work.units)
    assert take_count(call) == by_matrices(nx.cycle_graph(4))
    assert call.arrays[Slot.SCRATCH][-graph.vertices] < 2**62 - 3


@pytest.mark.parametrize("spec", ["a-b-c-d-a-c b-d a-e", "a-b a-c-b a-d-b a-e-b"])
def test_the_census_follows_only_triangles_where_no_term_has_a_chordless_square(spec):
    # Rows of bits take two words at the hubs.
    graph = nx.powerlaw_cluster_graph(80, 3, 0.7, seed=1)
    graph.add_edges_from((hub, vertex) for hub in (0, 1, 2) for vertex in range(3 + 4 * hub, 78))
    plan = make_plan(canonical(parse_pattern(f"induced {spec}"))[0], GREAT_HUBS)
    (census,) = (one for one in plan.counters if isinstance(one, Census))
    assert census.pass_nanoseconds == census_nanoseconds(GREAT_HUBS, False, has_squares=False)
    assert counted(census, graph=graph) == oracle.matches(graph, oracle.shape(spec), induced=True)


def test_the_census_serves_induced_patterns_of_five_vertices_but_no_export():
    plan = make_plan(canonical(parse_pattern("induced house"))[0], TYPICAL)
    assert {*map(type, plan.counters)} == {Loops, Sum, Census}
    assert {*map(type, plan.portable.counters)} == {Loops, Sum}


def test_a_sum_is_used_where_each_roots_numbers_fit_though_all_the_walks_do_not():
    def fit(leaves, spec):
        graph = prepare(scalegpm.load(nx.star_graph(leaves))._csr, provider())
        plan = make_plan(canonical(parse_pattern(spec))[0], GREAT_HUBS)
        countings = _strategies.strategies_of(plan, provider()).counters
        return [fits(one, graph) for one in countings if one.walk_length]

    assert fit(7000, "6-cycle") == [True]
    assert fit(7000, "5-star") == fit(30_000, "7-cycle") == [False]


def test_a_compiled_split_agrees():
    counter = homomorphisms.best_counter(pattern := parse_pattern("6-cycle"), TYPICAL)
    assert len(counter.cases) > 1
    total = Sum((Term(pattern, 1, counter, 1),), 1)
    assert counted(total, is_compiled=True) == by_matrices(nx.cycle_graph(6))


@pytest.mark.parametrize("spec", ["4-cycle", "5-cycle", "6-cycle", "a-b-c-d-a a-e"])
def test_the_estimate_for_a_cycle_does_not_grow_with_the_hubs(spec):
    pattern = parse_pattern(spec)
    greater = dataclasses.replace(GREAT_HUBS, high_degree=100 * GREAT_HUBS.high_degree)
    before, after = (homomorphisms.best_counter(pattern, one) for one in (GREAT_HUBS, greater))
    assert after.nanoseconds < 1.5 * before.nanoseconds


@pytest.mark.parametrize(
    ("spec", "induced", "is_modular", "hubs"),
    [("5-cycle", False, False, 0), ("house", True, True, 0), ("house", True, True, 100)],
)
def test_a_count_that_is_stopped_again_and_again_is_the_published_one(
    shared, monkeypatch, spec, induced, is_modular, hubs
):
    monkeypatch.setattr(walks, "choose_hubs", lambda graph: (1.0, hubs))
    rows = (line.split("\t") for line in (shared / "graphs/counts.tsv").read_text().splitlines())
    published = next(int(row[2 + induced]) for row in rows if row[:2] == ["yeast", spec])
    graph = scalegpm.load(shared / "graphs/yeast/yeast.graph")
    asked = pipeline(graph, spec, induced=induced, exact=True, backend="interpreter")
    countings = (one for one in asked.strategies().counters if one.walk_length)
    count = ExactCount(asked.context(), next(c for c in countings if c.is_modular == is_modular))
    while (answer := count.answer()).guarantee != "exact":
        assert answer.low <= published
        count.advance(0.001)
    assert answer.count == published
