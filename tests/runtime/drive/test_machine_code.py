"""The set operations for each vector width, and the calling convention as C sees it."""

import shutil
import subprocess

import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm_compiler import kernels
from scalegpm_compiler.build import keys, object_code, target
from scalegpm_compiler.build.machine_code import machine_code
from scalegpm_compiler.pattern import parse_pattern
from scalegpm_runtime.graph import preparing
from scalegpm_runtime.stats import TYPICAL
from tests.pipelines import plan_for

LEVELS = {"x86-64": 1, "x86-64-v3": 8, "x86-64-v4": 16}
DIAMOND = plan_for(parse_pattern("diamond"), TYPICAL).loops
CALLER = """
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int64_t count_units(void **arrays, int64_t *job);

int main(void) {
    int64_t offsets[] = {0, 3, 6, 9, 12}, uppers[] = {0, 4, 8, 12}, stop = 0;
    int32_t neighbours[] = {1, 2, 3, 0, 2, 3, 0, 1, 3, 0, 1, 2};
    uint64_t count[16] = {0};
    void *arrays[] = {offsets, neighbours, uppers, NULL, NULL, calloc(1000, 8), count, &stop};
    int64_t job[] = {4, 3, 3, 4, 0, 12, 0, 1, 1, 0};
    int64_t status = count_units(arrays, job);
    printf("%d %d %d", (int)status, (int)job[4], (int)count[0]);
}
"""


@pytest.mark.parametrize("cpu", ["baseline", "x86-64-v3", "x86-64-v4"])
@pytest.mark.parametrize("hubs", [False, True])
def test_each_vector_width_counts_alike(cpu, hubs, monkeypatch):
    if LEVELS.get(cpu, 1) > target.native().lanes:
        pytest.skip(f"this CPU is below {cpu}")
    monkeypatch.setenv("SCALEGPM_CPU", cpu)
    monkeypatch.setattr(preparing, "hub_limits", lambda vertices, _: (56, vertices * hubs))
    graph = nx.barabasi_albert_graph(900, 3, seed=1)
    graph.update(nx.gnp_random_graph(90, 0.4, seed=1))
    graph.add_edges_from((899, other) for other in range(0, 899) if other % 7)
    joined = nx.to_numpy_array(graph)
    common = (joined @ joined).astype(np.int64)
    cycles = int((np.triu(common, 1) * (common - 1) // 2).sum()) // 2
    diamonds = int((np.triu(joined, 1) * common * (common - 1) // 2).sum())
    cliques = sum(len(clique) == 4 for clique in nx.enumerate_all_cliques(graph))
    found = scalegpm.count(graph, "a-b-c-d-a", induced=True, exact=True, order="a,b,d,c")
    assert found.count == cycles - diamonds + 3 * cliques


@pytest.mark.parametrize(
    ("cpu", "wanted", "unwanted"),
    [
        ("x86-64", [], ["ymm", "zmm"]),
        ("x86-64-v3", ["vpcmpeqd", "vpermd", "ymm"], ["zmm"]),
        ("x86-64-v4", ["vpcmpeqd", "vpcompressd", "zmm"], []),
    ],
)
def test_the_disassembly_has_the_vector_instructions(cpu, wanted, unwanted):
    made_for = target.Target("x86_64-unknown-linux-gnu", cpu, "", LEVELS[cpu])
    loops = plan_for(parse_pattern("4-clique"), TYPICAL).loops
    module = object_code.lower(
        keys.library_for(made_for).kernel(kernels.source_of(loops)), made_for
    )
    assembly = object_code.target_machine(made_for).emit_assembly(module)
    assert [word for word in wanted + unwanted if word in assembly] == wanted


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_kernel_links_into_a_c_program(tmp_path):
    (tmp_path / "kernel.o").write_bytes(machine_code(kernels.source_of(DIAMOND), target.native()))
    (tmp_path / "caller.c").write_text(CALLER)
    subprocess.run(["cc", "caller.c", "kernel.o", "-o", "caller"], cwd=tmp_path, check=True)
    # A 4-clique holds six diamonds.
    assert subprocess.check_output([tmp_path / "caller"]) == b"0 12 6"
