import itertools
import json
import math
import re
import subprocess
import sys
import threading
import zipfile
from pathlib import Path

import networkx as nx
import pytest

import scalegpm
import scalegpm_runtime
from scalegpm_runtime.exported import archive, condition
from tests import oracle
from tests.runtime.drive.queries import CASES, graphs_with_matches
from tests.scalegpm.exports import graphs

WITHOUT_THE_COMPILER = """
import runpy, sys
for name in ("scalegpm", "scalegpm_compiler", "numba", "jinja2", "sympy", "networkx"):
    sys.modules[name] = None
sys.argv.pop(0)
runpy.run_path(sys.argv[0], run_name="__main__")
"""


@pytest.fixture(scope="module")
def bundle(exported, tmp_path_factory):
    # The native support kernels are those that the rest of the suite caches.
    return exported("wedge", tmp_path_factory.mktemp("wedge"), "bundle", cpu="native")[0]


def altered(bundle, path, **fields):
    with zipfile.ZipFile(bundle) as old, zipfile.ZipFile(path, "w") as new:
        new.writestr("manifest.json", json.dumps(json.loads(old.read("manifest.json")) | fields))
        for name in set(old.namelist()) - {"manifest.json"}:
            new.writestr(name, old.read(name))
    return path


def test_the_runtime_example_counts_with_the_compiler_absent(bundle, examples, shared):
    arguments = [examples / "runtime_only.py", bundle.parent, shared / "graphs" / "wiki-vote.txt"]
    command = [sys.executable, "-c", WITHOUT_THE_COMPILER, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    count, _, low, high = map(int, re.findall(r"\d+", done.stdout))
    assert count == graphs.wiki_vote_count(shared, "wedge")
    assert 0.9 * count < low <= count <= high < 1.11 * count


def test_it_counts_in_a_graph_with_names(bundle):
    graph = nx.les_miserables_graph()
    kernel = scalegpm_runtime.load_bundle(bundle)
    assert kernel.count(list(graph.edges), threads=2) == graphs.stars(graph, 2)
    assert kernel.estimate([("one", "other")]) == (0, 0, 0)


@pytest.mark.parametrize("option", [{"error": 5}, {"confidence": "high"}, {"threads": 0}])
def test_a_senseless_option_is_refused(bundle, option):
    with pytest.raises(scalegpm_runtime.Error, match=next(iter(option))):
        scalegpm_runtime.load_bundle(bundle).estimate([(0, 1)], **option)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"format": 3}, "has format 3 and .* `scalegpm compile .*other.bundle --emit bundle"),
        ({"convention": 0}, "calling convention 0 .* `scalegpm compile .*other.bundle --emit"),
        ({"triple": "riscv64-unknown-linux-gnu"}, "is for 'riscv64-unknown-linux-gnu', not"),
        ({"features": ["avx1024"]}, "for a CPU with 'avx1024'"),
        ({"strategies": []}, "is damaged"),
    ],
)
def test_a_bundle_for_another_convention_or_cpu_is_refused(bundle, tmp_path, fields, message):
    with pytest.raises(scalegpm_runtime.Error, match=message):
        scalegpm_runtime.load_bundle(altered(bundle, tmp_path / "other.bundle", **fields))


def test_a_bundle_of_another_release_with_the_same_convention_runs(bundle, tmp_path):
    older = scalegpm_runtime.load_bundle(altered(bundle, tmp_path / "old.bundle", version="0.0.1"))
    assert older.count([(0, 1), (1, 2)]) == 1


def test_a_bundle_of_another_convention_compiles_into_one_that_runs(bundle, tmp_path):
    old = altered(bundle, tmp_path / "old.bundle", convention=0, format=0, strategies=None)
    command = ["compile", old, "--emit", "bundle", "-o", tmp_path / "new", "--cpu", "native"]
    done = subprocess.run([sys.executable, "-m", "scalegpm", *command], capture_output=True)
    assert done.returncode == 0, done.stderr
    assert scalegpm_runtime.load_bundle(tmp_path / "new").count([(0, 1), (1, 2), (1, 3)]) == 3


def test_it_holds_all_that_reading_a_graph_can_ask_for():
    sources = (Path(scalegpm_runtime.__file__).parent / "graph").rglob("*.py")
    asked = {name for path in sources for name in re.findall(r'"(support/\w+)"', path.read_text())}
    assert asked and asked <= set(archive.SUPPORT)


