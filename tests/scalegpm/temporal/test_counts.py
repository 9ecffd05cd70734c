import csv
import datetime
import math
import random
import statistics

import pandas as pd
import pytest

import scalegpm
from scalegpm._pipeline import Pipeline, parse
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import Sampler
from tests.scalegpm.temporal.brute_force import Edge, Question, loaded, random_question, random_rows

RING = "a->b b->c c->a"
COLUMNS = ["source", "target", "time"]


def exact(graph, pattern, **keywords):
    return scalegpm.count(graph, pattern, exact=True, **keywords).count


def ring_at(*times, name="time"):
    return pd.DataFrame({"source": [*"xyz"], "target": [*"yzx"], name: times})


def random_case(seed):
    chance = random.Random(seed)
    edges = 2 + seed % 4
    rows = random_rows(chance, chance.randint(4, 6), 44 - 5 * edges, 12)
    return rows, random_question(chance, edges)


def test_the_public_counts_are_met(shared):
    folder = shared / "graphs" / "temporal"
    graph = scalegpm.load(folder / "collegemsg.txt.xz", directed=True)
    with (folder / "counts.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            found = exact(graph, row["pattern"], ordered=True, within=row["within_seconds"])
            assert found == int(row["ordered_count"]), row


@pytest.mark.parametrize(
    "seeds", [range(120), pytest.param(range(120, 1500), marks=pytest.mark.sweep)], ids=str
)
def test_random_patterns_agree_with_brute_force(seeds):
    matched = 0
    for seed in seeds:
        rows, question = random_case(seed)
        truth = len(question.matches(rows))
        assert exact(loaded(rows), question.spec, **question.keywords) == truth, (seed, question)
        matched += truth > 0
    assert matched > len(seeds) / 2


@pytest.mark.parametrize("edges", [[(0, 1), (1, 2), (2, 0)], [(0, 1), (1, 0), (0, 2)]])
@pytest.mark.parametrize("within", [None, 150])
def test_long_lists_are_cut_as_short_ones_are(edges, within):
    rows = random_rows(random.Random(1), 4, 170, 300)
    question = Question([Edge(*pair, True) for pair in edges], True, within)
    assert exact(loaded(rows), question.spec, **question.keywords) == len(question.matches(rows))


@pytest.mark.parametrize(
    "seeds", [range(40), pytest.param(range(40, 500), marks=pytest.mark.sweep)], ids=str
)
def test_estimates_are_unbiased_and_their_intervals_hold(seeds):
    scores, misses = [], 0
    for seed in seeds:
        rows, question = random_case(seed)
        truth, asked = (
            len(question.matches(rows)),
            {"method": "ns", "seed": seed, "samples": 60_000},
        )
        found = scalegpm.count(loaded(rows), question.spec, **asked, **question.keywords)
        assert found.guarantee in ("proved", "exact")
        misses += not found.low <= truth <= found.high
        if truth > 100:
            scores.append(found.count / truth - 1)
    assert misses <= len(seeds) // 40
    assert abs(statistics.mean(scores)) < 4 * statistics.stdev(scores) / math.sqrt(len(scores))
    assert max(map(abs, scores)) < 0.2


@pytest.mark.parametrize(
    ("pattern", "asked"),
    [
        ("a->b->c->d->a", {"ordered": True, "within": 60}),
        ("b->c a->b c->d a->d", {"ordered": True, "where": "edge(3).amount <= edge(4).amount"}),
        ("4-cycle", {"within": 15}),
        ("a:p->b->c->a", {"within": 30, "homomorphisms": True}),
    ],
)
def test_each_sampler_is_unbiased_and_keeps_its_cap(pattern, asked):
    graph = loaded(random_rows(random.Random(1), 12, 500, 300))
    pipeline, truth = (
        Pipeline(graph, *parse(pattern, seed=1, **asked)),
        exact(graph, pattern, **asked),
    )
    samplers = pipeline.strategies().samplers
    is_phased = {"ordered", "within"} <= asked.keys()
    assert [one.kind for one in samplers] == ["weighted", "summed", *["phased"] * is_phased]
    for sampler in (Sampler(pipeline.context(), one) for one in samplers):
        cap, seen = sampler.weigh(), sampler.draw(0, Moments(), 200_000, 0)[-1]
        assert seen.largest <= cap
        assert abs(seen.mean - truth) < 4 * seen.spread / seen.samples < truth / 10


@pytest.mark.parametrize("within", [2, 3, 7, 40, 10**6])
@pytest.mark.parametrize("pattern", ["a->b->c->d", "a->b b->c c->d a->e", "a->b c->d b->c d->e"])
def test_phases_lower_the_cap_and_lose_no_match(pattern, within):
    graph = loaded(random_rows(random.Random(2), 6, 400, 100))
    asked = {"ordered": True, "within": within, "homomorphisms": True}
    pipeline, truth = (
        Pipeline(graph, *parse(pattern, seed=1, **asked)),
        exact(graph, pattern, **asked),
    )
    plain, phased = (Sampler(pipeline.context(), one) for one in pipeline.strategies().samplers)
    cap, loose = phased.weigh(), plain.weigh()
    assert cap < loose if within in (7, 40) else cap <= loose
    seen = phased.draw(0, Moments(), 100_000, 0)[-1]
    assert max(seen.largest, truth) <= cap
    assert abs(seen.mean - truth) <= 4 * seen.spread / seen.samples + 1e-9 * truth <= truth / 10


def test_a_light_event_after_far_heavier_ones_is_still_drawn():
    # The first row of vertex 0 weighs 4,000^6, past a total's 53 bits, and is too early to match.
    heavy = [(0, 1, 0), *((1, 2, moment) for moment in range(1, 4001))]
    light = [(99, 0, 9000), (0, 3, 9001), *((3, 4 + leaf, 9002 + leaf) for leaf in range(6))]
    graph = pd.DataFrame([*heavy, *light], columns=COLUMNS)
    broom = "a->b b->c " + " ".join(f"c->{leaf}" for leaf in "defghi")
    found = scalegpm.count(graph, broom, ordered=True, method="ns", samples=1000, seed=1)
    assert found.low <= 1 == exact(graph, broom, ordered=True) <= found.high


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(8))
def test_compiled_kernels_give_the_interpreters_counts_and_samples(seed, monkeypatch):
    (rows, question), found = random_case(seed), []
    for backend in ("interpreter", "compiled"):
        monkeypatch.setenv("SCALEGPM_BACKEND", backend)
        graph, asked = loaded(rows), {"method": "ns", "seed": 1, "samples": 5000}
        estimate = scalegpm.count(graph, question.spec, **asked, **question.keywords)
        found.append((exact(graph, question.spec, **question.keywords), estimate.count))
    assert found[0] == found[1]


