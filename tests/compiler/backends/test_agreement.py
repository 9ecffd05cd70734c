"""Random queries through every back end and every reduction, against the oracle."""

import collections
import random
from typing import NamedTuple

import pytest

import scalegpm
from scalegpm._listing.run import Listing
from scalegpm_compiler.backends.numba import HOMES
from scalegpm_compiler.build import keys
from scalegpm_compiler.planner import candidates
from scalegpm_runtime.abi.instructions import Op
from scalegpm_runtime.drive import matches
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import Sampler
from tests import oracle
from tests.pipelines import pipeline
from tests.random_conditions import random_condition


class Case(NamedTuple):
    graph: scalegpm.Graph
    query: oracle.Query
    keywords: dict
    mappings: list
    """Every one that passes."""
    moves: list
    """The permutations under which mappings are one match."""

    def match_of(self, image):
        return frozenset(tuple(image[move[v]] for v in self.query.vertices) for move in self.moves)

    @property
    def matches(self):
        return set(map(self.match_of, self.mappings))


def random_case(seed):
    rng = random.Random(seed)
    while True:
        directed, is_plain = rng.random() < 0.5, rng.random() < 0.25
        directed &= not is_plain
        query = oracle.random_query(rng.random(), None, directed, not is_plain, not is_plain)
        graph = oracle.random_graph(rng.randrange(1000), 12, directed)
        counted = rng.choice(["subgraphs"] * 3 + ["embeddings", "homomorphisms"])
        keywords, where = {} if counted == "subgraphs" else {counted: True}, None
        if rng.random() < 0.3:
            keywords["where"], where = random_condition(query, graph, rng.random())
        mappings = oracle.all_mappings(graph, query, where, counted == "homomorphisms")
        moves = oracle.symmetries(query)[: None if counted == "subgraphs" else 1]
        if len(mappings) > 4:
            return Case(scalegpm.load(graph, directed=directed), query, keywords, mappings, moves)


def cases():
    """A compiled case takes several kernels, so most of those are left to the sweep."""
    for seed in range(300):
        for filters in (False, True):
            slow = [pytest.mark.sweep]
            yield pytest.param(seed, filters, "interpreter", marks=slow * (seed >= 40))
            if seed < 30:
                yield pytest.param(seed, filters, "compiled", marks=slow * (seed != 3 + filters))


every_case = pytest.mark.parametrize(("seed", "filters", "backend"), list(cases()))


@pytest.fixture(autouse=True)
def hoisting_for_odd_seeds(request, monkeypatch):
    """On graphs this small, no loops over candidates would ever have their sets hoisted."""
    if "seed" in request.fixturenames and request.getfixturevalue("seed") % 2:
        monkeypatch.setattr(candidates, "HOISTING_NANOSECONDS", 0)


def stages(case, filters, backend, **keywords):
    choices = {"filters": filters, "backend": backend, "seed": 1, "threads": 2}
    return pipeline(case.graph, case.query.spec, **choices, **case.keywords, **keywords)


def listed(case, filters, backend, sample=None):
    asked = stages(case, filters, backend)
    listing = Listing(asked.query, asked.options, None, sample)
    return [*listing.on(case.graph, {}, lambda _: None)]


@every_case
def test_the_count_is_the_oracles(seed, filters, backend):
    case = random_case(seed)
    assert stages(case, filters, backend, exact=True).count().count == len(case.matches)


@every_case
def test_each_match_is_listed_once_however_often_the_listing_pauses(
    seed, filters, backend, monkeypatch
):
    monkeypatch.setattr(matches, "_BLOCK_ROWS", 1 + seed % 7)
    monkeypatch.setattr(matches, "_CALL_WORK", 1 + seed % 2 * 10**6)
    case = random_case(seed)
    rows = listed(case, filters, backend)
    assert all(row in case.mappings for row in rows)
    assert collections.Counter(map(case.match_of, rows)) == collections.Counter(case.matches)


@every_case
def test_sampled_rows_are_different_matches(seed, filters, backend, monkeypatch):
    monkeypatch.setattr(matches, "_BLOCK_ROWS", 1)
    case = random_case(seed)
    rows = listed(case, filters, backend, sample=3)
    assert all(row in case.mappings for row in rows)
    assert len(set(map(case.match_of, rows))) == min(3, len(case.matches))


@every_case
@pytest.mark.parametrize("method", ["exact", "ns"])
def test_each_vertex_has_the_oracles_count(seed, filters, backend, method):
    case = random_case(seed)
    options = {"method": method, "error": 0.3, "confidence": 1 - 1e-7, "per_vertex": True}
    records = stages(case, filters, backend, **options).count().per_vertex.ravel()
    one_of_each = {case.match_of(image): image for image in case.mappings}.values()
    symmetries = oracle.symmetries(case.query)
    for vertex, orbit, count, low, high in records.tolist():
        alike = {move[orbit] for move in symmetries}
        truth = sum(image[one] == vertex for image in one_of_each for one in alike)
        assert count == truth if method == "exact" else low <= truth <= high


@every_case
def test_samples_are_unbiased_and_the_same_on_either_back_end(seed, filters, backend):
    case = random_case(seed)

    def moments(chosen):
        asked = stages(case, filters, chosen)
        strategies = asked.strategies()
        samplers = [*strategies.samplers, *(strategies.more_samplers or tuple)()]
        for number, sampling in enumerate(samplers):
            if number >= (2 if backend == "compiled" else 3) and not sampling.closes_cycles:
                continue
            sampler = Sampler(asked.context(), sampling)
            cap = sampler.weigh()
            yield cap, sampler.draw(0, Moments(), 200 if sampling.is_beam else 30_000, 1.0)[-1]

    drawn = list(moments(backend))
    assert drawn == list(moments("interpreter"))
    asked = stages(case, filters, backend)
    scale = asked.planning().plan().automorphisms if "embeddings" in case.keywords else 1
    for cap, seen in drawn:
        truth = len(case.matches) / scale
        assert seen.largest <= cap
        assert abs(seen.mean - truth) <= 5 * seen.spread / seen.samples + 1e-9 * truth


def test_both_back_ends_know_the_same_functions_of_the_library():
    calls = {op.name.lower() for op in Op if op >= Op.EACH}
    frames = {name for name in HOMES if name.startswith(("sample_", "count_", "list_", "run_"))}
    frames -= {"count_to", "count_ears", "count_triangles"}
    assert calls == set(HOMES) - frames - {"entry", "native"}
    for name, module in HOMES.items():
        assert f"def {name}(" in (keys.LIBRARY_FOLDER / f"{module}.py").read_text()
