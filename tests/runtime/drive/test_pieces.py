"""Samplers whose weights count triangles and ears, on graphs with rows long enough for retries."""

import math
import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm_runtime.abi.convention import BATCH, Slot
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import Sampler, vertex_ranges
from tests import oracle
from tests.pipelines import pipeline

CUBE = "a-b-c-d-a e-f-g-h-e a-e b-f c-g d-h"
TANGLE, WHEEL = "a-b-c-d-e-f-g a-c b-e d-g c-f", "h-a-b-c-d-e-a h-b h-c h-d h-e"
RANDOM = [oracle.spec(oracle.random_pattern(6, seed)) for seed in range(8)]
SPARSE = nx.powerlaw_cluster_graph(400, 4, 0.5, seed=1)
# Its hubs have rows so long that an ear is tried for even where it has further edges to meet.
HUBS = nx.compose(nx.gnp_random_graph(90, 0.06, seed=2), nx.complete_bipartite_graph(3, 87))


def with_twin_hubs(leaves):
    """Four joined hubs have most of their neighbours in common."""
    graph = nx.gnp_random_graph(leaves, 2 / leaves, seed=3)
    graph.add_edges_from(nx.complete_graph(4).edges)
    chance = random.Random(4)
    pairs = ((hub, leaf) for hub in range(4) for leaf in range(4, leaves))
    graph.add_edges_from(pair for pair in pairs if chance.random() < 0.9)
    return graph


def drawn(graph, spec, samples, **keywords):
    """The cap and the moments of each sampler, the plain tree's first."""
    asked = pipeline(graph, spec, seed=1, **keywords)
    strategies = asked.strategies()
    for sampling in [strategies.samplers[0], *strategies.more_samplers()]:
        sampler = Sampler(asked.context(), sampling)
        yield sampler.weigh(), sampler.draw(0, Moments(), samples, 1e4)[-1]


@pytest.mark.parametrize("graph", [SPARSE, HUBS], ids=["sparse", "hubs"])
@pytest.mark.parametrize(
    "spec",
    [
        *("4-cycle", "house", "prism", "induced house"),
        *(pytest.param(spec, marks=pytest.mark.sweep) for spec in (CUBE, "3x3-biclique", *RANDOM)),
    ],
)
def test_samples_average_to_the_exact_count_and_stay_under_the_cap(graph, spec):
    check_the_samples(graph, spec)


def test_so_do_they_where_a_scan_leaves_ears_out():
    """An edge has some 400 ears here, and a pair of vertices 10 common neighbours."""
    check_the_samples(nx.gnp_random_graph(100, 0.33, seed=1), "3x3-biclique")


@pytest.mark.parametrize(
    "spec",
    [
        *("a-b b->c c-d a->d a-e", "a-b b->c c-d d-a a-e b-e", "a-b b-c c-d d-a a<-e e-f f-d"),
        *("a-[p]-b-c-[q]-d-[p]-a a-e", "a->b->c->d->a b->e->f->c e->d"),
    ],
)
def test_so_do_they_where_an_ear_has_arrows_or_labels(spec):
    """Every vertex here has its row in bits too, which a view's row must not be taken for."""
    chance, graph = random.Random(1), nx.DiGraph()
    for edge in nx.gnp_random_graph(30, 0.4, seed=1).edges:
        graph.add_edge(*chance.sample(edge, 2), label=chance.choice("pq"))
    check_the_samples(scalegpm.load(graph), spec)


@pytest.mark.parametrize(
    "spec",
    [
        *("diamond", "house", "prism", "a-b-c-a a-d b-d c-d c-e-d", "a-b-c-d-e-a a-c a-d b-f"),
        *(pytest.param(spec, marks=pytest.mark.sweep) for spec in RANDOM),
    ],
)
def test_so_do_they_where_tries_stand_for_the_common_neighbours_of_hubs(spec):
    check_the_samples(with_twin_hubs(500), spec)


def test_longer_rows_make_a_sample_between_hubs_no_dearer():
    fan = "a-b-c-d-e-a a-c a-d b-f"
    short, long = ([*drawn(with_twin_hubs(size), fan, 2000)][1][1] for size in (1000, 8000))
    assert long.work < 1.5 * short.work


