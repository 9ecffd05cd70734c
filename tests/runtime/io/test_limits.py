import contextlib
import tracemalloc

import numpy as np
import pytest

from scalegpm._loading import load
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits

MANY = 10**12
BANNER = "%%MatrixMarket matrix "


def peak_bytes(action):
    action()  # Compiling is not what is measured.
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "name", "edges"),
    [
        (f"1 2\n2 {10**18}\n1 {10**18}\n", "id.txt", 3),
        (f"1 2\n2 {2**31 - 3}\n1 3\n", "id.txt", 3),
        (f"3 {MANY}\n1 2\n2 3\n1 3\n", "size.txt", 4),
        (f"{BANNER}coordinate pattern general\n{2 * 10**9} {2 * 10**9} 1\n1 2\n", "a.mtx", 1),
        (f"*Vertices {2 * 10**9}\n*Edges\n1 {2 * 10**9}\n", "a.net", 1),
        (f"{BANNER}coordinate pattern general\n3 3 {MANY}\n1 2\n", "a.mtx", None),
        (f"{BANNER}array real symmetric\n{10**6} {10**6}\n1\n", "a.mtx", None),
        (f"p edge 3 {MANY}\ne 1 2\n", "a.col", None),
        (f"p edge {10**18} 1\ne 1 2\n", "a.col", None),
        (f"t 2 {MANY}\nv 0 0\nv 1 0\ne 0 1\n", "a.lg", None),
        (f"{2 * 10**9} {MANY}\n2\n1\n", "a.graph", None),
    ],
)
def test_memory_follows_the_rows_and_not_what_they_claim(read, content, name, edges):
    found = [None]

    def attempt():
        with contextlib.suppress(GraphError):
            found.append(read(content, name).edges)

    assert peak_bytes(attempt) < 5_000_000
    assert found[-1] == edges


def test_ordering_holds_under_24_bytes_an_edge():
    pairs = np.random.default_rng(0).integers(0, 50_000, (2_000_000, 2))
    assert peak_bytes(lambda: load(pairs)) < 24 * len(pairs)


def test_a_graph_that_would_not_fit_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr(limits, "free_memory", lambda: 10**8)
    with pytest.raises(GraphError, match=r"needs 3.2 GB more memory, and 0.1 GB is free"):
        load("demo:100M")
