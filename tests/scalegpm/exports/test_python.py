import ast
import importlib.util
import inspect
import itertools
import json
import math
import runpy
import subprocess
import sys
import threading
from pathlib import Path

import networkx as nx
import numba
import numpy as np
import pytest

import scalegpm
from tests.runtime.drive.queries import CASES, Case, random_case
from tests.scalegpm.exports import graphs

SHAPES = ["2-path", "house", "6-cycle", "induced 5-path", "a-b-c-d a!-c", "14-cycle", "32-clique"]
SHAPES += ["a:1-b:2|3-c", "feed-forward", "induced a-[x|y]->b<->c", "a-[x]-b-c a!-[y]-c"]
SHAPES += [CASES["everything"].query.spec]


@pytest.fixture(scope="module")
def kernel(exported, tmp_path_factory):
    return imported(exported("4-cycle", tmp_path_factory.mktemp("cycle"), "python")[0])


def imported(path):
    spec = importlib.util.spec_from_file_location("kernel", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="module")
def modules(exported, tmp_path_factory):
    paths = [exported(shape, tmp_path_factory.mktemp("shape"), "python")[0] for shape in SHAPES]
    paths += exported("4-star", tmp_path_factory.mktemp("star"), "python", homomorphisms=True)
    where = 'edge(a,b).t < edge(b,c).t + 1 and count(kind != "x") > 1 and a.degree > 2'
    plan = scalegpm.explain("triangle", where=where)
    paths += scalegpm.Kernel(plan).export(tmp_path_factory.mktemp("where"), "python")[:1]
    return paths + exported("bull", tmp_path_factory.mktemp("native"), "python", cpu="native")


def test_it_gives_wiki_votes_count_and_an_estimate_within_its_bounds(kernel, shared):
    arrays, truth = graphs.csr(graphs.wiki_vote(shared)), graphs.wiki_vote_count(shared, "4-cycle")
    assert kernel.count(*arrays) == truth
    count, low, high = kernel.estimate(*arrays, error=0.05, seed=1)
    assert low < truth < high
    assert count - low <= 0.05 * low and high - count <= 0.05 * high
    assert kernel.estimate(*arrays, error=0.05, seed=1) == (count, low, high)
    assert kernel.estimate(*arrays, error=0.05, seed=2) != (count, low, high)


@pytest.mark.parametrize("dtype", [np.int32, np.uint64])
def test_it_takes_any_vertex_order_and_integer_type(kernel, dtype):
    graph = graphs.scattered(seed=3)
    truth = sum(len(cycle) == 4 for cycle in nx.simple_cycles(graph, length_bound=4))
    assert kernel.count(*(array.astype(dtype) for array in graphs.csr(graph.edges))) == truth


def test_a_graph_with_no_match_gives_zero(kernel):
    triangles = nx.windmill_graph(50, 3)
    for arrays in (([0], []), ([0, 0, 0], []), graphs.csr(triangles.edges)):
        assert kernel.count(*arrays) == 0
        assert kernel.estimate(*arrays) == (0, 0, 0)


def test_an_error_that_sampling_cannot_reach_gives_the_exact_count(kernel):
    arrays = graphs.csr(nx.complete_graph(30).edges)
    assert kernel.estimate(*arrays, error=1e-9) == (3 * math.comb(30, 4),) * 3


