import socket
import subprocess
import sys

import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm._cluster import connection
from scalegpm.cli import main

TRIANGLE = [(0, 1), (1, 2), (0, 2)]


@pytest.mark.parametrize("listens", [False, True], ids=["closed", "silent"])
def test_an_unreachable_scheduler_is_one_line_before_the_graph_is_read(listens, monkeypatch):
    monkeypatch.setattr(connection, "_DASK_SECONDS", 0.3)
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 1)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        done = CliRunner().invoke(main, ["count", "missing.txt", "wedge", "--scheduler", address])
    assert done.exit_code == 2
    (line,) = done.stderr.splitlines()
    assert f"scheduler {address} cannot be reached: it does not answer" in line


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scheduler": ""}, "not an address"),
        ({"scheduler": "no port"}, "not an address"),
        ({"scheduler": 8786}, "not an address"),
        ({"client": "a string"}, "distributed.Client"),
        ({"client": object(), "scheduler": ""}, "drop one"),
    ],
)
def test_what_names_no_cluster_is_refused(options, words):
    with pytest.raises(scalegpm.OptionError, match=words):
        scalegpm.count(TRIANGLE, "wedge", **options)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(scalegpm.Error, match=r"scalegpm\[dask\]"):
        scalegpm.count(TRIANGLE, "wedge", client=object())


def test_a_local_count_imports_nothing_for_clusters_or_checkpoints():
    script = f"import scalegpm, sys; scalegpm.count({TRIANGLE}, 'triangle'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    unwanted = ("dask", "distributed", "scalegpm._cluster", "scalegpm._checkpoints")
    assert "scalegpm._pipeline" in modules
    assert [name for name in modules if name.startswith(unwanted)] == []
