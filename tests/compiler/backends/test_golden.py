"""The generated source of a dozen kernels, so that a review sees what a change does to it.

`SCALEGPM_UPDATE_GOLDEN=1` rewrites the files.
"""

import os
from dataclasses import replace
from pathlib import Path

import pytest

from scalegpm_compiler import ir, kernels
from scalegpm_compiler.ir.text import as_text
from scalegpm_compiler.pattern import canonical, parse_pattern
from scalegpm_compiler.plan import Sum, Variant
from scalegpm_compiler.planner.candidates import plan_on_candidates
from scalegpm_compiler.planner.whole import make_plan
from scalegpm_runtime.stats import TYPICAL, CandidateStats

GOLDEN = Path(__file__).with_name("golden")


def plan(spec, **variant):
    return make_plan(canonical(parse_pattern(spec))[0], TYPICAL, None, Variant(**variant))


def sampler(spec, kind):
    return next(one for one in plan(spec).samplers if one.kind == kind)


def dearest_term(spec):
    return next(one for one in plan(spec).counters if isinstance(one, Sum)).terms[0].counter


def on_candidates():
    form = canonical(parse_pattern("a:x-b:y-c:x-d:z-a a-e:y a-f:y"))[0]
    sizes = tuple(100 + 10 * vertex for vertex in range(form.size))
    rivals = tuple(sum(1 << v for v, y in enumerate(form.labels) if x == y) for x in form.labels)
    stats = CandidateStats(sizes, ((300,) * form.size,) * form.size, rivals)
    return plan_on_candidates(form, TYPICAL, stats, Variant())


KERNELS = {
    "diamond-loops": lambda: (plan("diamond").loops, "count"),
    "house-loops": lambda: (plan("house").loops, "count"),
    "induced-cycle-loops": lambda: (plan("induced 5-cycle").loops, "count"),
    "labelled-loops": lambda: (plan("a:x->b:y->c a-[p]->c c-d").loops, "count"),
    "deep-loops": lambda: (plan("12-path", conditional=True).loops, "count"),
    "cycle-homomorphisms": lambda: (dearest_term("6-cycle"), "count"),
    "house-weighted": lambda: (sampler("house", "weighted"), "count"),
    "house-balanced": lambda: (sampler("house", "balanced"), "count"),
    "cycle-split": lambda: (sampler("4-cycle", "split"), "count"),
    "house-ears": lambda: (sampler("house", "ears"), "count"),
    "diamond-triangles": lambda: (sampler("diamond", "triangles"), "count"),
    "clique-uniform": lambda: (sampler("4-clique", "uniform"), "count"),
    "triangle-listing": lambda: (plan("triangle").loops, "emit"),
    "bull-per-vertex": lambda: (plan("bull", root=0).loops, "per_vertex"),
    "candidates-loops": lambda: (replace(on_candidates().loops, is_brief=False), "count"),
    "candidates-beam": lambda: (on_candidates().samplers[-1], "count"),
}


@pytest.mark.parametrize("name", KERNELS)
def test_a_kernel_reads_as_it_did(name):
    strategy, reduction = KERNELS[name]()
    text = f"{as_text(ir.lower(strategy, reduction))}\n{'-' * 100}\n\n"
    text += kernels.source_of(strategy, reduction)
    if os.environ.get("SCALEGPM_UPDATE_GOLDEN"):
        (GOLDEN / f"{name}.txt").write_text(text)
    assert text == (GOLDEN / f"{name}.txt").read_text()
