"""A script: turns a MATLAB file on standard input into its graph's arrays, as `.npz`.

Its argument is the memory that it may take. Exit status 3 says that the output is a refusal.
"""

from __future__ import annotations

import io
import sys
from typing import Any, NoReturn

import numpy as np
import scipy.io
import scipy.sparse

_USUAL_NAMES = ("problem.a", "a", "adj", "adjacency", "network", "edges")


def _matrices(values: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    found = {}
    for name, value in values.items():
        if scipy.sparse.issparse(value):
            found[prefix + name] = value
        elif isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            fields = {field: value[field].item() for field in value.dtype.names}
            found |= _matrices(fields, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biufc" and value.ndim == 2:
            found |= {prefix + name: value} if min(value.shape) > 1 else {}
    return found


def _refuse(problem: str) -> NoReturn:
    sys.stdout.buffer.write(problem.encode(errors="replace"))
    sys.exit(3)


def main() -> None:
    if sys.platform == "linux" and (free := int(sys.argv[1])):
        import resource

        if resource.getrlimit(resource.RLIMIT_DATA)[1] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (free, free))
    try:
        found = _matrices(scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read())))
    except MemoryError:
        _refuse("is damaged, or does not fit in the memory that is free")
    usual = [name for name in found if name.lower() in _USUAL_NAMES]
    squares = [name for name, matrix in found.items() if matrix.shape[0] == matrix.shape[1]]
    if len(names := usual or squares or list(found)) != 1:
        listed = ", ".join(ascii(name)[:44] for name in names[:12]) or "no matrix"
        _refuse(f"holds {listed}. Save the adjacency matrix alone, or name it A")
    matrix, out = found[names[0]], io.BytesIO()
    if scipy.sparse.issparse(matrix):
        scipy.sparse.save_npz(out, matrix.tocsc(), compressed=False)
    else:
        np.savez(out, dense=matrix)
    sys.stdout.buffer.write(out.getbuffer())


if __name__ == "__main__":
    main()
