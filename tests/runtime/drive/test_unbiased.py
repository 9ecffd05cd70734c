"""The samplers' own kernels, with scripted random numbers, summed over every outcome."""

import functools
import itertools
import shutil
import tempfile
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm._provider import provider
from scalegpm._strategies import strategies_of
from scalegpm_compiler.build import keys
from scalegpm_compiler.build.machine_code import machine_code
from scalegpm_compiler.library.graph import DRAWN, MAPPING
from scalegpm_compiler.pattern import parse_pattern
from scalegpm_compiler.planner import contexts
from scalegpm_runtime.abi.convention import INTERPRETER, Job, Moment, Slot, Stage
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import Library, address_of
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.thinning import Thinning
from scalegpm_runtime.graph.preparing import prepare
from scalegpm_runtime.stats import TYPICAL
from tests import oracle
from tests.pipelines import pipeline, plan_for
from tests.runtime.drive.queries import CASES, CYCLIC, graphs_with_matches, random_case

# For each of a sample's vertices: two for a scan of the ears, and two for each of four tries.
TURNS, FIRST_TRY = 10 * 32, 2 * 32
SCRIPTED_STREAM = f"""
from scalegpm_compiler.library.prelude import at


@inlined
def stream_for(seed, number):
    return np.uint64(seed)


@inlined
def roll(rng, turn):
    return rng | np.uint64(turn) << np.uint64(48)


@inlined
def scaled(word, total):
    script, turn = at(np.int64(word) & (1 << 48) - 1, np.float64), np.int64(word) >> 48
    asked = {TURNS} + 1 + 2 * int(script[{TURNS}])
    script[{TURNS}] += 1
    script[asked], script[asked + 1] = turn, total
    return script[turn] + 0.5


@inlined
def uniform(rng, turn, total):
    return scaled(roll(rng, turn), total)
"""


# One try and then a scan. Further tries would multiply the outcomes, and are alike.
NO_RETRIES = (("SCAN_WORK = 50", "SCAN_WORK = 0"),)
# Sets this small would be scanned whole. So the rule that keeps the cap has to go.
SPARSE_SCANS = (
    ("SCANNED = 4", "SCANNED = 1"),
    ("(nears.size + stride) * fars.size <= ears", "True"),
    # Then no try is used, and those of a batch would only multiply the outcomes.
    ("if ears[arcs[place]] > 0:", "if ears[arcs[place]] < 0:"),
)
# Nearly every row is long. A scout, and then two tries that may both land. Outcomes multiply, so
# only one draw makes tries: that whose turn is in this word of the script.
TRIED_TURN = TURNS - 1
TRACE = f"graph.scratch[{MAPPING + 8} + turn // {FIRST_TRY}]"
FEW_TRIES = (
    *NO_RETRIES,
    ("LONG_ROW = 64", "LONG_ROW = 2"),
    ("SCOUTS = 16", "SCOUTS = 1"),
    ("LANDINGS = 8", "LANDINGS = 2"),
    ("MOST_TRIES = 128", "MOST_TRIES = 3"),
    ("if cost > size * whole:", f"if turn != int(uniform(rng, {TRIED_TURN}, 0.0)):"),
    ("cost > size * free or ", ""),
    ("candidates.size > TRIED_SIZE", f"turn == int(uniform(rng, {TRIED_TURN}, 0.0))"),
    ("TRIES_A_SCOUT = 4", "TRIES_A_SCOUT = 1"),
    ("SCOUT_LIMIT = 3", "SCOUT_LIMIT = 2"),
    # Each try leaves a trace, after the mapping.
    ("    return arc if is_in_piece", f"    {TRACE} = vertex\n    return arc if is_in_piece"),
    ("    is_kept = weight_at", f"    {TRACE} = vertex\n    is_kept = weight_at"),
)


