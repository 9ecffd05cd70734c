import collections
import json
import math
import re
import shutil
import subprocess
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import scalegpm
from tests import oracle
from tests.random_conditions import random_condition
from tests.runtime.drive.queries import Case, arcs, edges
from tests.scalegpm.exports import graphs

HOST = Path(__file__).with_name("host.c")
STRICT = ["-std=c11", "-Wall", "-Wextra", "-pedantic", "-Werror"]
SANITIZED = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# How each builds, and what runs the result.
TOOLS = {
    "gcc": (["gcc", *SANITIZED], []),
    "clang": (["clang", "-march=native", *SANITIZED], []),
    "aarch64": (["aarch64-linux-gnu-gcc", "-static"], ["qemu-aarch64"]),
}
ARRAYS = {"indptr": np.int64, "indices": np.int32, "labels": np.int32, "edge_labels": np.int32}
ARRAYS |= {"in_indptr": np.int64, "in_indices": np.int32}
ARRAYS |= {"vertex_values": np.float64, "edge_values": np.float64}
HOUSE = Case(oracle.Query(edges("ab bc cd da ae be")))
# Its filters, its early test and its other placements each take a path of their own.
CONDITION = Case(
    oracle.Query([*edges("ab bc ca"), *arcs("cd")]),
    'edge(a,b).time < edge(b,c).time + 1m / 30 and a.age > 22 and any(label == "y") '
    "and edge(c,d).time != 2",
    lambda m: (
        m.edge["a", "b"].get("time", 99) < m.edge["b", "c"].get("time", -9) + 2
        and m.a.get("age", 0) > 22
        and any(one.get("label") == "y" for one in m.vertices)
        and m.edge["c", "d"].get("time", 2) != 2
    ),
)


def run(*command, cwd=None, given=None):
    if not shutil.which(command[0]):
        pytest.skip(f"there is no {command[0]}")
    done = subprocess.run(command, cwd=cwd, input=given, capture_output=True)
    assert done.returncode == 0 and not done.stderr, done.stderr.decode()
    return done.stdout.decode()


class Host:
    def __init__(self, case, folder):
        repeats = case.counted == "homomorphisms"
        plan = scalegpm.explain(case.query.spec, where=case.where, homomorphisms=repeats)
        last = scalegpm.Kernel(plan).export(folder, "c-source", prefix="k")[-1]
        self.key = json.loads(last.read_text()) if last.suffix == ".json" else {}
        self.case, self.folder, self.names = case, folder, plan._query.pattern.names

    def build(self, tool, *flags):
        command, self.runner = TOOLS[tool]
        run(*command, *STRICT, *flags, "-I.", HOST, "kernel.c", "-lm", "-o", tool, cwd=self.folder)
        self.program = self.folder / tool

    def answer(self, graph, without=()):
        arrays = graphs.marked(graph, self.key)
        without = {*without, *["in_indptr", "in_indices"] * (not graph.is_directed())}
        given = [np.array([] if n in without else arrays[n], kind) for n, kind in ARRAYS.items()]
        packed = b"".join(np.int64(one.nbytes).tobytes() + one.tobytes() for one in given)
        return json.loads(run(*self.runner, self.program, given=packed))

    def check(self, graph):
        """Against the oracle. Returns the count."""
        found, case = self.answer(graph), self.case
        truth = case.truth(graph)
        assert found["count"] == found["merged"] == [truth] * 3
        for name in ("estimate", "cancelled"):
            assert found[name][1] <= truth <= found[name][2]

        repeats = case.counted == "homomorphisms"
        passing = oracle.all_mappings(graph, case.query, case.passes, repeats)
        symmetries = graphs.symmetries(case.query, self.names)
        moves = [range(len(self.names))] if repeats else symmetries

        def least(match):
            return min(tuple(match[place] for place in move) for move in moves)

        mappings = {tuple(image[name] for name in self.names) for image in passing}
        assert {*map(tuple, found["matches"])} <= mappings
        assert sorted(map(least, found["matches"])) == sorted({*map(least, mappings)})

        orbits = [min(move[place] for move in symmetries) for place in range(len(self.names))]
        columns = [sorted({*orbits}).index(orbit) for orbit in orbits]
        cells = collections.Counter(
            vertex * found["orbits"] + column
            for match in found["matches"]
            for vertex, column in zip(match, columns, strict=True)
        )
        assert {cell: count for cell, count in enumerate(found["per_vertex"]) if count} == cells
        return truth


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    return Host(HOUSE, tmp_path_factory.mktemp("source") / "house")


@pytest.mark.parametrize("tool", TOOLS)
def test_it_builds_without_a_warning_and_agrees_with_the_oracle(house, tool):
    house.build(tool)
    assert house.check(graphs.with_single_arcs(1, directed=False)) > 0
    # Its rows are long enough for every way to intersect them.
    hubs = nx.compose(nx.gnp_random_graph(30, 0.2, seed=1), nx.star_graph(300))
    assert house.answer(hubs)["count"][0] == graphs.houses(hubs)


