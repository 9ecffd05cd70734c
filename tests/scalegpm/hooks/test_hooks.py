import functools
import json
import math
import pickle
import runpy
import types
from pathlib import Path

import networkx as nx
import numba
import numpy as np
import pytest
from numba.extending import register_jitable

import scalegpm
from scalegpm import Hooks, OptionError
from scalegpm._hooks.snapshots import Snapshot

TRIANGLE = [("x", "y"), ("y", "z"), ("z", "x"), ("z", "w")]
WORTH = 0.5


@pytest.fixture(autouse=True)
def interpreted(monkeypatch):
    monkeypatch.setenv("SCALEGPM_BACKEND", "interpreter")


def count(hooks, **keywords):
    return scalegpm.count(TRIANGLE, "triangle", hooks=hooks, **keywords)


def given(odds=1.0, worth=1.0, place=0):
    return Hooks(
        weight=lambda vertex, candidate, mapped, data: data[0] if vertex == 2 else 1,
        validate=lambda mapped, data, by=1: by * data[1][data[2]],
        data=(odds, np.array([worth]), place),
        check_bounds=True,
    )


@pytest.mark.parametrize("odds", [0.0, -1.0, math.inf, math.nan])
@pytest.mark.parametrize("method", ["ns", "auto"])
def test_odds_that_are_not_positive_and_finite_are_refused(odds, method):
    with pytest.raises(
        OptionError, match=rf"weight hook gave {odds} for .* of c after a = .*, b ="
    ):
        count(given(odds=odds), method=method)


@pytest.mark.parametrize("worth", [-0.1, 1.5, math.nan])
@pytest.mark.parametrize("method", ["ns", "exact"])
def test_a_worth_outside_0_to_1_is_refused(worth, method):
    with pytest.raises(OptionError, match=rf"validate hook gave {worth} for a = .*from 0 to 1"):
        count(given(worth=worth), method=method)


def test_a_fault_ends_a_long_count():
    with pytest.raises(OptionError, match="gave 2.0"):
        scalegpm.count(nx.complete_graph(150), "9-cycle", hooks=given(worth=2.0), exact=True)


def test_bounds_are_checked_when_asked():
    with pytest.raises(OptionError, match="validate hook raised IndexError"):
        count(given(place=1))


@pytest.mark.parametrize("scale", [1e-300, 1e308])
def test_odds_may_be_of_any_size_and_a_sum_far_below_one(scale):
    found = count(given(odds=scale, worth=1e-30), method="ns", seed=1)
    assert found.converged
    assert found.low <= 6e-30 <= found.high < 8e-30
    assert count(given(worth=1e-30), exact=True).count == pytest.approx(6e-30, abs=0, rel=1e-15)


@pytest.mark.parametrize(("worth", "warns"), [(1e-30, False), (1e-200, True)])
def test_a_sum_that_rounding_may_have_raised_says_so(worth, warns):
    hooks = scalegpm.Hooks(validate=lambda mapped, data: data[0], data=(worth,))
    found = scalegpm.count(nx.karate_club_graph(), "triangle", hooks=hooks, exact=True)
    assert any("rounded up" in one for one in found.warnings) == warns
    assert (found.count == pytest.approx(270 * worth, rel=1e-9, abs=0)) != warns


def test_a_sum_of_zero_is_proved():
    found = count(given(worth=0.0), method="ns")
    assert (found.count, found.exact) == (0.0, True)


def test_a_result_names_its_order_and_can_be_stored():
    hooks = Hooks(refine=lambda vertex, candidate, mapped, data: candidate > mapped.max())
    found = scalegpm.count(TRIANGLE, "a-b c-d b-d", hooks=hooks, exact=True)
    assert (found.order, found.counted) == (("a", "b", "d", "c"), "embeddings")
    assert json.loads(json.dumps(found.to_dict()))["order"] == ["a", "b", "d", "c"]
    assert pickle.loads(pickle.dumps(found)) == found
    rising = count(hooks, order="c,a,b", exact=True)
    assert (rising.order, rising.count) == (("c", "a", "b"), 1)


def writes_to_the_mapping(mapped, data):
    mapped[0] = 0
    return 1.0