def check_the_samples(graph, spec):
    truth = scalegpm.count(graph, spec, exact=True).count
    _, *with_pieces = drawn(graph, spec, 100_000)
    assert with_pieces
    for cap, seen in with_pieces:
        assert seen.largest <= cap
        assert abs(seen.mean - truth) <= 5 * seen.spread / seen.samples + 1e-9 * truth


@pytest.mark.parametrize("spec", ["diamond", "4-cycle", "house", CUBE])
def test_closing_cycles_lowers_the_cap(spec):
    (tree, _), *_, (closed, _) = drawn(SPARSE, spec, 1)
    assert closed < tree / 4


@pytest.mark.parametrize("spec", ["house", pytest.param("prism", marks=pytest.mark.sweep)])
@pytest.mark.parametrize("graph", [SPARSE, with_twin_hubs(500)], ids=["sparse", "hubs"])
def test_the_samples_depend_neither_on_threads_nor_on_the_back_end(graph, spec):
    choices = [(1, "interpreter"), (3, "interpreter"), (2, "compiled")]
    first, *others = (
        list(drawn(graph, spec, 2000, threads=threads, backend=backend))
        for threads, backend in choices
    )
    assert all(one == first for one in others)


@pytest.mark.parametrize("spec", ["house", "6-cycle", "prism", "induced house", CUBE, TANGLE])
@pytest.mark.parametrize("graph", [SPARSE, HUBS], ids=["sparse", "hubs"])
def test_a_sample_is_the_same_in_a_batch_as_alone(graph, spec):
    asked, samples = pipeline(graph, spec, seed=1), 3 * BATCH + 5
    strategies = asked.strategies()
    for sampling in [strategies.samplers[0], *strategies.more_samplers()]:
        sampler, alone = Sampler(asked.context(), sampling), Moments()
        sampler.weigh()
        for _ in range(samples):
            alone = sampler.draw(0, alone, 1, 1.0)[-1]
        assert sampler.draw(0, Moments(), samples, 1.0) == [pytest.approx(alone, rel=1e-9)]
        assert alone.work > 0


@pytest.mark.parametrize("turns", [(0, 1, 2, 3, 4), (1, 3, 0, 2, 4), (4, 3, 2, 1, 0)])
def test_two_threads_find_each_arc_s_reverse_whichever_ranges_they_take(turns):
    asked = pipeline(SPARSE, "house")
    context, sampling = asked.context(), asked.strategies().more_samplers()[-1]
    graph, memory = context.graph, Memory(context.graph, sampling.kernel)
    calls, ranges = [memory.call(context.provider) for _ in range(2)], vertex_ranges(graph, 5)
    for number, turn in enumerate(turns):
        calls[number % 2].run_range(context.library(sampling.kernel).entry("weigh"), *ranges[turn])
    reverses = calls[0].arrays[Slot.SHARED][graph.vertices :].view(np.int32)[: graph.arcs]
    assert reverses.tolist() == np.argsort(graph.neighbours, kind="stable").tolist()


def test_one_pass_over_the_triangles_makes_two_tables_that_do_not_read_each_other():
    (wheel,) = pipeline(SPARSE, WHEEL).strategies().more_samplers()
    assert sum(stage.wedge_work > 0 for stage in wheel.stages) == 2
    for spec in WHEEL, "a-b-c-d-e-f a-c a-d a-e a-f":
        check_the_samples(SPARSE, spec)


def test_the_pieces_are_the_same_in_every_process():
    """Two of the tangle's walks have the same passes, so a rounding could choose between them."""
    script = f"""
from scalegpm_compiler.pattern import parse_pattern
from scalegpm_compiler.plan import MATCHES
from scalegpm_compiler.planner import pieces
walk = pieces.piece_samplers(parse_pattern({TANGLE!r}), MATCHES)[-1].walks[0]
print(walk.pieces, pieces._passes_work(walk))
"""
    assert len({subprocess.check_output([sys.executable, "-c", script]) for _ in range(6)}) == 1


