"""Planning and compiling with an empty cache."""

import os
import shutil
import sys
import tempfile

from benchmarks import command_line, shapes, verdicts
from benchmarks.datasets import Datasets
from benchmarks.markdown import Report, duration

_FIRST_CALL = """
import sys, time, scalegpm
started = time.perf_counter()
getattr(scalegpm, sys.argv[1])(sys.argv[2])
print(time.perf_counter() - started)
"""
_PLAN_SECONDS, _COMPILE_SECONDS = 2.0, 5.0


def measure(_: Datasets, report: Report) -> None:
    large, small = shapes.random_patterns([32, 6], seed=1)
    planned = {"16-clique": "16-clique", "15-star": "15-star", "random, 32 vertices": large}
    compiled = {"dumbbell": "dumbbell", "prism": "prism", "random, 6 vertices": small}
    _planning(planned, report)
    _compiling(compiled, report)


def _first_call(function: str, pattern: str, cache: str) -> tuple[float, float]:
    """The seconds of the whole process, and of the call with its imports."""
    command = [sys.executable, "-c", _FIRST_CALL, function, pattern]
    return command_line.timed(command, os.environ | {"SCALEGPM_CACHE": cache})


def _planning(patterns: dict[str, str], report: Report) -> None:
    report.heading("`scalegpm.explain` with an empty cache")
    report.table("pattern", "the call, with its imports", "whole process")
    quick = {}
    for name, pattern in patterns.items():
        with tempfile.TemporaryDirectory() as cache:
            process, call = _first_call("explain", pattern, cache)
        report.row(name, duration(call), duration(process))
        quick[name] = call < _PLAN_SECONDS
    report.verdicts([verdicts.no_exception(f"each call under {_PLAN_SECONDS:g} s", quick)])


def _compiling(patterns: dict[str, str], report: Report) -> None:
    report.heading("`scalegpm.compile`, whole process")
    report.table("pattern", "after one other pattern", "with an empty cache")
    quick = {}
    with tempfile.TemporaryDirectory() as used:
        _first_call("compile", "diamond", used)
        for name, pattern in patterns.items():
            with tempfile.TemporaryDirectory() as cache:
                first, _ = _first_call("compile", pattern, cache)
            with tempfile.TemporaryDirectory() as cache:
                shutil.copytree(used, cache, dirs_exist_ok=True)
                later, _ = _first_call("compile", pattern, cache)
            report.row(name, duration(later), duration(first))
            quick[name] = later < _COMPILE_SECONDS
    report.verdicts([verdicts.no_exception(f"a new pattern under {_COMPILE_SECONDS:g} s", quick)])
