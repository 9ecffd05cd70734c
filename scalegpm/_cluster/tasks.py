"""What runs on a worker. Any task can run again elsewhere, with the same result."""

from __future__ import annotations

import pickle
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import field
from time import perf_counter
from typing import Any

import distributed
import numpy as np
from numpy.typing import NDArray

from scalegpm._cluster import parcels
from scalegpm._provider import provider
from scalegpm_runtime import threads
from scalegpm_runtime.abi.native import address_of
from scalegpm_runtime.drive.work import Flag, Work
from scalegpm_runtime.errors import ClusterError
from scalegpm_runtime.records import dataclass
from scalegpm_runtime.version import __version__

_POLL_SECONDS = 0.05
_MOST_OPEN, _IDLE_SECONDS = 3, 30
_ALIGNMENT = 16
_ENDING = ("closing", "closed")


@dataclass(frozen=True)
class Done:
    results: list[Any]
    seconds: float


@dataclass(frozen=True)
class Missing:
    """The arrays that a worker needs to be sent, by their digests."""

    worker: str
    digests: list[str]


@dataclass
class _Opened:
    work: Work[Any, Any]
    idle_hands: list[tuple[Callable[[Any], Any], Flag]] = field(default_factory=list)


# Dask owns these arrays, and frees them when their client lets go or dies.
_kept: weakref.WeakValueDictionary[str, NDArray[np.uint8]] = weakref.WeakValueDictionary()
_opened: dict[parcels.Parcel, _Opened] = {}
_lock = threading.Lock()
_closer: threading.Timer | None = None


def keep(digest: str, array: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return _kept.setdefault(digest, array.copy() if address_of(array) % _ALIGNMENT else array)


def count_pieces(
    version: str, order: bytes, seconds: float, sent: dict[str, NDArray[np.uint8]]
) -> Done | Missing:
    """Works on the order's pieces, and stops after `seconds` or once nobody waits for them."""
    worker = distributed.get_worker()
    if version != __version__:
        raise ClusterError(
            f"worker {worker.address} has scalegpm {__version__}, and the client has {version}; "
            "install one release everywhere"
        )
    parcel, pieces = pickle.loads(order)
    with _lock:
        opened = _open(parcel, {digest: keep(digest, array) for digest, array in sent.items()})
        if isinstance(opened, list):
            return Missing(worker.address, opened)
        if opened.idle_hands:
            hand, stop = opened.idle_hands.pop()
        else:
            stop = Flag(0)
            hand = opened.work.hand(provider(), stop)
    stop.value = False
    task, started = worker.state.tasks.get(worker.get_current_task()), perf_counter()
    first, *others = pieces
    running = threads.start(lambda: [hand(first), *(hand(one) for one in others if not stop.value)])
    while wait([running], _POLL_SECONDS).not_done:
        # Dask cannot end a running task. It only marks it, also when the client has died.
        is_unwanted = task is None or task.state == "cancelled" or worker.status.name in _ENDING
        if is_unwanted or perf_counter() > started + seconds:
            stop.value = True
        if is_unwanted:
            wait([running])
            # Should the task be wanted after all, it must not pass for finished.
            raise distributed.Reschedule
    results = running.result()
    opened.idle_hands.append((hand, stop))
    return Done(results, perf_counter() - started)


def _open(parcel: parcels.Parcel, arrays: dict[str, Any]) -> _Opened | list[str]:
    global _closer
    opened = _opened.pop(parcel, None)
    if opened is None:
        for name in parcel.names:
            found = _kept.get(name.digest)
            arrays.setdefault(name.digest, parcels.from_file(name) if found is None else found)
        if missing := [digest for digest, array in arrays.items() if array is None]:
            return missing
        opened = _Opened(parcels.unpack(parcel, arrays, provider()))
    _opened[parcel] = opened
    for oldest in list(_opened)[:-_MOST_OPEN]:
        del _opened[oldest]
    if _closer:
        _closer.cancel()
    _closer = threading.Timer(_IDLE_SECONDS, _close_all)
    _closer.daemon = True
    _closer.start()
    return opened


def _close_all() -> None:
    with _lock:
        _opened.clear()
