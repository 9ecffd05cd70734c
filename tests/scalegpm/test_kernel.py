import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import scalegpm
from scalegpm._provider import provider
from scalegpm_compiler.kernels import kernel_of

KARATE = nx.karate_club_graph()
HOUSE = "top-left-right-top left-x-y-right"
HOUSES = 781
SAVED = Path(__file__).parents[1] / "compiler" / "fixtures" / "plan-schema-1.json"


@pytest.mark.parametrize("source", [HOUSE, SAVED], ids=["spec", "saved plan"])
def test_a_kernel_counts_exactly_and_by_sampling(source):
    kernel = scalegpm.compile(source)
    assert kernel.count(KARATE, exact=True).count == HOUSES
    estimate = kernel.count(KARATE, method="ns", error="5%", seed=1)
    assert estimate.low <= HOUSES <= estimate.high
    assert estimate.samples


def test_a_kernel_follows_the_order_that_it_was_given(monkeypatch):
    kernel = scalegpm.compile("4-cycle", order="a,b,d,c")
    asked, library = [], provider().library
    monkeypatch.setattr(provider(), "library", lambda name: asked.append(name) or library(name))
    assert kernel.count(KARATE, exact=True).count == 154
    assert kernel.plan.order == tuple("abdc")
    assert {one for one in asked if "support/" not in one} == {
        kernel_of(kernel.plan._plan.loops).name
    }


def test_two_spellings_share_their_source():
    assert scalegpm.compile(HOUSE).source == scalegpm.compile(nx.house_graph()).source


def test_the_source_is_a_module_that_runs_alone(tmp_path):
    path = tmp_path / "kernel.py"
    path.write_text(scalegpm.compile("house").source + "\nprint(count_units, draw_samples)")
    subprocess.run([sys.executable, "-I", path], check=True, capture_output=True)


def test_a_plan_can_be_compiled_without_being_saved():
    plan = scalegpm.explain(HOUSE)
    assert scalegpm.compile(plan).plan.to_dict() == plan.to_dict()


@pytest.mark.parametrize("option", [{"induced": True}, {"order": "x,y,left,right,top"}])
def test_what_a_plan_fixes_cannot_be_changed(option):
    with pytest.raises(scalegpm.OptionError, match="plan fixes"):
        scalegpm.compile(SAVED, **option)
    with pytest.raises(scalegpm.OptionError, match="plan is fixed"):
        scalegpm.compile(HOUSE).count(KARATE, **option)


@pytest.mark.parametrize("backend", ["compiled", "interpreter"])
def test_the_environment_can_force_a_back_end(backend, monkeypatch):
    asked, library = [], provider().library
    monkeypatch.setattr(provider(), "library", lambda name: asked.append(name) or library(name))
    monkeypatch.setenv("SCALEGPM_BACKEND", backend)
    assert scalegpm.count(KARATE, "triangle", exact=True, order="a,b,c").count == 45
    assert ("support/interpreter" in asked) == (backend == "interpreter")
    monkeypatch.setenv("SCALEGPM_BACKEND", "gpu")
    with pytest.raises(scalegpm.OptionError, match="SCALEGPM_BACKEND"):
        scalegpm.count(KARATE, "triangle")