def test_an_estimate_buys_weights_that_see_cycles_where_a_trees_miss_them(house):
    house.build("gcc")
    found = house.answer(graph := graphs.with_a_decoy())
    (count, low, high), truth = found["estimate"], graphs.houses(graph)
    assert 0.9 * high <= count <= 1.1 * low and low <= truth <= high
    assert found["cancelled"][1] <= truth <= found["cancelled"][2]


def test_pivoting_keeps_within_its_workspace(tmp_path):
    host = Host(Case(oracle.Query(edges("ab ac ad bc bd cd"))), tmp_path)
    host.build("gcc")
    assert host.check(nx.gnp_random_graph(14, 0.7, seed=1)) > 0


def test_a_condition_reads_the_hosts_arrays(tmp_path):
    host = Host(CONDITION, tmp_path)
    assert (host.key["vertex_values"], host.key["edge_values"]) == (["age"], ["time"])
    assert not re.search(r"\bage\b", (tmp_path / "kernel.c").read_text())
    # At this level gcc finds the callee of a pointer too late to inline it.
    host.build("gcc", "-O1")
    assert all(host.check(graphs.with_single_arcs(seed)) for seed in range(2))
    for missing in ("vertex_values", "edge_values", "labels"):
        assert host.answer(graphs.with_single_arcs(0), [missing]) == "missing data"


@pytest.mark.parametrize(
    ("pattern", "where", "message"),
    [
        ("a-b", 'a.name < "m"', "column 1: exported code has only numbers"),
        ("a-b", 'a.id == "ann"', "an id is the host's number"),
        ("a-b", "a.time > 9007199254740993", "exact only up to 2.53"),
        ("a:x-b", "b.label > 3", "order labels only if"),
        ("6-clique", "a.x < b.x < c.x < d.x", "not 3 under 360"),
    ],
)
def test_a_condition_that_numbers_cannot_carry_is_refused(tmp_path, pattern, where, message):
    kernel = scalegpm.Kernel(scalegpm.explain(pattern, where=where))
    with pytest.raises(scalegpm.Error, match=message):
        kernel.export(tmp_path, "c-source")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("spec", ["3x3-biclique", "a-b-c-d-a h-a h-b h-c h-d"])
def test_sets_of_three_rows_can_be_written_in_c(exported, tmp_path, spec):
    exported(spec, tmp_path, "c-source")
    assert any("count_in_three" in one.read_text() for one in tmp_path.glob("*.c"))


def test_the_threaded_example_cancels_and_resumes(house, examples):
    names = (f"-Dhouse_{name}=k_{name}" for name in re.findall(r"\bk_(\w+)", HOST.read_text()))
    sources = examples / "threaded_host.c", "house/kernel.c"
    flags = *STRICT, *names, "-I.", "-pthread"
    run("gcc", *flags, *sources, "-lm", "-o", "threaded", cwd=house.folder.parent)
    cancelled, whole = run(house.folder.parent / "threaded").splitlines()
    assert re.fullmatch(r"(8|9|10|11) of 32 ranges: cancelled", cancelled)
    graph = nx.Graph((u, v) for u in range(2000) for v in range(u + 1, min(u + 7, 2000)))
    assert whole == f"32 of 32 ranges: {graphs.houses(graph)} houses"


@pytest.mark.sweep
def test_cmake_builds_a_large_clique_and_its_example(exported, tmp_path):
    exported("14-clique", tmp_path, "c-source", homomorphisms=True)
    run("cmake", "-S", ".", "-B", "build", f"-DCMAKE_C_FLAGS={' '.join(STRICT[1:])}", cwd=tmp_path)
    run("cmake", "--build", "build", cwd=tmp_path)
    np.savetxt(tmp_path / "edges.txt", list(nx.complete_graph(30).edges), "%d")
    printed = run(tmp_path / "build" / "example", tmp_path / "edges.txt")
    assert printed.startswith(f"count {math.perm(30, 14)}\n")


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(12))
def test_random_patterns_agree_with_the_oracle_under_every_compiler(tmp_path, seed):
    marks = [seed % 2 == 1] * 3
    query = oracle.random_query(seed, 3 + seed // 2 % (3 if seed % 2 else 4), *marks)
    case = Case(query, counted="homomorphisms" if seed % 5 == 3 else "subgraphs")
    host, graph = Host(case, tmp_path), graphs.with_single_arcs(seed, marks[0], 14)
    for tool in TOOLS:
        host.build(tool, "-O2" if seed % 8 == 0 else "-O0")
        host.check(graph)


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(20))
def test_random_conditions_agree_with_the_oracle(tmp_path, seed):
    query = oracle.random_query(seed, 3 + seed % 2, seed % 3 > 0, labelled=seed % 4 == 0)
    graph = graphs.with_single_arcs(seed, seed % 3 > 0, 14)
    conditions = (
        random_condition(query, graph, seed + 100 * n, arithmetic=True) for n in range(99)
    )
    counted = "homomorphisms" if seed % 7 == 3 else "subgraphs"
    cases = (Case(query, *one, counted) for one in conditions)
    # Exports order no text.
    cases = [one for one in cases if not re.search("label [<>]", one.where)]
    case = next((one for one in cases if 0 < one.truth(graph) < Case(query).truth(graph)), cases[0])
    host = Host(case, tmp_path)
    host.build("gcc" if seed % 2 else "clang")
    host.check(graph)