def test_rows_with_no_other_column_are_kept(tmp_path):
    (path := tmp_path / "pairs.txt").write_text("1 2\n1 2\n2 3\n3 1\n1 3\n1 3\n")
    result = scalegpm.count(path, "triangle", multigraph=True, exact=True)
    assert (result.count, result.warnings) == (6, [])
    assert exact(path, "a-b a-b", multigraph=True) == 1 + 3
    scalegpm.load(path, multigraph=True).save(stored := tmp_path / "pairs.sgpm")
    assert exact(stored, "triangle", multigraph=True) == 6
    with pytest.raises(scalegpm.GraphError, match="lost 3 repeated rows.*--multigraph"):
        exact(scalegpm.load(path), "triangle", multigraph=True)


def test_each_arc_of_a_simple_graph_is_a_row():
    graph = scalegpm.load([(1, 2), (2, 1), (2, 3)], directed=True)
    assert exact(graph, "a<->b", multigraph=True) == exact(graph, "a-b a-b", multigraph=True) == 1


def test_induced_means_that_no_row_joins_the_other_pairs():
    rows = pd.DataFrame(
        [(1, 2, 1), (2, 3, 2), (2, 4, 3), (3, 1, 900), (4, 2, 900)], columns=COLUMNS
    )
    assert exact(rows, "a-b b-c", ordered=True, within=5, induced=True) == 2
    assert exact(rows, "a->b b->c", ordered=True, within=5, induced=True) == 0


