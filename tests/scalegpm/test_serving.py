"""What docs/serving.md promises of a process that answers many requests."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

import scalegpm


def test_threads_that_share_a_graph_get_what_each_would_alone():
    source = nx.powerlaw_cluster_graph(1500, 6, 0.5, seed=1)
    nx.set_node_attributes(source, {vertex: "xy"[vertex % 2] for vertex in source}, "label")
    patterns = "triangle", "house", "4-clique", "a:x-b:y-c:x-a", "a-b-c-d-a a!-c"
    goals = {"exact": True}, {"method": "ns", "seed": 1}
    requests = [(pattern, goal) for pattern in patterns for goal in goals]

    def answers(each):
        graph = scalegpm.load(source)
        found = each(lambda one: scalegpm.count(graph, one[0], **one[1]), requests)
        return [(one.count, one.low, one.high) for one in found]

    with ThreadPoolExecutor(5) as pool:
        assert answers(pool.map) == answers(map)


def test_an_error_from_progress_cancels_a_count_and_leaves_the_graph_usable():
    source = nx.gnp_random_graph(400, 0.5, seed=1)
    graph = scalegpm.load(source)

    def hang_up(_):
        raise ConnectionAbortedError

    with pytest.raises(ConnectionAbortedError):
        scalegpm.count(graph, "10-cycle", exact=True, progress=hang_up)
    assert scalegpm.count(graph, "a-b", exact=True).count == len(source.edges)