@pytest.mark.parametrize(
    ("hooks", "message"),
    [
        ({"validate": lambda mapped, data: json.loads("1")}, "numba cannot compile the validate"),
        ({"validate": writes_to_the_mapping}, "cannot compile .*writes_to_the_mapping in .*line"),
        ({"refine": lambda vertex, candidate, mapped, data: None}, "must always return true or"),
        ({"weight": lambda mapped, data: 1}, r"function of \(vertex, candidate, mapped, data\)"),
        ({"validate": functools.partial(max, 1)}, "must be a Python function"),
        ({"data": (1, [2])}, r"data\[1\] is of type list"),
        ({"data": (np.array([None]),)}, r"data\[0\] holds object"),
    ],
)
def test_hooks_that_cannot_run_are_refused(hooks, message):
    with pytest.raises(OptionError, match=message):
        count(Hooks(**hooks))


@pytest.mark.parametrize(
    "option", [{"per_vertex": True}, {"checkpoint": "saved"}, {"scheduler": "tcp://127.0.0.1:1"}]
)
def test_what_hooks_cannot_combine_with_is_refused(option):
    with pytest.raises(OptionError, match=f"hooks cannot be combined with {next(iter(option))}"):
        count(Hooks(), **option)


@numba.njit
def jitted():
    return WORTH


@register_jitable
def registered():
    return WORTH


def test_a_changed_hook_is_compiled_again_and_an_unchanged_one_is_not(monkeypatch):
    assert jitted() == 0.5
    hooks = Hooks(validate=lambda mapped, data: jitted() * registered())
    assert count(hooks, exact=True).count == 6 / 4
    monkeypatch.setitem(globals(), "WORTH", 0.25)
    assert count(hooks, exact=True).count == 6 / 16
    monkeypatch.setattr(numba, "cfunc", None)
    assert count(Hooks(validate=hooks.validate), exact=True).count == 6 / 16


def test_any_change_to_what_a_hook_reaches_changes_its_key():
    settings, table, limit = types.ModuleType("settings"), np.zeros(10**5), 1
    settings.limit, settings.test = 1, lambda: 1

    def recursive(depth, step=1):
        return depth and recursive(depth - step) + table[-1]

    def hook(mapped, data):
        return recursive(limit) + (lambda: settings.limit + settings.test())()

    def key():
        snapshot = Snapshot(False)
        snapshot.copy(hook)
        return snapshot.key

    keys = [key()]
    assert key() == keys[0]
    limit = 1.0
    keys.append(key())
    table[-1] = 1
    keys.append(key())
    changes = (
        (settings, "limit", 2),
        (settings, "test", lambda: 2),
        (recursive, "__defaults__", (2,)),
    )
    for change in changes:
        setattr(*change)
        keys.append(key())
    assert len(set(keys)) == len(keys)


def test_wander_join_and_alley_find_the_count_and_alley_needs_fewer_walks():
    example = runpy.run_path(Path(__file__).parents[3] / "examples/wander_join_and_alley.py")
    source = nx.gnp_random_graph(60, 0.2, seed=1)
    graph = scalegpm.load(source)
    truth = sum(math.perm(len([*nx.common_neighbors(source, *one)]), 2) * 2 for one in source.edges)
    wander_join, alley = (
        scalegpm.count(graph, example["TREE"], hooks=hooks, method="ns", seed=1)
        for hooks in example["estimators"](graph).values()
    )
    for found in wander_join, alley:
        assert found.low <= truth <= found.high
        assert (found.guarantee, found.converged) == ("proved", True)
    assert alley.samples < wander_join.samples


def test_the_example_of_a_predicate_counts_maximal_triangles():
    example = runpy.run_path(Path(__file__).parents[3] / "examples/maximal_triangles.py")
    source = nx.gnp_random_graph(60, 0.2, seed=1)
    truth = sum(len(clique) == 3 for clique in nx.find_cliques(source))
    assert 0 < truth < sum(nx.triangles(source).values()) / 3
    assert example["maximal_triangles"](scalegpm.load(source), exact=True) == (truth,) * 3


def test_index_and_csr_describe_the_graph_in_the_users_names():
    source = nx.relabel_nodes(nx.karate_club_graph(), lambda vertex: 100 - 3 * vertex)
    graph = scalegpm.load(source)
    offsets, neighbours = graph.csr()
    for name in source:
        row = neighbours[offsets[graph.index(name)] : offsets[graph.index(name) + 1]]
        assert row.tolist() == sorted(graph.index(source[name]))
    assert graph.index(np.array(source.edges)).shape == (78, 2)
    assert graph.index(["100"]).tolist() == [graph.index(100)]
    assert not neighbours.flags.writeable
    with pytest.raises(scalegpm.GraphError, match="vertex 2 is on no edge.* 1 more"):
        graph.index([100, 2, 3])