def test_a_repeated_edge_warns_unless_it_is_meant(recwarn):
    result = scalegpm.count(ring_at(1, 2, 3), "a->b a->b", multigraph=True)
    assert (result.spec, result.count, len(recwarn)) == ("a->b a->b", 0, 0)
    with pytest.warns(UserWarning, match="counts once; --multigraph"):
        assert exact(ring_at(1, 2, 3), "a->b a->b") == 3


@pytest.mark.parametrize(
    ("times", "enough", "too_short"),
    [
        ((0, 5, 3600), "1h", 3599),
        ((0.1, 0.2, 0.4), 0.3, "299ms"),
        ((1 / 3, 0.5, 2 / 3), 0.34, 0.33),
        ((-(2**62), 0, 2**62), 2**63, 2**63 - 1),
        (("2024-06-01 9:05", "2024-06-01 10:00", "2024-06-02 9:05"), "1d", "23h59m"),
        (("2024-06-01T12:00+02:00", "2024-06-01T10:30Z", "2024-06-01T06:00-05:00"), 3600, "59m"),
        (pd.to_datetime([0, 1, 2], unit="ms"), datetime.timedelta(milliseconds=2), "1999us"),
    ],
)
def test_a_window_is_closed_and_exact_for_every_kind_of_time(times, enough, too_short):
    assert exact(ring_at(*times), RING, ordered=True, within=enough) == 1
    assert exact(ring_at(*times), RING, ordered=True, within=too_short) == 0


def test_the_result_says_what_was_asked_and_which_rows_have_no_time():
    result = scalegpm.count(ring_at(1, None, 3, name="Date"), RING, within="1h")
    asked = {"multigraph": True, "ordered": False, "within": "1h", "time_column": "Date"}
    assert asked.items() <= result.to_dict().items()
    assert result.warnings == ["'Date' is missing in 1 of 3 rows, which match nothing"]
    assert "multigraph" not in scalegpm.count(ring_at(1, 2, 3), RING).to_dict()


@pytest.mark.parametrize(
    ("graph", "pattern", "keywords", "reason"),
    [
        (ring_at(1, 2, 3), "triangle", {}, "those of triangle are not"),
        (ring_at(1, 2, 3), "feed-forward", {}, "written in an order"),
        (ring_at(1, 2, 3), "a<->b", {}, "write a->b b->a"),
        (ring_at(1, 2, 3), "a-b " * 31, {}, "at most 32"),
        (ring_at(1, 2, 3), RING, {"within": "-1h"}, "must be a duration"),
        (ring_at(1, 2, 3), RING, {"within": "soon"}, "must be a duration"),
        (ring_at(1, 2, 3), RING, {"method": "gs"}, "'gs' does not go"),
        (ring_at(1, 2, 3), RING, {"time_column": "when"}, "no column named 'when'.*time"),
        (ring_at(1, 2, 3), RING, {"ordered": False, "time_column": "time"}, "does nothing"),
        (ring_at(1, 2, 3, name="sent"), RING, {}, "--time-column one of .sent"),
        (ring_at("2024-01-01", "soon", "2024-01-03"), RING, {}, "'soon' is no time"),
        (ring_at("2024-01-01", "2024-01-02T00:00Z", "2024-01-03"), RING, {}, "UTC offset"),
        ([(1, 2), (2, 3)], RING, {}, "no column beside their ends"),
    ],
)
def test_what_has_no_meaning_is_refused(graph, pattern, keywords, reason):
    with pytest.raises(scalegpm.Error, match=reason):
        scalegpm.count(graph, pattern, **{"ordered": True, **keywords})


def test_a_checkpoint_is_for_one_window_and_one_set_of_times(tmp_path):
    asked = {"ordered": True, "checkpoint": tmp_path / "run.json"}
    assert exact(ring_at(1, 2, 3), RING, within=5, **asked) == 1
    assert exact(ring_at(1, 2, 3), RING, within=5, **asked) == 1
    with pytest.raises(scalegpm.Error, match="ordered, within 5"):
        exact(ring_at(1, 2, 3), RING, within=1, **asked)
    with pytest.raises(scalegpm.Error, match="other labels, directions or attributes"):
        exact(ring_at(1, 2, 30), RING, within=5, **asked)
