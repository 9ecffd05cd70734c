"""MATLAB's `.mat`: an adjacency matrix, or an array of edges. Vertices are numbered from 1."""

from __future__ import annotations

import importlib.util
import io
import subprocess
import sys
from pathlib import Path

import numpy as np

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.allowance import free_memory
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import matrices
from scalegpm_runtime.io.formats import arrays
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.stream import Stream

_REFUSED = 3


def read(stream: Stream, reading: Reading, provider: KernelProvider) -> Edges:
    where = stream.where
    if stream.head.startswith(b"MATLAB 7.3"):
        raise GraphError(f"{where}: MATLAB's HDF5 form, which is not supported. Save it with -v7")
    if importlib.util.find_spec("scipy") is None:
        raise GraphError(f"{where}: a MATLAB file needs SciPy: pip install 'scalegpm[matlab]'")
    # SciPy's reader trusts a file's type codes and depth, so a damaged one can end its process.
    script = Path(__file__).with_name("matlab_process.py")
    command = [sys.executable, "-P", "-W", "ignore", str(script), str(free_memory() or 0)]
    done = subprocess.run(command, input=stream.whole().read(), capture_output=True, check=False)
    if done.returncode:
        said = done.stdout.decode(errors="replace") if done.returncode == _REFUSED else ""
        raise GraphError(f"{where}: {said or 'not readable as a MATLAB file. Save it again'}")
    found = np.load(io.BytesIO(done.stdout), allow_pickle=False)
    if "dense" in found:
        dense = found["dense"]
        if len(dense) == dense.shape[1] and not reading.names_columns:
            return matrices.from_dense(dense, where, np.arange(1, len(dense) + 1))
        return arrays.read(dense, reading, where, provider)
    rows, columns = found["shape"].tolist()
    pairs = matrices.expand(found["indptr"], found["indices"], columns, where)[:, ::-1] + 1
    values = found["data"][: len(pairs)]
    return matrices.from_entries(pairs, values, (rows, columns), where, provider, first=1)
