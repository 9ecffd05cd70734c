"""A value that is worked out when it is first used, so that a plain count never pays for it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from scalegpm_runtime.errors import GraphError

T = TypeVar("T")


class Lazy(Generic[T]):
    def __init__(self, work: Callable[[], T]) -> None:
        self._work: Callable[[], T] | None = work
        self._lock = threading.Lock()

    def __call__(self) -> T:
        with self._lock:
            if self._work is not None:
                try:
                    self._value = self._work()
                except MemoryError:
                    raise GraphError(
                        "the graph's labels and attributes do not fit in the memory that is free"
                    ) from None
                # What the work held on to, such as the source's rows, can now be freed.
                self._work = None
        return self._value

    @staticmethod
    def of(value: T) -> Lazy[T]:
        return Lazy(lambda: value)

    def __reduce__(self) -> tuple[Any, ...]:
        return Lazy.of, (self(),)
