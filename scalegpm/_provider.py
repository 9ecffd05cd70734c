"""Gives the runtime its machine code, from the compiler and its cache."""

from __future__ import annotations

import collections
import functools
import os
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import wait
from typing import TYPE_CHECKING, TypeVar

from scalegpm_compiler import support
from scalegpm_compiler.build import cache, keys, target, uses
from scalegpm_compiler.build.machine_code import machine_code
from scalegpm_compiler.build.target import Target
from scalegpm_runtime import threads
from scalegpm_runtime.abi.native import KernelProvider, Library
from scalegpm_runtime.output import tidy_if_terminated

if TYPE_CHECKING:
    from scalegpm_compiler.build.second_builder import SecondBuilder

_WAKE_SECONDS = 0.05
# Less time on the interpreter than this is not worth a write to the cache.
_LEAST_RECORDED_SECONDS = 0.1

T = TypeVar("T")


class CompilingProvider(KernelProvider):
    """Loads each kernel once: as it was installed, from the cache, or by building it."""

    _second: SecondBuilder | None

    def __init__(self, cpu: str) -> None:
        self._cpu, self.machine = cpu, target.machine(cpu)
        self._loaded: dict[str, Library] = {}
        self._recipes: dict[str, Callable[[], str]] = {}
        # Every count asks after each kernel of its plan.
        self._entries: dict[str, str | None] = {}
        self._uses: dict[str, uses.Use] = {}
        self._interpreted: dict[str, float] = collections.defaultdict(float)
        self._unrecorded: dict[str, float] = collections.defaultdict(float)
        self._clock = threading.local()
        self._builders: set[int] = set()
        self._forget_second_builder()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget_second_builder)

    @property
    def target(self) -> Target:
        return target.named(self._cpu)

    def offer(self, name: str, recipe: Callable[[], str]) -> None:
        """Says how to print the kernel `name`, should the runtime ask for it."""
        self._recipes[name] = recipe

    def recipes(self, names: Iterable[str]) -> dict[str, Callable[[], str]]:
        """What another machine must be offered, to build these kernels for its own CPU."""
        return {name: self._recipes[name] for name in names if name in self._recipes}

    def source(self, name: str) -> str:
        return self._recipes[name]() if name in self._recipes else support.support_source(name)

    def library(self, name: str) -> Library:
        if name not in self._loaded:
            started = time.perf_counter()
            entry = self._entry(name)
            code = (entry and cache.read(entry)) or self._build(name)
            self._loaded.setdefault(name, Library(code))
            self._clock.seconds = self.seconds() + time.perf_counter() - started
        return self._loaded[name]

    def is_loaded(self, name: str) -> bool:
        return name in self._loaded

    def is_built(self, name: str) -> bool:
        if name in self._loaded:
            return True
        return bool(
            (entry := self._entry(name)) and (entry in cache.prebuilt() or cache.holds(entry))
        )

    def note_interpreted(self, name: str, seconds: float) -> None:
        self._interpreted[name] += seconds
        self._unrecorded[name] += seconds
        if self._unrecorded[name] >= _LEAST_RECORDED_SECONDS and name not in self._asked:
            # Another process may have added to it, or compiled the kernel.
            use = uses.read(name, self.machine)
            self._record(
                name, use._replace(interpreted=use.interpreted + self._unrecorded.pop(name))
            )

    def interpreted(self, name: str) -> tuple[float, float]:
        use = self._use(name)
        return self._interpreted[name], (use.interpreted + self._unrecorded[name]) / 2**use.tries

    def build_beside(self, name: str) -> None:
        """A kernel gets one try in a process. One that is cut short doubles the next's wait."""
        from scalegpm_compiler.build.second_builder import SecondBuilder

        def deliver(code: bytes | None) -> None:
            try:
                if code:
                    self._note_built(name, source)
                    self._loaded.setdefault(name, Library(code))
            finally:
                self._awaited.discard(name)

        if name in self._asked:
            return
        self._asked.add(name)
        if self.is_built(name):
            self.library(name)
            return
        source = self.source(name)
        if (use := self._use(name)).interpreted:
            self._record(name, use._replace(tries=use.tries + 1))
        self._awaited.add(name)
        self._second = self._second or SecondBuilder(self.target)
        self._second.ask(source, deliver)

    def busy_cores(self) -> int:
        return int(bool(self._awaited))

    def _forget_second_builder(self) -> None:
        self._second = None
        self._asked: set[str] = set()
        self._awaited: set[str] = set()

    def _entry(self, name: str) -> str | None:
        """Where its machine code is, if anywhere."""
        if not support.is_support(name):
            return self._use(name).code
        if name not in self._entries:
            names = (keys.prebuilt_name(name, one) for one in target.prebuilt_levels(self._cpu))
            prebuilt = next((one for one in names if one in cache.prebuilt()), None)
            self._entries[name] = prebuilt or keys.entry_name(self.source(name), self.target)
        return self._entries[name]

    def _use(self, name: str) -> uses.Use:
        if name not in self._uses:
            self._uses[name] = uses.read(name, self.machine)
        return self._uses[name]

    def _record(self, name: str, use: uses.Use) -> None:
        self._uses[name] = use
        uses.write(name, self.machine, use)

    def _note_built(self, name: str, source: str) -> None:
        if not support.is_support(name):
            self._record(name, uses.Use(code=keys.entry_name(source, self.target)))

    def _build(self, name: str) -> bytes:
        def build() -> bytes:
            code = machine_code(source := self.source(name), self.target)
            self._note_built(name, source)
            return code

        return self._interruptibly(build)

    def wait_for(self, build: Callable[[], T]) -> T:
        """Makes other code than `library`'s, and likewise adds the time to `seconds`."""
        started, built = time.perf_counter(), self._interruptibly(build)
        self._clock.seconds = self.seconds() + time.perf_counter() - started
        return built

    def _interruptibly(self, task: Callable[[], T]) -> T:
        """On another thread, since Ctrl-C cannot get through to one that is inside LLVM."""

        def build() -> T:
            # It notes itself, as the caller may be interrupted before it could.
            self._builders.add(threading.get_ident())
            try:
                return task()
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

    def compile_seconds(self, name: str) -> float:
        return support.support_compile_seconds(name)

    def seconds(self) -> float:
        """How long this thread has spent building and loading code so far."""
        return float(getattr(self._clock, "seconds", 0.0))

    def __reduce__(self) -> tuple[Callable[[], CompilingProvider], tuple[()]]:
        # A pickled graph gets the provider of the process that it arrives in.
        return provider, ()


def provider() -> CompilingProvider:
    return _provider_for(target.running_cpu())


@functools.cache
def _provider_for(cpu: str) -> CompilingProvider:
    return CompilingProvider(cpu)