@pytest.mark.parametrize(
    ("indptr", "indices", "message"),
    [
        ([], [], "1 to 2.31 entries"),
        ([[0, 1, 2]], [1, 0], "must be flat"),
        ([0, 1, 2], [1.0, 0.0], "must hold integers"),
        ([0, 1, 3], [1, 0], "ascend from 0 to 2"),
        ([0, 9, 2], [1, 0], "ascend from 0 to 2"),
        ([0, 1, 2], [1, 2**32], r"indices\[1\]: 4294967296 in row 1 is not a vertex"),
        ([0, 1, 2], [-1, 0], r"indices\[0\]: -1 in row 0 is not a vertex"),
        ([0, 2, 3], [0, 1, 0], r"indices\[0\]: 0 in row 0 is a loop"),
        ([0, 2, 3, 4], [2, 1, 0, 0], r"indices\[1\]: 1 in row 0 is repeated or out of order"),
        ([0, 1, 1], [1], r"indices\[0\]: 1 in row 0 has no mirror"),
        ([0, 0, 1], [0], r"indices\[0\]: 0 in row 1 has no mirror"),
    ],
)
def test_a_flawed_graph_is_refused_with_its_flaw(kernel, indptr, indices, message):
    with pytest.raises(ValueError, match=message):
        kernel.count(indptr, indices)


@pytest.mark.parametrize(
    "option", [{"error": 5}, {"error": math.nan}, {"confidence": 1}, {"seed": -1}, {"seed": 1.5}]
)
def test_a_senseless_option_is_refused(kernel, option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} must be"):
        kernel.estimate([0, 1, 2], [1, 0], **option)


def test_the_njit_example_calls_it(kernel, examples, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "kernel", kernel)
    runpy.run_path(str(examples / "njit_caller.py"), run_name="__main__")
    expected = [f"{size} vertices: {3 * math.comb(size, 4)}" for size in (10, 20, 40)]
    assert capsys.readouterr().out.splitlines() == expected


def test_njit_code_gets_the_same_estimate(kernel):
    @numba.njit
    def estimate(indptr, indices, error):
        return kernel.estimate(indptr, indices, error, seed=4)

    arrays = graphs.csr(nx.complete_graph(30).edges)
    for error in (0.1, 1e-9):
        assert estimate(*arrays, error) == kernel.estimate(*arrays, error, seed=4)
    with pytest.raises(ValueError, match="sorted rows"):
        estimate(arrays[0], arrays[1][::-1].copy(), 0.1)


def test_threads_and_ranges_share_a_count_and_an_estimate(kernel):
    arrays, truth, shares = graphs.csr(nx.complete_graph(30).edges), 3 * math.comb(30, 4), []
    assert kernel.count(*arrays, threads=None, progress=shares.append) == truth
    assert shares == sorted(shares) and shares[-1] == 1
    alone = kernel.estimate(*arrays, seed=5)
    assert kernel.estimate(*arrays, seed=5, threads=3) == pytest.approx(alone, rel=0.01)
    graph = kernel.prepare(*arrays)
    parts = [kernel.count_range(graph, 9, kernel.UNITS, threads=3), kernel.count_range(graph, 0, 9)]
    assert kernel.merge(parts) == truth
    for wrong in (parts[:1], parts * 2):
        with pytest.raises(ValueError, match="each unit once"):
            kernel.merge(wrong)
    for options in ({"first": 9, "end": 9}, {"end": 0.5}, {"threads": 0}):
        with pytest.raises(ValueError, match="range|threads"):
            kernel.count_range(graph, **options)
    with pytest.raises(TypeError, match="prepare"):
        kernel.count_range(arrays)


@pytest.mark.parametrize("threads", [1, 3])
def test_weights_that_see_cycles_are_bought_only_where_they_repay(kernel, threads, monkeypatch):
    bought, weigh = [], kernel.run_weighing
    monkeypatch.setattr(kernel, "run_weighing", lambda *all: bought.append(all[-1]) or weigh(*all))
    # The exact count of so small a graph would be quicker still.
    forecasts = kernel.run_forecasts
    monkeypatch.setattr(kernel, "run_forecasts", lambda block: (forecasts(block)[0], 1e12))
    kernel.estimate(*graphs.csr(nx.complete_graph(30).edges), threads=threads)
    assert bought == [False]
    graph, misses = graphs.with_a_decoy(), 0
    truth = sum(len(cycle) == 4 for cycle in nx.simple_cycles(graph.subgraph(range(6002, 6018)), 4))
    for seed in range(20):
        count, low, high = kernel.estimate(*graphs.csr(graph.edges), seed=seed, threads=threads)
        misses += not low <= truth <= high
        assert bought[-2:] == [False, True] and 0.9 * high <= count <= 1.1 * low
    assert misses <= 1


