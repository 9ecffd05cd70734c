"""Real scheduler and worker processes, on loopback."""

import functools
import json
import signal
import subprocess
import sys
import time

import networkx as nx
import pytest

import scalegpm
from benchmarks.cluster.loopback import HOST, loopback, wait_until
from scalegpm._cluster import connection
from scalegpm_runtime.drive import deadline, subgraphs
from tests import oracle

PROGRAM = [sys.executable, "-m", "scalegpm"]


@pytest.fixture(scope="module")
def cluster():
    with loopback() as running:
        running.add_worker()
        running.add_worker()
        running.wait_for_workers(2)
        yield running


@pytest.fixture(scope="module")
def graph():
    return scalegpm.load(nx.powerlaw_cluster_graph(20_000, 5, 0.7, seed=1))


@pytest.fixture(scope="module")
def dense():
    """Its 7-cliques take half a second to count at 220 vertices; at 900, its 14-cliques days."""
    return functools.cache(lambda size: scalegpm.load(nx.gnp_random_graph(size, 0.6, seed=2)))


@pytest.fixture(scope="module")
def labelled():
    graph = nx.powerlaw_cluster_graph(3000, 8, 0.7, seed=1)
    nx.set_node_attributes(graph, {vertex: "xy"[vertex % 2] for vertex in graph}, "label")
    nx.set_node_attributes(graph, {vertex: vertex * 7 % 90 for vertex in graph}, "age")
    return scalegpm.load(graph)


@pytest.fixture(autouse=True)
def frequent_reports(monkeypatch):
    monkeypatch.setattr(deadline, "_REPORT_SECONDS", 0.005)


@pytest.fixture
def deliveries(monkeypatch):
    sent, deliver = [], connection.Link.deliver

    def noted(link, digest, array, worker):
        sent.append((future := deliver(link, digest, array, worker), array.nbytes))
        return future

    monkeypatch.setattr(connection.Link, "deliver", noted)
    return sent


def tasks_done(cluster):
    return sum(cluster.tasks_done().values())


def is_idle(cluster):
    return not any(cluster.client.run(lambda dask_worker: len(dask_worker.active_threads)).values())


def test_nothing_listens_beyond_loopback(cluster):
    psutil = pytest.importorskip("psutil")
    for process in cluster.processes:
        sockets = psutil.Process(process.pid).net_connections()
        assert {one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN} == {HOST}


@pytest.mark.parametrize(
    "options",
    [
        {"method": "exact"},
        {"method": "ns"},
        pytest.param({"method": "ns", "error": "0.3%"}, marks=pytest.mark.sweep),
        {"method": "ns", "samples": 2_000_003},
        {"method": "gs"},
        {"method": "gs", "sparsify": "edges"},
    ],
    ids=str,
)
def test_workers_give_the_local_result_bit_for_bit(cluster, graph, options):
    before = tasks_done(cluster)
    there = scalegpm.count(graph, "4-clique", seed=5, client=cluster.client, **options)
    assert there == scalegpm.count(graph, "4-clique", seed=5, threads=3, **options)
    assert tasks_done(cluster) > before


def test_a_seeded_run_meters_alike_with_any_vector_width(graph, monkeypatch, tmp_path):
    for cpu in ("native", "baseline"):
        monkeypatch.setenv("SCALEGPM_CPU", cpu)
        scalegpm.count(graph, "4-clique", method="ns", seed=5, checkpoint=tmp_path / cpu)
    assert (tmp_path / "native").read_text() == (tmp_path / "baseline").read_text()


def test_the_automatic_method_and_refining_work_on_workers(cluster, graph):
    truth = scalegpm.count(graph, "4-clique", exact=True).count
    rough = scalegpm.count(graph, "4-clique", seed=1, client=cluster.client)
    assert rough.converged and rough.low <= truth <= rough.high
    there, here = (
        scalegpm.count(graph, "4-clique", method="ns", seed=1, client=client).refine("4%")
        for client in (cluster.client, None)
    )
    assert there == here


def test_a_count_on_workers_equals_the_oracle(cluster):
    small = oracle.uneven_graph(30, seed=3)
    found = scalegpm.count(small, "4-clique", exact=True, client=cluster.client)
    assert found.count == oracle.matches(small, nx.complete_graph(4)) > 0


@pytest.mark.parametrize(
    "options",
    [
        {"method": "exact"},
        {"method": "exact", "where": "a.age < c.age"},
        {"method": "ns", "where": "a.age < c.age"},
        {"method": "gs", "where": "a.age < c.age or b.degree > 20"},
    ],
    ids=str,
)
def test_workers_give_the_local_result_for_labels_and_conditions(cluster, labelled, options):
    before, pattern = tasks_done(cluster), "a:x-b:y-c:x-d-a"
    there = scalegpm.count(labelled, pattern, seed=5, client=cluster.client, **options)
    assert there == scalegpm.count(labelled, pattern, seed=5, **options)
    assert there.count > 0 and tasks_done(cluster) > before


@pytest.mark.parametrize(
    ("size", "options"),
    [
        (4, {"method": "exact"}),
        (4, {"method": "ns", "samples": 20_000}),
        pytest.param(4, {"method": "ns"}, marks=pytest.mark.sweep),
        (3, {"method": "exact", "by_label": True}),
    ],
    ids=str,
)
def test_workers_give_the_local_census(cluster, labelled, size, options):
    before = tasks_done(cluster)
    there = scalegpm.motifs(labelled, size, seed=5, client=cluster.client, **options)
    assert list(there) == list(scalegpm.motifs(labelled, size, seed=5, **options))
    assert len(there) >= 6 and tasks_done(cluster) > before


