"""Writes a file aside and renames it, so that a failure or a signal leaves the old one whole."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_unfinished: set[Path] = set()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unfinished.clear)


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """A file that takes the place of `path`, or of what it links to, when the block ends well.

    A `durable` one outlasts a power cut.
    """
    real = Path(os.path.realpath(path))
    aside = real.with_name(f".{real.name[:100]}.{os.urandom(4).hex()}.partial")
    with naming(path), tidy_if_terminated():
        try:
            _unfinished.add(aside)
            with aside.open("xb") as file:
                with suppress(OSError):
                    aside.chmod(real.stat().st_mode)
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            aside.replace(real)
        finally:
            with suppress(OSError):
                aside.unlink()
            _unfinished.discard(aside)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """A failed write names no file, and a failed rename names the one aside."""
    try:
        yield
    except OSError as error:
        if error.strerror:
            error.filename = str(path)
            del error.filename2
        raise


@contextmanager
def tidy_if_terminated() -> Iterator[None]:
    """Within it, a signal that ends the process first removes every thread's unfinished files.

    A handler waits for native calls to return, so it is set no longer than needed. Only the main
    thread can set one, and the program's own is left alone.
    """
    is_main = threading.current_thread() is threading.main_thread()
    taken = [one for one in _ENDINGS if is_main and signal.getsignal(one) == signal.SIG_DFL]
    try:
        for number in taken:
            signal.signal(number, _tidy_and_end)
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _tidy_and_end(number: int, _: object) -> None:
    for aside in list(_unfinished):
        with suppress(OSError):
            aside.unlink()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    # A container's first process is spared the default action.
    os._exit(128 + number)