def test_it_reads_labels_and_directions_from_the_graph(exported, tmp_path):
    case = CASES["directed cycle"]
    exported(case.query.spec, tmp_path, "bundle", cpu="native")
    kernel = scalegpm_runtime.load_bundle(tmp_path)
    graph, truth = next(graphs_with_matches(case, 16))
    assert kernel.count(graph) == truth
    _, low, high = kernel.estimate(graph)
    assert low <= truth <= high
    nx.set_node_attributes(graph, "z", "label")
    with pytest.warns(UserWarning, match="label"):
        assert kernel.count(graph) == 0
    with pytest.raises(scalegpm_runtime.Error, match="direct"):
        kernel.count(oracle.random_graph(1, directed=False))


def test_a_damaged_or_missing_bundle_is_refused(bundle, tmp_path):
    with pytest.raises(scalegpm_runtime.Error, match="kernel.bundle: cannot be read"):
        scalegpm_runtime.load_bundle(tmp_path)
    whole = bundle.read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", whole[:middle], whole[:middle] + bytes(200) + whole[middle + 200 :]):
        (tmp_path / "kernel.bundle").write_bytes(damaged)
        with pytest.raises(scalegpm_runtime.Error, match="is damaged"):
            scalegpm_runtime.load_bundle(tmp_path)


def test_ranges_merge_and_the_matches_add_up_to_the_per_vertex_counts(bundle):
    graph, kernel = nx.les_miserables_graph(), scalegpm_runtime.load_bundle(bundle)
    loaded, ranges = kernel.load(graph), [(700, kernel.UNITS), (0, 1), (1, 700)]
    parts = [json.loads(json.dumps(kernel.count_range(loaded, *one))) for one in ranges]
    assert kernel.merge(parts) == graphs.stars(graph, 2)
    other = kernel.count_range([(0, 1)], *ranges[0])
    for wrong in ([], parts[1:], parts + parts[:1], [other, *parts[1:]]):
        with pytest.raises(scalegpm_runtime.Error, match="each unit once"):
            kernel.merge(wrong)
    with pytest.raises(scalegpm_runtime.Error, match="end 3 must be"):
        kernel.count_range(loaded, 3, 3)

    matches = []
    for one in ranges:
        kernel.each_match(loaded, matches.append, *one)
    assert len({(b, frozenset((a, c))) for a, b, c in matches}) == len(matches)
    assert all(graph.has_edge(a, b) and graph.has_edge(b, c) for a, b, c in matches)
    assert len(matches) == graphs.stars(graph, 2)
    kernel.each_match(loaded, lambda match: matches.clear() or matches.append(match) or True)
    assert len(matches) == 1

    found = [kernel.count_per_vertex(loaded, *one) for one in ranges]
    for name, (ends, middles) in zip(found[0][0], sum(one[1] for one in found), strict=True):
        assert ends == sum(graph.degree[other] - 1 for other in graph[name])
        assert middles == math.comb(graph.degree[name], 2)


def test_a_run_reports_its_progress_and_is_cancelled(bundle, monkeypatch):
    monkeypatch.setattr("scalegpm_runtime.drive.deadline._REPORT_SECONDS", 1e-6)
    kernel, cancel, shares = scalegpm_runtime.load_bundle(bundle), threading.Event(), []
    graph = kernel.load(nx.les_miserables_graph())
    kernel.each_match(graph, lambda match: None, progress=shares.append)
    assert shares == sorted(shares) and len(set(shares)) > 10 and shares[-1] == 1
    with pytest.raises(kernel.Cancelled):
        kernel.each_match(graph, lambda match: cancel.set(), cancel=cancel)
    for run in (kernel.count, kernel.count_range, kernel.count_per_vertex, kernel.estimate):
        with pytest.raises(kernel.Cancelled) as caught:
            run(graph, cancel=cancel)
    assert caught.value.so_far == (0, 0, None)


def test_a_condition_comes_back_from_json_unchanged():
    where = 'a.x + 1h < abs(edge(a,b).y) or not (b.z in ["p", 1e999]) or contains("u:k->v")'
    own = scalegpm.explain("a-b-c", where=where)._query.formulation
    demands = condition.Demands((), (), (), own.formula, tuple(own.parts))
    assert condition.from_json(json.loads(json.dumps(condition.to_json(demands)))) == demands


@pytest.mark.sweep
def test_it_tests_a_condition_on_the_graphs_attributes(tmp_path):
    case = CASES["condition"]
    plan = scalegpm.explain(case.query.spec, where=case.where)
    scalegpm.Kernel(plan).export(tmp_path, "bundle", cpu="native")
    kernel = scalegpm_runtime.load_bundle(tmp_path)
    for graph, truth in itertools.islice(graphs_with_matches(case, 14), 4):
        matches, (_, low, high) = [], kernel.estimate(graph)
        kernel.each_match(graph, matches.append)
        assert kernel.count(graph) == kernel.merge([kernel.count_range(graph)]) == truth
        assert len(matches) == kernel.count_per_vertex(graph)[1].sum() / 4 == truth
        assert low <= truth <= high