def test_colour_classes_counted_apart_add_up(cluster, graph, monkeypatch):
    monkeypatch.setattr(subgraphs, "_ARCS_IN_A_UNIT", 1)
    options = {"method": "gs", "seed": 2, "samples": 12}
    there = scalegpm.count(graph, "4-clique", client=cluster.client, **options)
    assert there == scalegpm.count(graph, "4-clique", **options)
    assert there.count > 0


def test_a_graph_is_sent_once(cluster, deliveries):
    fresh = scalegpm.load(nx.gnp_random_graph(300, 0.2, seed=4))
    for pattern in ("4-clique", "5-clique", "6-clique", "5-clique"):
        scalegpm.count(fresh, pattern, exact=True, client=cluster.client)
    rows = {future.key for future, size in deliveries if size == 8 * fresh.edges}
    assert 1 <= len(rows) <= 2


def test_a_shared_file_is_not_sent_unless_it_differs(cluster, deliveries, tmp_path):
    path = tmp_path / "graph.sgpm"
    scalegpm.load(nx.gnp_random_graph(300, 0.2, seed=5)).save(path)
    saved = scalegpm.load(path)
    truth = scalegpm.count(saved, "4-clique", exact=True).count
    assert scalegpm.count(saved, "4-clique", exact=True, client=cluster.client).count == truth
    assert 8 * saved.edges not in [size for _, size in deliveries]

    truth = scalegpm.count(saved, "5-clique", exact=True).count
    scalegpm.load(nx.gnp_random_graph(300, 0.3, seed=6)).save(path)
    with pytest.warns(UserWarning, match="graph.sgpm like this one"):
        assert scalegpm.count(saved, "5-clique", exact=True, client=cluster.client).count == truth


@pytest.mark.parametrize(("pattern", "method"), [("14-clique", "exact"), ("4-clique", "ns")])
def test_a_budget_of_time_ends_the_run_and_frees_the_workers(cluster, dense, pattern, method):
    found = scalegpm.count(dense(900), pattern, method=method, time=0.3, client=cluster.client)
    assert found.stopped == "time"
    wait_until(lambda: is_idle(cluster))


def test_an_interrupted_count_goes_on_to_the_truth(cluster, dense):
    def interrupt(result):
        if result.count:
            raise KeyboardInterrupt

    graph = dense(220)
    with pytest.raises(scalegpm.Interrupted) as caught:
        scalegpm.count(graph, "7-clique", exact=True, client=cluster.client, progress=interrupt)
    truth = scalegpm.count(graph, "7-clique", exact=True).count
    assert 0 < caught.value.result.count < truth == caught.value.result.refine().count


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "kill"])
def test_ending_the_command_frees_the_workers(cluster, dense, tmp_path, ending):
    dense(900).save(tmp_path / "dense.sgpm")
    wait_until(lambda: is_idle(cluster))
    command = [*PROGRAM, "count", tmp_path / "dense.sgpm", "14-clique", "--exact", "--json"]
    command += ["--scheduler", cluster.address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        wait_until(lambda: not is_idle(cluster) or process.poll() is not None)
        time.sleep(0.3)
        process.send_signal(ending)
        printed, complaints = process.communicate()
    if ending == signal.SIGINT:
        assert (process.returncode, complaints) == (130, b"")
        assert json.loads(printed)["stopped"] == "interrupted"
    wait_until(lambda: is_idle(cluster))


def test_a_worker_of_another_release_is_refused(cluster, graph, monkeypatch):
    monkeypatch.setattr("scalegpm._cluster.submissions.__version__", "0.0.1")
    with pytest.raises(scalegpm.ClusterError, match="the client has 0.0.1"):
        scalegpm.count(graph, "4-clique", exact=True, client=cluster.client)


def test_killed_and_late_workers_change_nothing_and_a_lost_scheduler_is_an_error(dense, tmp_path):
    graph = dense(220)
    with loopback() as cluster:
        workers = [cluster.add_worker()]
        for pattern, method in (("7-clique", "exact"), ("4-clique", "ns")):
            options = {"method": method, "error": "0.05%", "seed": 1}
            known = len(workers)

            def replace_the_worker(result, known=known):
                if result.count and len(workers) == known:
                    workers[-1].kill()
                    workers.append(cluster.add_worker(SCALEGPM_CPU="baseline"))

            here = scalegpm.count(graph, pattern, **options)
            options.update(client=cluster.client, progress=replace_the_worker)
            assert scalegpm.count(graph, pattern, **options) == here
            assert len(workers) == known + 1 and tasks_done(cluster) > 0

        def end_the_scheduler(result):
            if result.count:
                cluster.scheduler.kill()

        options = {"exact": True, "checkpoint": tmp_path / "saved"}
        with pytest.raises(scalegpm.ClusterError, match="connection was lost"):
            scalegpm.count(
                graph, "7-clique", client=cluster.client, progress=end_the_scheduler, **options
            )
    resumed = scalegpm.count(graph, "7-clique", **options)
    assert resumed.count == scalegpm.count(graph, "7-clique", exact=True).count