@functools.cache
def scripted_interpreter(changes):
    """Compiled kernels give the same samples, as tests/compiler/backends shows."""
    with tempfile.TemporaryDirectory() as scratch, pytest.MonkeyPatch.context() as patch:
        folder = shutil.copytree(keys.LIBRARY_FOLDER, Path(scratch, "library"))
        stream = folder / "random_stream.py"
        files = "ear_draws.py", "ear_tries.py", "long_rows.py", "common_draws.py"
        stream.write_text(stream.read_text().split("@inlined\ndef stream_for")[0] + SCRIPTED_STREAM)
        for old, new in changes:
            (draws,) = (folder / one for one in files if old in (folder / one).read_text())
            draws.write_text(draws.read_text().replace(old, new))
        patch.setattr(keys, "LIBRARY_FOLDER", folder)
        return Library(machine_code(provider().source(INTERPRETER), provider().target))


class Scripted:
    """Weights are whole numbers, so a roll below `total` has that many outcomes that can differ."""

    def __init__(self, sampling, prepared, changes=NO_RETRIES):
        self.library = scripted_interpreter(changes)
        self.memory = Memory(prepared, sampling.kernel, sampling.setup)
        self.call = self.memory.call(provider())
        for number, stage in enumerate([*sampling.stages, Stage()]):
            for lane in range(1 + stage.has_lanes):
                self.call.job[Job.ARGUMENT], self.call.job[Job.SEED] = number, lane
                self.call.run_range(self.library.entry("weigh"), 0, prepared.vertices)
        self.cap = self.call.arrays[Slot.OUT][0]
        self.last_turn, self.traces_tries = 0, changes == FEW_TRIES
        self.script = np.zeros(3 * TURNS + 1)
        self.call.job[Job.SEED] = address_of(self.script)

    def play(self, rolls):
        """The sample's value, each turn that it asked for with its total, and what it took."""
        self.script[:] = 0
        self.script[list(rolls)] = list(rolls.values())
        scratch, places = (
            self.call.arrays[Slot.SCRATCH],
            [*range(MAPPING, MAPPING + 16), DRAWN, DRAWN + 1],
        )
        scratch[places] = -1
        self.call.run_range(self.library.entry("draw_samples"), 0, 1)
        value = self.call.arrays[Slot.OUT][Moment.MEAN]
        assert 0 <= value <= self.cap * (1 + 1e-12)
        asked = self.script[TURNS + 1 :].reshape(-1, 2)[: int(self.script[TURNS])].tolist()
        return value, {int(turn): total for turn, total in asked if total}, scratch[places].tolist()

    def expectation(self, rolls):
        value, totals, _ = self.play(rolls)
        # In the order of the vertices, since a draw that is made ahead shows only once it is used.
        waiting = (turn for turn in totals if turn not in rolls)
        turn = min(waiting, key=lambda turn: turn % 32, default=None)
        if turn is None:
            return value
        self.last_turn = max(self.last_turn, turn)
        outcomes = [{**rolls, turn: roll} for roll in range(int(totals[turn]))]
        assert len(outcomes) == totals[turn]
        # An ear's try that fails leaves no trace, so tries that look alike may not be.
        likeness = id if turn >= FIRST_TRY and not self.traces_tries else self.play
        runs = [list(run) for _, run in itertools.groupby(outcomes, likeness)]
        return sum(len(run) * self.expectation(run[0]) for run in runs) / len(outcomes)


def check_every_sampler(pattern, induced=False, absent=()):
    graph = nx.gnp_random_graph(8, 0.55, seed=5)
    graph.remove_edges_from(list(nx.non_edges(pattern)))
    graph.add_edges_from([*pattern.edges, *((7, other) for other in range(7))])
    expected = oracle.matches(graph, pattern, induced, absent)
    assert expected > 0
    plan = plan_for(parse_pattern(oracle.spec(pattern, absent), induced), TYPICAL)
    check_the_plan(plan, prepare(scalegpm.load(graph)._csr, provider()), expected)


def check_the_plan(plan, prepared, expected, kinds=None):
    samplers = strategies_of(plan, provider()).samplers
    with_pieces = [one for one in samplers if one.closes_cycles]
    for sampling in [*[one for one in samplers if one not in with_pieces][:kinds], *with_pieces]:
        assert Scripted(sampling, prepared).expectation({}) == pytest.approx(expected, rel=1e-9)