@pytest.mark.parametrize(
    "spec", ["4-cycle", "5-cycle", "induced 6-cycle", "bowtie", "a->b->c a->d->c"]
)
def test_balanced_samples_average_to_the_count_where_the_last_vertex_is_the_higher(spec):
    graph = nx.gnp_random_graph(60, 0.15, seed=1, directed="->" in spec)
    cap, seen = next(drawn(graph, spec, 50_000))
    assert seen.largest <= cap
    truth = scalegpm.count(graph, spec, exact=True).count
    assert abs(seen.mean - truth) <= 5 * seen.spread / seen.samples < truth / 4


def test_kept_tables_spare_their_passes_and_change_no_sample(monkeypatch):
    graph, made, run_stage = scalegpm.load(SPARSE), [], Sampler._run_stage
    monkeypatch.setattr(
        Sampler, "_run_stage", lambda *given: made.append(given[1].common) or run_stage(*given)
    )
    first = list(drawn(graph, "house", 2000))
    list(drawn(graph, CUBE, 1))
    assert {"triangles", "ears"} <= set(made)
    made.clear()
    assert list(drawn(graph, "house", 2000)) == first
    kept = list(drawn(graph, "prism", 2000))
    assert set(made) == {""}
    assert kept == list(drawn(SPARSE, "prism", 2000))


def test_a_clique_that_a_tree_seldom_draws_is_in_the_interval():
    ladder = "a-b-c-d e-f-g-h a-e b-f c-g d-h"
    decoy = nx.random_regular_graph(24, 3000, seed=1)
    graph = nx.disjoint_union(decoy, nx.complete_graph(11))
    truth = scalegpm.count(graph, ladder, exact=True).count
    for seed in range(5):
        found = scalegpm.count(graph, ladder, method="ns", confidence=0.9999, seed=seed)
        assert found.guarantee == "proved"
        assert found.low <= truth <= found.high


@pytest.fixture
def weighed(monkeypatch):
    """The kinds of the samplers whose weights have been made."""
    kinds, weigh = [], Sampler.weigh
    monkeypatch.setattr(Sampler, "weigh", lambda one: kinds.append(one.sampling.kind) or weigh(one))
    return kinds


@pytest.mark.parametrize(("limit", "is_bought"), [(costs.TABLE_BYTES, True), (0, False)])
def test_tables_that_do_not_fit_are_done_without(monkeypatch, weighed, limit, is_bought):
    monkeypatch.setattr(costs, "TABLE_BYTES", limit)
    scalegpm.count(SPARSE, CUBE, method="ns", error=0.02, seed=1)
    assert ("ears" in weighed) == is_bought


def test_triangles_are_not_bought_on_the_way_to_ears(weighed):
    assert pipeline(SPARSE, TANGLE).strategies().more_samplers()[0].kind == "triangles"
    assert scalegpm.count(SPARSE, TANGLE, method="ns", error=0.02, seed=1).guarantee == "proved"
    assert "ears" in weighed
    assert "triangles" not in weighed


def test_weights_too_large_to_be_whole_still_give_the_count():
    """Ears are then paired without a subtraction, which could cancel."""
    spec = "a-b-c-d-a " + " ".join(f"{one}-{one}{leaf}" for one in "abcd" for leaf in range(5))
    _, (cap, seen) = drawn(nx.complete_graph(80), spec, 2000)
    assert seen.largest <= cap
    assert seen.mean == pytest.approx(math.perm(80, 24) / 8 / 120**4, rel=0.25)


@pytest.mark.parametrize("spec", ["4-cycle", "diamond", "2x3-biclique", "induced house"])
def test_balanced_samples_average_to_the_count_where_tries_stand_for_long_rows(spec):
    graph = with_twin_hubs(1000)
    cap, seen = next(drawn(graph, spec, 20_000))
    assert seen.largest <= cap
    truth = scalegpm.count(graph, spec, exact=True).count
    assert abs(seen.mean - truth) <= 5 * seen.spread / seen.samples


def test_balanced_weights_lower_the_cap_where_a_tree_hangs_many_leaves_on_a_hub():
    asked = pipeline(SPARSE, "2x3-biclique")
    caps = {one.kind: Sampler(asked.context(), one).weigh() for one in asked.strategies().samplers}
    assert caps["balanced"] < caps["weighted"]