def test_a_cancel_in_the_passes_keeps_the_first_samplers_cap(kernel, monkeypatch):
    cancel, caps, weigh = threading.Event(), [], kernel.run_weighing

    def stopped(block, memory, work, stop, seed, with_passes):
        if with_passes:
            stop[0] = 1
            cancel.set()
        caps.append(weigh(block, memory, work, stop, seed, with_passes))
        return caps[-1]

    monkeypatch.setattr(kernel, "run_weighing", stopped)
    monkeypatch.setattr(kernel, "run_forecasts", lambda _: (0.0, 1e12))
    with pytest.raises(kernel.Cancelled) as caught:
        kernel.estimate(*graphs.csr(graphs.with_a_decoy().edges), cancel=cancel)
    assert caught.value.so_far[2] == math.ceil(caps[0]) < caps[1]


def test_a_cancelled_estimate_keeps_its_bounds(kernel):
    arrays, cancel = graphs.csr(nx.gnp_random_graph(600, 0.3, seed=1).edges), threading.Event()
    truth = kernel.count(*arrays)
    for looks in (0, 2, 3):
        left = itertools.count(looks, -1)
        cancel.clear()

        def progress(done, left=left):
            if next(left) <= 0:
                cancel.set()

        with pytest.raises(kernel.Cancelled) as caught:
            kernel.estimate(*arrays, error=0.005, progress=progress, cancel=cancel)
        assert caught.value.so_far[1] <= truth <= caught.value.so_far[2]
    with pytest.raises(kernel.Cancelled):
        kernel.count(*arrays, cancel=cancel)


def test_it_visits_each_match_and_counts_them_at_each_vertex(kernel):
    graph, matches = graphs.scattered(seed=3), []
    cycles = [one for one in nx.simple_cycles(graph, length_bound=4) if len(one) == 4]
    prepared = kernel.prepare(*graphs.csr(graph.edges))
    kernel.each_match(prepared, matches.append, threads=2)
    assert all(nx.is_path(graph, [*match, match[0]]) for match in matches)
    assert sorted(map(sorted, matches)) == sorted(map(sorted, cycles))
    counts = kernel.count_per_vertex(prepared, threads=2)
    assert counts.tolist() == np.bincount(np.ravel(cycles), minlength=len(counts))[:, None].tolist()
    kernel.each_match(prepared, lambda match: matches.append(match) or True)
    assert len(matches) == len(cycles) + 1
    with pytest.raises(ZeroDivisionError):
        kernel.each_match(prepared, lambda match: 1 / 0)


def test_a_second_process_compiles_nothing(kernel):
    assert kernel.count([0, 1, 2], [1, 0]) == 0
    script = """
from numba.core import event
with event.install_recorder("numba:compile") as compiles:
    import kernel
    print(kernel.count([0, 2, 4, 6, 8], [1, 3, 0, 2, 1, 3, 0, 2]), len(compiles.buffer))
"""
    folder = Path(kernel.__file__).parent
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True
    )
    assert done.stdout == "1 0\n", done.stderr


@pytest.mark.sweep
def test_a_condition_reads_the_columns_that_it_is_given(tmp_path):
    case, graph = CASES["condition"], graphs.with_single_arcs(1, directed=False)
    plan = scalegpm.explain(case.query.spec, where=case.where)
    path, key = scalegpm.Kernel(plan).export(tmp_path, "python")
    kernel, arrays = imported(path), graphs.marked(graph, json.loads(key.read_text()))
    arrays = {name: arrays[name] for name in inspect.signature(kernel.prepare).parameters}
    assert kernel.count(**arrays) == case.truth(graph) > 0
    count, given = kernel.count, tuple(map(np.array, arrays.values()))
    assert numba.njit(lambda given: count(*given))(given) == case.truth(graph)

    @numba.cfunc("int32(voidptr, CPointer(int32))")
    def stop(_, match):
        return 1

    kernel.each_match(kernel.prepare(**arrays), stop)
    for wrong in (None, [[1.0]], [["old"] * len(given[3][0])], [np.full(given[3].size, 2**60)]):
        with pytest.raises(ValueError, match="values"):
            kernel.count(**arrays | {"vertex_values": wrong})