def check_the_case(case, kinds=None):
    found = list(itertools.islice(graphs_with_matches(case, 9), 2))
    for graph, truth in found:
        check_the_plan(*case.on(graph), truth, kinds)
    return found


@pytest.mark.parametrize(
    ("pattern", "induced", "absent"),
    [
        (nx.path_graph(2), False, []),
        (nx.complete_graph(3), False, []),
        (nx.complete_graph(5), False, []),
        (nx.house_graph(), False, []),
        (nx.cycle_graph(4), True, []),
        (nx.path_graph(5), False, [(0, 3)]),
        (nx.wheel_graph(6), False, []),
        pytest.param(nx.circular_ladder_graph(3), False, [], marks=pytest.mark.sweep),
    ],
    ids=["edge", "triangle", "5-clique", "house", "induced 4-cycle", "absent", "wheel", "prism"],
)
def test_a_sample_is_worth_the_count_on_average_and_never_more_than_the_cap(
    pattern, induced, absent
):
    check_every_sampler(pattern, induced, absent)


@pytest.mark.sweep
@pytest.mark.parametrize("spec", ["4-cycle", "house", "2x3-biclique", "3x3-biclique"])
def test_a_scan_of_some_of_the_ears_stands_for_them_all(spec):
    graph, pattern = nx.gnp_random_graph(7, 0.75, seed=2), parse_pattern(spec)
    *_, ears = strategies_of(plan_for(pattern, TYPICAL), provider()).samplers
    scripted = Scripted(ears, prepare(scalegpm.load(graph)._csr, provider()), SPARSE_SCANS)
    scripted.cap = np.inf
    truth = oracle.matches(graph, nx.Graph(pattern.edges))
    assert truth > 0
    assert scripted.expectation({}) == pytest.approx(truth, rel=1e-9)


def check_tries(plan, prepared, expected, kind):
    """Says whether a try was made that is not the first."""
    samplers = strategies_of(plan, provider()).samplers
    if not (sampling := next((one for one in samplers if one.kind == kind), None)):
        return False
    scripted = Scripted(sampling, prepared, FEW_TRIES)
    for turn in range(2, plan.pattern.size):
        assert scripted.expectation({TRIED_TURN: turn}) == pytest.approx(expected, rel=1e-9)
    return scripted.last_turn >= 2 * FIRST_TRY


def check_tries_for(pattern, induced=False, kind="triangles"):
    graph = nx.gnp_random_graph(7, 0.6, seed=4)
    graph.remove_edges_from(list(nx.non_edges(pattern)) * induced)
    graph.add_edges_from(pattern.edges)
    plan = plan_for(parse_pattern(oracle.spec(pattern), induced), TYPICAL)
    prepared = prepare(scalegpm.load(graph)._csr, provider())
    return check_tries(plan, prepared, oracle.matches(graph, pattern, induced), kind)


@pytest.mark.parametrize("spec", ["house", "a-b-c-a a-d-b a-e-b", "2x3-biclique"])
def test_tries_from_the_lightest_row_keep_under_a_balanced_cap(spec):
    assert check_tries_for(nx.Graph(parse_pattern(spec).edges), kind="balanced")


@pytest.mark.parametrize(
    "spec",
    [
        "a-b-c-a a-d-b a-e-b",
        "a-b-c-a a-d-e b-f-c",
        "a-b-c-a a-d b-d c-d a-e",
        "a-b-c-a c-d-e-a",
        "a-b-c-d-e-a a-c a-d",
        "a-b-c-a a-d-e-b d-f-c",
    ],
)
def test_tries_stand_for_a_set_that_is_left_unlisted(spec):
    assert check_tries_for(nx.Graph(parse_pattern(spec).edges))


