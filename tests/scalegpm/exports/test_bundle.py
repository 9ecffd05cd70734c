import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import networkx as nx
import pytest

import scalegpm_runtime
from scalegpm_runtime.exported import archive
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
