import ctypes
import json
import math
import re
import shutil
import subprocess
from ctypes import byref, c_double, c_int64, c_size_t, c_uint64, c_void_p

import llvmlite.binding as llvm
import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm import _exports
from scalegpm_compiler.build.target import baseline
from tests.runtime.drive.queries import CASES
from tests.scalegpm.exports import graphs, symbols

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")

STRICT = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
FUNCTIONS = ["prepared_size", "prepare", "workspace_size", "count", "estimate"]
FUNCTIONS += ["count_range", "merge", "each_match", "count_per_vertex"]
OK, BAD_ARGUMENT, BAD_GRAPH, BAD_OPTION, TOO_SMALL, NOT_PREPARED, MISSING_DATA = range(7)
EVERYTHING = CASES["everything"]
GUARD = 0x5A5A5A5A5A5A5A5A


def struct(**fields):
    return type("Struct", (ctypes.Structure,), {"_fields_": [("size", c_size_t), *fields.items()]})


# The released layouts, written out again so that a change to them fails here.
Number = c_uint64 * 16
OPTIONS = {"error": c_double, "confidence": c_double, "seed": c_uint64, "max_samples": c_int64}
GRAPH = {"vertices": c_int64, "entries": c_int64, "indptr": c_void_p, "indices": c_void_p}
MARKS = {"labels": np.int32, "edge_labels": np.int32, "in_indptr": np.int64, "in_indices": np.int32}
Graph, MarkedGraph = struct(**GRAPH), struct(**GRAPH, **dict.fromkeys(MARKS, c_void_p))
Options, NewerOptions = struct(**OPTIONS), struct(**OPTIONS, watch=c_void_p * 3, newer=c_int64)
Result = struct(
    exact=c_int64, converged=c_int64, samples=c_int64, count=Number, low=Number, high=Number
)


def sized(kind, *values):
    return kind(ctypes.sizeof(kind), *values)


def numbers(result):
    return [int.from_bytes(bytes(one), "little") for one in (result.count, result.low, result.high)]


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