def check_the_case(exported, folder, case):
    """Returns the module, and the last graph's arrays and count."""
    repeats, query = case.counted == "homomorphisms", case.query
    path, *key = exported(query.spec, folder, "python", homomorphisms=repeats)
    key = json.loads(key[0].read_text()) if key else {"labels": {}, "edge_labels": {}}
    kernel, directed = imported(path), any(one.directed for one in query.edges + query.absent)
    for graph in (graphs.with_single_arcs(seed, directed) for seed in range(3)):
        arrays, truth = graphs.marked(graph, key), case.truth(graph)
        arrays = {name: arrays[name] for name in inspect.signature(kernel.prepare).parameters}
        assert kernel.count(**arrays) == truth
    return kernel, arrays, truth


def test_it_counts_homomorphisms_with_labels_and_in_edges_and_checks_them(exported, tmp_path):
    kernel, arrays, truth = check_the_case(exported, tmp_path, CASES["homomorphisms"])
    assert truth > 0
    flaws = [
        ("labels", None, "labels must"),
        ("labels", arrays["labels"][1:], "labels must"),
        ("labels", arrays["labels"] + 2**32, "labels must"),
        ("labels", arrays["labels"].astype(str), "labels must"),
        ("in_indptr", None, "in_indptr must"),
        ("in_indices", arrays["in_indices"][1:], "in_indices must"),
        ("in_indices", arrays["in_indices"] * 0, "each edge of the graph"),
    ]
    for name, value, message in flaws:
        with pytest.raises(ValueError, match=message):
            kernel.count(**arrays | {name: value})


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(12))
def test_random_queries_from_python_and_from_njit_code(exported, tmp_path, seed):
    case = random_case(seed)
    kernel, arrays, truth = check_the_case(
        exported, tmp_path, Case(case.query, None, None, case.counted)
    )
    _, low, high = kernel.estimate(**arrays)
    assert low <= truth <= high
    count = kernel.count
    assert numba.njit(lambda given: count(*given))(tuple(arrays.values())) == truth


@pytest.mark.parametrize("settings", ["default", "ours"])
def test_it_passes_ruff(modules, pytestconfig, settings):
    ours = ["--config", pytestconfig.rootpath / "pyproject.toml"]
    flags = ours if settings == "ours" else ["--isolated"]
    command = [sys.executable, "-m", "ruff", "check", "--no-cache", *flags, *modules]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_it_imports_only_numpy_and_numba_and_defines_nothing_unused(modules):
    for path in modules:
        tree = ast.parse(path.read_text())
        packages = {
            (getattr(node, "module", None) or node.names[0].name).partition(".")[0]
            for node in ast.walk(tree)
            if isinstance(node, ast.Import | ast.ImportFrom)
        }
        assert packages - sys.stdlib_module_names == {"llvmlite", "numba", "numpy"}
        defined = [node.name for node in tree.body if hasattr(node, "name")]
        assert len(defined) == len(set(defined))
        used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        used |= {"count_per_vertex", "each_match"}
        assert {name for name in set(defined) - used if not name.endswith("_in_numba")} == set()


def test_a_native_module_refuses_a_cpu_without_its_vectors(modules, monkeypatch):
    if "REQUIRED_FEATURES" not in modules[-1].read_text():
        pytest.skip("this CPU gets the scalar code")
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_features", dict)
    with pytest.raises(ImportError, match="another CPU"):
        runpy.run_path(str(modules[-1]))
