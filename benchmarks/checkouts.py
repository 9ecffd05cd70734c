"""Counts with the ScaleGPM of any checkout, so that two releases can be timed side by side."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

_SERVE = """
import json, sys, warnings, scalegpm
from importlib.util import find_spec
if find_spec("scalegpm_runtime.drive"):
    # Every count makes its own weights.
    from scalegpm_runtime.drive import context, costs
    costs.KEPT_AFTER = sys.maxsize
else:
    from scalegpm_runtime.counting import context
# No method is passed over to spare a compile, so times do not depend on what the cache holds.
context.Context.compile_seconds = lambda self, kernels: 0.0
warnings.simplefilter("ignore")
graph = scalegpm.load(sys.argv[1])
print(flush=True)
for line in sys.stdin:
    spec, keywords = json.loads(line)
    run = scalegpm.count(graph, spec, **keywords)
    print(json.dumps([run.count, run.converged, run.guarantee, run.seconds]), flush=True)
    del run
"""


class Reply(NamedTuple):
    matches: int
    converged: bool
    guarantee: str
    seconds: dict[str, float]


class Checkout:
    """A process of the checkout in `folder`, which holds one graph."""

    def __init__(self, folder: Path, graph: str) -> None:
        paths = os.pathsep.join(str(one.resolve()) for one in (folder, folder / "runtime"))
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVE, graph],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": paths},
            text=True,
        )
        # While it loads, it would take a core from the other checkout's first count.
        assert self._process.stdout
        self._process.stdout.readline()

    def count(self, spec: str, **keywords: Any) -> Reply:
        assert self._process.stdin and self._process.stdout
        print(json.dumps([spec, keywords]), file=self._process.stdin, flush=True)
        return Reply(*json.loads(self._process.stdout.readline()))

    def count_warm(self, spec: str, time: float, **keywords: Any) -> Reply:
        """Runs again until nothing is compiled on the way."""
        for _ in range(4):
            reply = self.count(spec, time=time, **keywords)
            if reply.seconds["compile"] < 0.2 or reply.seconds["run"] >= 0.9 * time:
                break
        return reply

    def close(self) -> None:
        self._process.communicate()
