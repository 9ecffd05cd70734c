"""The memory that a graph lends to its kernels."""

import gc
import pickle
import random

import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm_runtime.abi.native import address_of
from scalegpm_runtime.abi.workspace import Workspace

SIZE, WORDS = 200_000, 1 << 17


def test_a_loan_lasts_as_long_as_any_view_of_it():
    workspace = Workspace()
    view = workspace.zeros(WORDS, SIZE)[:10].view(np.float64)
    first = address_of(view)
    assert address_of(workspace.zeros(WORDS, SIZE)) != first
    del view
    assert address_of(workspace.zeros(WORDS, SIZE)) == first


@pytest.mark.parametrize("workers", [1, 3])
def test_loans_start_as_0_and_never_overlap(workers):
    workspace, chance, kept = Workspace(), random.Random(workers), {}
    for mark in range(1, 60):
        words = chance.choice([5, WORDS + mark, 7 * WORDS, 20 * WORDS + 1])
        kept[mark] = workspace.zeros(words, SIZE, workers)
        assert len(kept[mark]) == words and not kept[mark].any()
        kept[mark][:] = mark
        if len(kept) > 4:
            gone = chance.choice([*kept])
            assert (kept.pop(gone) == gone).all()


def test_a_pickle_has_none_of_the_memory():
    workspace = Workspace()
    workspace.zeros(WORDS, SIZE)
    assert len(pickle.dumps(workspace)) < 200


def test_a_counts_tables_go_with_its_result_and_need_no_collection(monkeypatch):
    graph, lent, zeros = scalegpm.load(nx.powerlaw_cluster_graph(5000, 8, 0.5, 1)), set(), []
    lend = Workspace.zeros

    def noted(self, *asked):
        lent.add(self)
        zeros.append(not (loan := lend(self, *asked)).any())
        return loan

    def loans():
        return sum(loan() is not None for one in lent for *_, loan in one._loans)

    monkeypatch.setattr(Workspace, "zeros", noted)
    gc.disable()
    try:
        counts = set()
        for _ in range(2):
            result = scalegpm.count(graph, "prism", method="ns", error=0.02, seed=1)
            counts.add(result.count)
            assert loans()
            del result
            assert not loans()
    finally:
        gc.enable()
    assert len(counts) == 1 and all(zeros)
