import contextlib
import itertools
import random

import pandas as pd
import pytest

import scalegpm
from scalegpm._pipeline import Pipeline, parse
from scalegpm_compiler.build import target
from scalegpm_runtime.abi.convention import EventView, Slot, Timeline
from scalegpm_runtime.drive import costs, exact
from tests.scalegpm.temporal.brute_force import CONDITIONS, Edge, Question, loaded, random_rows

SQUARE = "a->b->c->d->a"
COLUMNS = ["source", "target", "time"]


def random_cycle(chance):
    """In the order of time, with arrows any way, and perhaps another edge anywhere."""
    size, arrows = chance.randint(3, 5), chance.choice([0, 0.7, 1, 1])
    pairs = [(vertex, (vertex + 1) % size) for vertex in range(size)]
    if chance.random() < 0.5:
        pairs = [chance.sample(pair, 2) for pair in pairs]
    if chance.random() < 0.4:
        pairs.insert(chance.randint(1, size), chance.sample(range(min(size + 1, 5)), 2))
    return Question(
        [Edge(*pair, chance.random() < arrows) for pair in pairs],
        ordered=True,
        within=chance.choice([None, 40, 25]),
        where=chance.choice([*CONDITIONS]) if chance.random() < 0.2 else None,
        counted=chance.choice(["subgraphs"] * 4 + ["homomorphisms"]),
    )


def copies(rows, starts):
    """Each has vertices of its own, and its times begin at one of `starts`."""
    found = [
        (10 * copy + row.source, 10 * copy + row.target, row.time + start)
        for copy, start in enumerate(starts)
        for row in rows
        if row.time is not None
    ]
    return scalegpm.load(pd.DataFrame(found, columns=COLUMNS), directed=True)


def rows_left(graph, pattern, **keywords):
    """For each edge of the pattern."""
    pipeline = Pipeline(graph, *parse(pattern, ordered=True, **keywords))
    context, (part,) = pipeline.context(), pipeline.strategies().counters[0].parts
    words = part.setup.build(context.graph, context.provider).slots[Slot.VIEWS]
    return words[len(Timeline) + EventView.SIZE :: len(EventView)].tolist()


@pytest.mark.parametrize(
    "seeds", [range(40), pytest.param(range(40, 600), marks=pytest.mark.sweep)], ids=str
)
def test_random_cycles_lose_no_match(seeds):
    matched = 0
    for seed in seeds:
        chance = random.Random(seed)
        rows, question = random_rows(chance, chance.randint(5, 8), 55, 60), random_cycle(chance)
        truth = len(question.matches(rows))
        found = scalegpm.count(loaded(rows), question.spec, exact=True, **question.keywords)
        assert found.count == truth, (seed, question)
        matched += truth > 0
    assert matched > len(seeds) / 2


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("size", [3, 4, 5])
def test_no_match_is_lost_between_batches_or_in_a_burst(size, directed):
    rows = random_rows(random.Random(3), 7, 70, 60)
    edges = [Edge(vertex, (vertex + 1) % size, directed) for vertex in range(size)]
    question = Question(edges, True, 35)
    # So many begin together that their windows are too long to sift.
    starts = [*range(0, 700, 7), *[1000] * 250, *range(2000, 20_000, 180)]
    graph, truth = copies(rows, starts), len(question.matches(rows))
    found = scalegpm.count(graph, question.spec, exact=True, **question.keywords)
    assert found.count == len(starts) * truth > 0
    unsifted = rows_left(graph, question.spec)
    assert max(rows_left(graph, question.spec, within=35)) < min(unsifted)


def test_replies_and_dead_ends_are_dropped():
    walks = ["uvuvu", "pqrqp", "ghijk", "wxyzw"]
    arcs = [arc for walk in walks for arc in itertools.pairwise(walk)]
    rows = pd.DataFrame([(*arc, time) for time, arc in enumerate(arcs)], columns=COLUMNS)
    assert rows_left(rows, SQUARE) == [1] * 4
    assert rows_left(rows, SQUARE, homomorphisms=True) == [3] * 4
    assert rows_left(rows, "a->b->c->d") == [16] * 3
    assert "are dropped first" in str(scalegpm.explain(SQUARE, ordered=True))
    assert "are dropped first" not in str(scalegpm.explain("a->b->c->d", ordered=True))


def test_an_edge_at_the_anchor_is_dropped_if_no_cycle_begins_there():
    arcs = ["uv", "vw", "wu", "ux", "pq", "qr", "ps"]
    rows = pd.DataFrame([(*arc, time) for time, arc in enumerate(arcs)], columns=COLUMNS)
    assert rows_left(rows, "a->b->c->a->d") == rows_left(rows[:4], "a->b->c->a->d")
    assert scalegpm.count(rows, "a->b->c->a->d", ordered=True, exact=True).count == 1


