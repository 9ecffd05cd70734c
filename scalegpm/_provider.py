"""Gives the runtime its machine code, from the compiler and its cache."""

from __future__ import annotations

import functools
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import wait

from scalegpm_compiler.build import cache, keys
from scalegpm_compiler.build.machine_code import machine_code
from scalegpm_compiler.build.support import support_compile_seconds, support_source
from scalegpm_compiler.build.target import Target, running_target
from scalegpm_runtime import threads
from scalegpm_runtime.abi.native import Library
from scalegpm_runtime.output import tidy_if_terminated

_WAKE_SECONDS = 0.05


class CompilingProvider:
    """A `KernelProvider` that loads each kernel once, building it if the cache lacks it."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self._loaded: dict[str, Library] = {}
        self._recipes: dict[str, Callable[[], str]] = {}
        # Every count asks after each kernel of its plan, and a key takes a while to work out.
        self._entry_names: dict[str, str] = {}
        self._clock = threading.local()
        self._builders: set[int] = set()

    def offer(self, name: str, recipe: Callable[[], str]) -> None:
        """Says how to print the kernel `name`, should the runtime ask for it."""
        self._recipes[name] = recipe
        self._entry_names.pop(name, None)

    def recipes(self, names: Iterable[str]) -> dict[str, Callable[[], str]]:
        """What another machine must be offered, to build these kernels for its own CPU."""
        return {name: self._recipes[name] for name in names if name in self._recipes}

    def source(self, name: str) -> str:
        return self._recipes[name]() if name in self._recipes else support_source(name)

    def _machine_code(self, name: str) -> bytes:
        return machine_code(self.source(name), self.target)

    def library(self, name: str) -> Library:
        if name not in self._loaded:
            started = time.perf_counter()
            code = self._machine_code(name) if self.is_built(name) else self._build(name)
            self._loaded.setdefault(name, Library(code))
            self._clock.seconds = self.seconds() + time.perf_counter() - started
        return self._loaded[name]

    def _build(self, name: str) -> bytes:
        """On another thread, since Ctrl-C cannot get through to one that is inside LLVM."""

        def build() -> bytes:
            # It notes itself, as the caller may be interrupted before it could.
            self._builders.add(threading.get_ident())
            try:
                return self._machine_code(name)
            finally:
                self._builders.discard(threading.get_ident())

        with tidy_if_terminated():
            building = threads.start(build)
            # A signal that comes just as a wait begins is seen only when that wait ends.
            while wait([building], _WAKE_SECONDS).not_done:
                pass
        return building.result()

    @property
    def is_building(self) -> bool:
        """A build goes on into the cache after its caller is interrupted."""
        return bool(self._builders)

    def is_built(self, name: str) -> bool:
        if name in self._loaded:
            return True
        if not (entry := self._entry_names.get(name)):
            entry = self._entry_names[name] = keys.entry_name(self.source(name), self.target)
        return cache.holds(entry)

    def compile_seconds(self, name: str) -> float:
        return support_compile_seconds(name)

    def seconds(self) -> float:
        """How long this thread has spent building and loading code so far."""
        return float(getattr(self._clock, "seconds", 0.0))

    def __reduce__(self) -> tuple[Callable[[], CompilingProvider], tuple[()]]:
        # A pickled graph gets the provider of the process that it arrives in.
        return provider, ()


def provider() -> CompilingProvider:
    return _provider_for(running_target())


@functools.cache
def _provider_for(target: Target) -> CompilingProvider:
    return CompilingProvider(target)