@pytest.mark.sweep
@pytest.mark.parametrize("kind", ["triangles", "balanced"])
@pytest.mark.parametrize("induced", [False, True])
def test_the_tries_of_many_patterns(induced, kind):
    patterns = [*oracle.connected_patterns(5), *(oracle.random_pattern(6, n) for n in range(20))]
    assert sum(check_tries_for(one, induced, kind) for one in patterns) >= 10


@pytest.mark.sweep
def test_the_tries_of_many_queries():
    for case in (*CASES.values(), *CYCLIC.values(), *map(random_case, range(40))):
        for graph, truth in itertools.islice(graphs_with_matches(case, 9), 1):
            for kind in ("triangles", "balanced"):
                check_tries(*case.on(graph), truth, kind)


@pytest.mark.sweep
@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize(
    "pattern",
    [*oracle.connected_patterns(5), *(oracle.random_pattern(6, seed) for seed in range(6))],
    ids=oracle.spec,
)
def test_the_samplers_of_many_patterns(pattern, induced):
    check_every_sampler(pattern, induced)


@pytest.mark.parametrize(
    ("name", "kinds"),
    [("everything", 3), ("directed cycle", 3), ("condition", 2), ("homomorphisms", 2)],
)
def test_so_is_a_sample_with_labels_directions_a_condition_or_repeats(name, kinds):
    assert check_the_case(CASES[name], kinds)


@pytest.mark.sweep
@pytest.mark.parametrize("case", [*CASES.values(), *map(random_case, range(40))])
def test_the_samplers_of_many_queries(case):
    if not check_the_case(case):
        pytest.skip("no graph has a match")


@pytest.mark.parametrize("name", [*CASES, *CYCLIC])
def test_so_is_a_sample_on_a_candidate_graph_whatever_its_weights_know(name, monkeypatch):
    case, caps = (CASES | CYCLIC)[name], {}
    monkeypatch.setattr(contexts, "_LEAST_ALLOWANCE", 1e-9)
    for graph, truth in itertools.islice(graphs_with_matches(case, 9), 2):
        # From the tree alone to the whole pattern.
        for price in (0, 30, 200, 1e9):
            monkeypatch.setattr(costs, "FIRST_PRICE", price / costs.FIRST_WEIGHTS_WORK)
            stages = pipeline(graph, case.query.spec, filters=True, **case.keywords)
            scripted = Scripted(stages.strategies().samplers[0], stages.context().graph)
            assert scripted.expectation({}) == pytest.approx(truth, rel=1e-9)
            caps[price] = scripted.cap
    assert caps[1e9] < caps[0] if name in CYCLIC else caps[1e9] <= caps[0]


@pytest.mark.parametrize("induced", [False, True])
def test_sparsifying_is_unbiased_over_all_colourings(induced):
    graph, cycle = nx.gnp_random_graph(8, 0.6, seed=3), nx.cycle_graph(4)
    prepared = prepare(scalegpm.load(graph)._csr, provider())
    total = Fraction(0)
    for colours in itertools.product(range(2), repeat=8):
        thinning = Thinning(prepared, provider(), parts=2, seed=0, by_colour=True)
        thinning._colours[:] = colours
        while thinning.step():
            pass
        kept = thinning.graph()
        rows = np.repeat(np.arange(8), np.diff(kept.offsets))
        edges = [*zip(rows.tolist(), kept.neighbours.tolist(), strict=True), (100, 101)]
        total += scalegpm.count(edges, "4-cycle", exact=True, induced=induced).count
    assert total * 2**3 / 2**8 == oracle.matches(graph, cycle, induced) > 0


@pytest.mark.parametrize("sparsify", ["colour", "edges"])
def test_sparsified_counts_are_scaled_rightly(sparsify):
    graph = nx.gnp_random_graph(24, 0.6, seed=1)
    found = scalegpm.count(graph, "4-cycle", method="gs", sparsify=sparsify, samples=3000, seed=1)
    assert (found.method, found.samples) == ("gs", 3000)
    assert found.count == pytest.approx(oracle.matches(graph, nx.cycle_graph(4)), rel=0.03)
