"""Joins the compiler to the GPU, and says what cannot run there."""

from __future__ import annotations

import dataclasses
import functools
import os
import threading
from typing import Any

from scalegpm._provider import provider
from scalegpm._query import Query
from scalegpm_compiler import kernels
from scalegpm_compiler.build import cache, ptx
from scalegpm_compiler.plan import Plan, Variant
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.goal import Goal
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.gpu.cuda import Cuda
from scalegpm_runtime.gpu.device import Device
from scalegpm_runtime.gpu.driver import Driver
from scalegpm_runtime.gpu.executor import Executor, HostBackends
from scalegpm_runtime.gpu.simulator import Simulator

_opening = threading.Lock()


class _Modules:
    """Loads each kernel once, building it if the cache lacks it."""

    def __init__(self, driver: Driver) -> None:
        self._driver, self._is_simulated = driver, isinstance(driver, Simulator)
        self._loaded: dict[str, Any] = {}

    def module(self, name: str) -> Any:
        def load() -> Any:
            return self._driver.load(ptx.gpu_code(_source(name), self._is_simulated))

        if name not in self._loaded:
            self._loaded.setdefault(name, provider().wait_for(load))
        return self._loaded[name]

    def is_built(self, name: str) -> bool:
        return name in self._loaded or ptx.is_cached(_source(name), self._is_simulated)

    def is_checked(self, name: str) -> bool:
        return cache.holds(self._check_name(name))

    def note_checked(self, name: str) -> None:
        cache.write(self._check_name(name), b"agreed", f"a check on the {self._driver.name}")

    def _check_name(self, name: str) -> str:
        code = ptx.entry_name(_source(name), self._is_simulated)
        return cache.entry_name("part", code, self._driver.name, self._driver.version)


def open_device() -> Device:
    """Raises `DeviceError` if there is none to use. The switch is that of numba's own simulator."""
    with _opening:
        return _device(os.environ.get("NUMBA_ENABLE_CUDASIM") == "1")


def attach(context: Context) -> None:
    context.gpu = Executor(open_device(), context)
    context.backends = HostBackends(context.provider, context.goal.backend, context.one_off)


def source_of(plan: Plan) -> str:
    """Of its nested loops and its first sampler."""
    return kernels.gpu_source_of(plan.loops, plan.samplers[0])


def check_query(query: Query) -> None:
    """Raises for one that has no GPU kernel."""
    if query.returns != "count":
        raise OptionError("device 'gpu' gives only a pattern's total; use device 'cpu'")
    if query.timing:
        raise OptionError("device 'gpu' counts no multigraph or events; use device 'cpu'")
    if dataclasses.replace(query.variant, homomorphisms=False, anchor=None) != Variant():
        raise OptionError(
            "device 'gpu' takes only conditions that each read one vertex or one edge, and keep "
            "the pattern's symmetry; use device 'cpu'"
        )


def check_run(goal: Goal, has_cluster: bool) -> None:
    if goal.method == "gs":
        raise OptionError("device 'gpu' has no method 'gs'; use 'ns' or 'exact', or device 'cpu'")
    if has_cluster:
        raise OptionError("device 'gpu' is this machine's, and cannot serve a cluster; drop one")
    open_device()


@functools.cache
def _device(is_simulated: bool) -> Device:
    driver: Driver = Simulator() if is_simulated else Cuda()
    return Device(driver, _Modules(driver))


def _source(name: str) -> str:
    return provider().source(f"gpu/{name}")
