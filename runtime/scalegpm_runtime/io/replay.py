"""A second reading of a source, for the columns that the first passed over."""

from __future__ import annotations

import os
import stat
import weakref
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.io.stream import Stream, unpack
from scalegpm_runtime.io.text import Text

Replay = Callable[[ExitStack], Stream]

# A smaller file is copied, so that it may be changed or deleted once it is loaded.
_WORTH_REOPENING = 8 << 20
_HELD_IN_MEMORY = 32 << 20


def of_file(path: Path, status: os.stat_result, where: str) -> Replay | None:
    """Opens a large file again, provided that it is still the same."""
    if not stat.S_ISREG(status.st_mode) or status.st_size < _WORTH_REOPENING:
        return None
    path = path.absolute()

    def again(closing: ExitStack) -> Stream:
        try:
            file = closing.enter_context(path.open("rb"))
            now = os.fstat(file.fileno())
            if (now.st_size, now.st_mtime_ns) == (status.st_size, status.st_mtime_ns):
                return unpack(Stream(file, where, path.name), closing)
        except OSError:
            pass
        raise GraphError(
            f"{where}: changed or went away before its other columns were read. Load it again"
        )

    return again


def of_text(text: Text) -> Replay:
    """Call it before the text is read."""
    if text.stream.again is not None:
        return text.stream.again
    copy = _Copy(text.where, text.name)
    text.tee(copy.write)
    return copy.open


def of_bytes(stream: Stream) -> Replay:
    if stream.again is not None:
        return stream.again
    copy, file = _Copy(stream.where, stream.name), stream.whole()
    while block := file.read(1 << 20):
        copy.write(block)
    return copy.open


class _Copy:
    """Kept in memory while it is small. If it cannot be kept, only its use fails."""

    def __init__(self, where: str, name: str) -> None:
        import tempfile

        self._where, self._name = where, name
        self._file = tempfile.SpooledTemporaryFile(_HELD_IN_MEMORY)  # noqa: SIM115
        self._failure: str | None = None
        weakref.finalize(self, self._file.close)

    def write(self, block: bytes) -> None:
        if self._failure is None:
            try:
                self._file.write(block)
                self._file.flush()
            except OSError as error:
                self._failure = error.strerror or str(error)

    def open(self, closing: ExitStack) -> Stream:
        if self._failure is not None:
            raise GraphError(
                f"{self._where}: its other columns could not be kept in a temporary file "
                f"({self._failure}). Name a file instead, or set TMPDIR"
            )
        self._file.seek(0)
        return Stream(self._file, self._where, self._name)