@pytest.mark.parametrize("repeats", [15, 16, 17, 33])
def test_many_rows_of_one_pair_keep_their_directions_and_ties(repeats):
    arcs = [*["ab", "ba", "ab"] * repeats][:repeats] + ["bc"] * repeats + ["ca"] * repeats
    rows = [(*arc, time // 2) for time, arc in enumerate(arcs)]
    truth = sum(
        (one[:2], two[:2], last[:2]) == (("a", "b"), ("b", "c"), ("c", "a"))
        and one[2] < two[2] < last[2] <= one[2] + repeats
        for one, two, last in itertools.combinations(rows, 3)
    )
    asked = {"ordered": True, "within": repeats, "exact": True}
    found = scalegpm.count(pd.DataFrame(rows, columns=COLUMNS), "a->b->c->a", **asked)
    assert found.count == truth > 0


@pytest.mark.parametrize("size", [9, 15])
def test_a_long_cycle_is_sifted_and_one_with_too_many_edges_is_not(size):
    names, spec = "abcdefghijklmno"[:size], "->".join("abcdefghijklmno"[:size]) + "->a"
    arcs = [*itertools.pairwise(names + "a"), ("a", "b"), ("b", "c")]
    rows = pd.DataFrame([(*arc, time) for time, arc in enumerate(arcs)], columns=COLUMNS)
    assert rows_left(rows, spec) == [3] * size
    assert scalegpm.count(rows, spec, ordered=True, exact=True).count == 3
    assert scalegpm.count(rows, spec + "->b->c", ordered=True, exact=True).count == 1


@pytest.mark.parametrize("cpu", ["native", "baseline", "x86-64-v3"])
def test_the_same_rows_are_left_on_any_threads_and_cpu(cpu, monkeypatch):
    if cpu == "x86-64-v3" and target.native().lanes < 8:
        pytest.skip("this CPU lacks AVX2")
    rows, starts = random_rows(random.Random(4), 8, 80, 60), range(0, 3000, 15)
    alone = rows_left(copies(rows, starts), SQUARE, within=20, threads=1)
    graph = copies(rows, starts)
    monkeypatch.setenv("SCALEGPM_CPU", cpu)
    assert rows_left(graph, SQUARE, within=20, threads=3) == alone
    assert 0 < max(alone) < len(starts) * len(rows) / 2


def test_each_window_and_order_of_edges_gets_rows_of_its_own():
    rows = random_rows(random.Random(5), 6, 60, 60)
    graph, ring = loaded(rows), [(0, 1), (1, 2), (2, 0)]
    for within, pairs in itertools.product((8, 30), (ring, [ring[0], ring[2], ring[1]])):
        question = Question([Edge(*pair, True) for pair in pairs], True, within)
        found = scalegpm.count(graph, question.spec, exact=True, **question.keywords)
        assert found.count == len(question.matches(rows)) > 0


@pytest.mark.parametrize("units", [127, 127.5, 127.9, 128.5, 200])
def test_a_probes_work_is_kept_only_if_the_sweep_is_cut_alike(monkeypatch, units):
    """In 32,128 arcs, chunks of 252 and of 251 both make 128 units."""
    chance, pairs = random.Random(1), [*itertools.combinations(range(400), 2)]
    pairs = chance.sample(pairs, 16_064)
    rows = [(*chance.sample(pair, 2), chance.randrange(1000)) for pair in pairs * 2]
    graph = scalegpm.load(pd.DataFrame(rows, columns=COLUMNS), directed=True)
    asked = {"ordered": True, "within": 400, "exact": True, "threads": 1}
    expected, begun, clock = scalegpm.count(graph, SQUARE, **asked), exact.ExactCount._begun, [0]

    def as_timed(self):
        (part,) = self._counting.parts
        self._scale = units * part.grain * costs.UNIT_WORK / part.nanoseconds
        return begun(self)

    def forty_units(self, provider, stop):
        own = hand(self, provider, stop)
        return own if clock[0] else lambda units: clock.insert(0, 1) or own((0, 40))

    hand = exact.Units.hand
    monkeypatch.setattr(exact.Units, "hand", forty_units)
    monkeypatch.setattr(exact, "stop_after", lambda *_: contextlib.nullcontext())
    monkeypatch.setattr(exact, "thread_time", lambda: clock[0])
    monkeypatch.setattr(exact.ExactCount, "_begun", as_timed)
    assert scalegpm.count(graph, SQUARE, **asked).count == expected.count > 0
    assert clock[0]