class Caller:
    """Hands a kernel dirty memory of just the size that it asks for, and checks past its end."""

    def __init__(self, library, prefix):
        self.call = {name: getattr(library, f"{prefix}_{name}") for name in FUNCTIONS}

    def prepare(self, indptr, indices, short=0, **marks):
        indptr, indices = np.array(indptr, np.int64), np.array(indices, np.int32)
        fields = len(indptr) - 1, len(indices), indptr.ctypes.data, indices.ctypes.data
        graph = sized(MarkedGraph if marks else Graph, *fields)
        marks = {
            name: np.array(values, MARKS[name]) for name, values in marks.items() if name in MARKS
        }
        for name, array in marks.items():
            setattr(graph, name, array.ctypes.data)
        size = c_size_t()
        status = self.call["prepared_size"](byref(graph), byref(size))
        self.prepared = np.full(size.value // 8 + 64, GUARD)
        memory = self.prepared.ctypes, c_size_t(size.value - short)
        status = status or self.call["prepare"](byref(graph), *memory)
        assert all(self.prepared[-64:] == GUARD)
        return status

    def answer(self, options=None, short=0):
        size, result = c_size_t(), sized(Result)
        self.call["workspace_size"](self.prepared.ctypes, byref(size))
        workspace = np.full(size.value // 8 + 64, GUARD)
        rest = workspace.ctypes, c_size_t(size.value - short), byref(result)
        if options is None:
            status = self.call["count"](self.prepared.ctypes, *rest)
        else:
            status = self.call["estimate"](self.prepared.ctypes, byref(options), *rest)
        assert all(workspace[-64:] == GUARD)
        return status, result

    def on(self, graph, options=None):
        assert self.prepare(*graphs.csr(graph.edges)) == OK
        status, result = self.answer(options)
        assert status == OK
        return result


@pytest.fixture(scope="module")
def folder(exported, tmp_path_factory):
    folder = tmp_path_factory.mktemp("kernels")
    exported("house", folder / "house", "c")
    exported("9-star", folder / "star", "c", prefix="star")
    exported(EVERYTHING.query.spec, folder / "marked", "c", prefix="marked")
    return folder


@pytest.fixture(scope="module")
def library(folder):
    objects = [f"{name}/kernel.o" for name in ("house", "star", "marked")]
    run("cc", "-shared", *objects, "-lm", "-o", "all.so", cwd=folder)
    return ctypes.CDLL(str(folder / "all.so"))


@pytest.fixture
def house(library):
    return Caller(library, "house")


def example_on(folder, pairs, tmp_path, *more):
    """The count, the estimate and its bounds that the exported example prints."""
    np.savetxt(tmp_path / "edges.txt", pairs, "%d")
    run("cc", *STRICT, "example.c", "kernel.o", "-lm", "-o", tmp_path / "example", cwd=folder)
    printed = run(tmp_path / "example", tmp_path / "edges.txt", *more)
    return map(int, re.findall(r"\d+", printed))


def test_the_exported_example_gives_wiki_votes_count(folder, shared, tmp_path):
    count, estimate, low, high = example_on(folder / "house", graphs.wiki_vote(shared), tmp_path)
    assert count == graphs.wiki_vote_count(shared, "house")
    assert low < count < high
    assert estimate - low <= 0.1 * low and high - estimate <= 0.1 * high


def test_a_count_past_128_bits_is_printed_whole(folder, tmp_path):
    count, _, low, high = example_on(folder / "star", nx.star_graph(100_000).edges, tmp_path)
    assert count == math.comb(100_000, 9) > 2**128
    assert 0.8 * count < low <= count <= high < 1.25 * count


def test_two_kernels_share_a_program_and_a_preparation_and_keep_to_a_budget(folder, examples):
    objects = ["house/kernel.o", "star/kernel.o"]
    run("cc", *STRICT, "-I.", examples / "two_kernels.c", *objects, "-lm", "-o", "two", cwd=folder)
    lines = re.findall(
        r": (\d+) in \[(\d+), (\d+)\] after (\d+) samples, (.*)", run(folder / "two")
    )
    houses, stars, small, large = ([*map(int, line[:4]), line[4]] for line in lines)
    graph = nx.Graph((u, v) for u in range(2000) for v in range(u + 1, min(u + 7, 2000)))
    truth = graphs.houses(graph)
    assert houses == [truth, truth, truth, 0, "exact"]
    assert stars[0] == graphs.stars(graph, 9)
    assert small[1] < truth < small[2] and small[3:] == [500, "not converged"]
    assert large[1] < truth < large[2] and 500 < large[3] < 1_000_000 and large[4] == "converged"


def test_it_counts_in_any_vertex_order(house):
    for graph in (*map(graphs.scattered, range(5)), nx.house_graph(), nx.path_graph(2), nx.Graph()):
        assert numbers(house.on(graph)) == [graphs.houses(graph)] * 3


def test_a_hub_whose_walks_pass_a_word_is_counted_by_loops(house):
    # In a wheel, a house is the hub and four rim vertices in a row, with the roof at either end.
    assert graphs.houses(nx.wheel_graph(21)) == 2 * 20
    rim = np.arange(1, 60_001)
    spokes, tyre = np.c_[0 * rim, rim], np.c_[rim, np.roll(rim, 1)]
    assert house.prepare(*graphs.csr(np.r_[spokes, tyre])) == OK
    assert numbers(house.answer()[1])[0] == 2 * 60_000


def test_intervals_cover_the_count_at_any_budget(house):
    graph = graphs.scattered(seed=1)
    truth, misses = graphs.houses(graph), 0
    house.on(graph)
    for seed in range(400):
        budget = [1, 3, 50, 1000, 10**6][seed % 5]
        _, result = house.answer(sized(Options, 0.05, 0.95, seed, budget))
        _, low, high = numbers(result)
        misses += not low <= truth <= high
        assert 0 < result.samples <= budget and not result.exact
        assert result.converged == (budget == 10**6)
    assert misses <= 20


def test_a_sampler_with_no_hit_gives_way_to_the_exact_count_unless_it_has_a_budget(house):
    graph = nx.complete_bipartite_graph(40, 40)
    result = house.on(graph, sized(Options, 0.1, 0.99))
    assert (numbers(result), result.exact, result.converged) == ([0, 0, 0], 1, 1)
    result = house.on(graph, sized(Options, 0.1, 0.99, 0, 1000))
    assert (result.exact, result.converged, result.samples) == (0, 0, 1000)
    assert numbers(result)[2] > 0


@pytest.mark.parametrize(
    ("indptr", "indices"),
    [
        ([0, 1, 3], [1, 0]),
        ([0, 9, 2], [1, 0]),
        ([0, 1, 2], [1, 7]),
        ([0, 1, 2], [-1, 0]),
        ([0, 2, 3], [0, 1, 0]),
        ([0, 2, 3, 4], [2, 1, 0, 0]),
        ([0, 1, 1], [1]),
    ],
)
def test_a_flawed_graph_is_refused_and_cannot_be_counted(house, indptr, indices):
    assert house.prepare(indptr, indices) == BAD_GRAPH
    assert house.answer()[0] == NOT_PREPARED


def test_bad_arguments_give_a_status(house):
    arrays = graphs.csr(nx.house_graph().edges)
    assert house.prepare(*arrays, short=1) == TOO_SMALL
    assert house.prepare(*arrays) == OK
    assert house.answer(short=1)[0] == TOO_SMALL
    assert house.call["prepared_size"](None, None) == BAD_ARGUMENT
    assert house.call["count"](house.prepared.ctypes, None, c_size_t(), None) == BAD_ARGUMENT
    for values in ((0.0, 0.99), (math.nan, 0.99), (0.1, 1.0), (0.1, 0.99, 0, -1)):
        assert house.answer(sized(Options, *values))[0] == BAD_OPTION


def test_a_longer_struct_is_taken_only_if_its_new_fields_are_zero(house):
    house.on(nx.house_graph())
    assert house.answer(sized(NewerOptions, 0.1, 0.99))[0] == OK
    assert house.answer(sized(NewerOptions, 0.1, 0.99, 0, 0, (), 1))[0] == BAD_ARGUMENT
    assert house.answer(Options(8, 0.1, 0.99))[0] == BAD_ARGUMENT


@pytest.fixture
def key(folder):
    return json.loads((folder / "marked" / "labels.json").read_text())


def test_labels_and_directions_count_whichever_kernel_prepared_them(library, house, key):
    marked, truths = Caller(library, "marked"), []
    for graph in map(graphs.with_single_arcs, range(6)):
        assert house.prepare(**graphs.marked(graph, key)) == OK
        marked.prepared = house.prepared
        truths.append(EVERYTHING.truth(graph))
        assert numbers(marked.answer()[1]) == truths[-1:] * 3
        _, low, high = numbers(marked.answer(sized(Options, 0.1, 0.99, 1, 10**6))[1])
        assert 0.7 * high - 1 <= low <= truths[-1] <= high or not truths[-1]
        assert numbers(house.answer()[1])[0] == graphs.houses(graph.to_undirected())
    assert sum(map(bool, truths)) > 3


@pytest.mark.parametrize("missing", [["labels"], ["edge_labels"], ["in_indptr", "in_indices"]])
def test_a_graph_without_what_the_pattern_needs_is_refused(library, key, missing):
    marked, arrays = Caller(library, "marked"), graphs.marked(graphs.with_single_arcs(0), key)
    assert marked.prepare(**{name: arrays[name] for name in arrays.keys() - missing}) == OK
    assert marked.answer()[0] == MISSING_DATA


@pytest.mark.parametrize(
    ("in_indptr", "in_indices"),
    [
        ([0, 0, 1, 1, 1], [0]),
        ([0, 1, 2, 3, 3], [2, 0, 1]),
        ([0, 0, 2, 3, 3], [0, 0, 1]),
        ([0, 0, 1, 2, 2], [3, 1]),
        ([0, 0, 1, 2, 3], [0, 1, 0]),
        ([0, 0, 1, 2, 2], [0, 4]),
        ([0, 0, 1, 2, 2], [-1, 1]),
        ([0, 1, 0, 2, 2], [1, 1]),
        ([1, 1, 2, 3, 3], [0, 0, 1]),
        ([0, 0, 1, 2**40, 2**40], [0, 1]),
    ],
)
def test_in_edges_that_are_not_the_graphs_are_refused(house, in_indptr, in_indices):
    path = [0, 1, 3, 4, 4], [1, 0, 2, 1]
    assert house.prepare(*path, in_indptr=[0, 0, 1, 2, 2], in_indices=[0, 1]) == OK
    assert house.prepare(*path, in_indptr=in_indptr) == BAD_ARGUMENT
    assert house.prepare(*path, in_indptr=in_indptr, in_indices=in_indices) == BAD_GRAPH
    assert house.answer()[0] == NOT_PREPARED


def test_the_example_reads_labels_and_directions(folder, key, tmp_path):
    graph = graphs.with_single_arcs(1)
    labels = [(v, key["labels"].get(label, 9)) for v, label in graph.nodes(data="label")]
    arcs = [(u, v, key["edge_labels"].get(label, 9)) for u, v, label in graph.edges(data="label")]
    np.savetxt(tmp_path / "labels.txt", labels, "%d")
    count, *_ = example_on(folder / "marked", arcs, tmp_path, tmp_path / "labels.txt")
    assert count == EVERYTHING.truth(graph) > 0
    assert run(tmp_path / "example").startswith("count ")


@pytest.mark.sweep
def test_the_homomorphisms_of_a_large_clique(exported, tmp_path):
    exported("14-clique", tmp_path, "c", homomorphisms=True)
    count, *_ = example_on(tmp_path, nx.complete_graph(30).edges, tmp_path)
    assert count == math.perm(30, 14)


def test_the_ir_defines_the_headers_functions_under_the_default_prefix(exported, tmp_path):
    header, ir = exported("9-star", tmp_path, "llvm")
    module = llvm.parse_assembly(ir.read_text())
    module.verify()
    defined = (one for one in module.functions if not one.is_declaration)
    visible = {one.name for one in defined if one.linkage == llvm.Linkage.external}
    assert visible == set(re.findall(r"^int (\w+)\(", header.read_text(), re.MULTILINE))
    assert visible == {f"star_9_{name}" for name in FUNCTIONS}


@pytest.mark.parametrize(
    ("triple", "read", "pattern"),
    [
        ("aarch64-unknown-linux-gnu", symbols.of_elf, "house"),
        ("arm64-apple-macosx11.0.0", symbols.of_mach_o, "9-star"),
        ("x86_64-pc-windows-msvc", symbols.of_coff, "9-star"),
    ],
)
def test_another_platforms_object_needs_only_its_c_library(triple, read, pattern):
    plan = scalegpm.explain(pattern)
    files = _exports.contents_of(plan._plan, plan._query, "c", baseline(triple), "ours")
    defined, undefined = read(files[1])
    assert defined == {f"ours_{name}" for name in FUNCTIONS}
    memory = {"memset", "memcpy", "memmove", "bzero"}
    libm = {"ceil", "exp", "exp2", "floor", "fmod", "hypot", "ldexp", "log", "log1p", "pow", "sqrt"}
    windows_runtime = {"_fltused", "__chkstk"}
    assert "log" in undefined and undefined <= memory | libm | windows_runtime
