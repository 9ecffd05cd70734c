"""A source's bytes, unpacked. Nothing here seeks unless it must, so pipes work too."""

from __future__ import annotations

import importlib
import io
import re
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import IO, Any

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits

_HEAD_BYTES = 4096
_MAX_NESTING = 3
_PACKINGS = {
    "gzip": (rb"\x1f\x8b", "gzip"),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", "bz2"),
    "xz": (rb"\xfd7zXZ\0", "lzma"),
    "zstd": (
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
        "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd",
    ),
}
_PACKED_SUFFIX = re.compile(r"\.(gz|bz2|xz|zstd?)$", re.IGNORECASE)
_NOT_DATA = re.compile(r"__MACOSX/.*|(.*/)?(\.[^/]*|readme[^/]*)|.*/", re.IGNORECASE)


class Stream:
    """Bytes to be read once, of which the first few are on view in `head`.

    `where` is for messages, and `name` is the file's own name once unpacked. `again` opens
    the same bytes anew, where they are a file's that is too large to copy.
    """

    def __init__(self, file: Any, where: str, name: str, packings: tuple[str, ...] = ()) -> None:
        self.where, self.name, self.packings = where, name, packings
        self.again: Callable[[ExitStack], Stream] | None = None
        self._file = file
        self.can_seek = not packings and _is_at_start(file)
        self.head = b""
        while len(self.head) < _HEAD_BYTES and (more := self._read(_HEAD_BYTES)):
            self.head += more
        self._unread = self.head

    def read(self, size: int) -> bytes:
        if not self._unread:
            return self._read(size)
        data, self._unread = self._unread[:size], self._unread[size:]
        return data

    def whole(self) -> IO[bytes]:
        """All the bytes as a file that can seek: the file itself if possible, else a copy."""
        if not self.can_seek:
            copy = io.BytesIO()
            while block := self.read(1 << 24):
                limits.require_memory(copy.tell() // 4, self.where)
                copy.write(block)
            self._file, self.can_seek = copy, True
        file: IO[bytes] = self._file
        file.seek(0)
        return file

    def _read(self, size: int) -> bytes:
        try:
            data: bytes | str = self._file.read(size)
        except GraphError:
            raise
        except EOFError:
            raise GraphError(
                f"{self.where}: the archive ends early. Download or copy it again"
            ) from None
        except Exception as error:  # Each decompressor has errors of its own.
            if not self.packings:
                raise GraphError(f"{self.where}: cannot be read ({error})") from None
            raise _damaged(self.where, error) from None
        return data.encode(errors="surrogateescape") if isinstance(data, str) else data


def unpack(stream: Stream, closing: ExitStack) -> Stream:
    """Takes off any compression. It goes by content, since suffixes are often wrong."""
    for _ in range(_MAX_NESTING):
        inner = _unzip(stream, closing) if is_zip(stream) else _decompress(stream, closing)
        if inner is None:
            break
        stream = inner
    return stream


def is_zip(stream: Stream) -> bool:
    return stream.head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _decompress(stream: Stream, closing: ExitStack) -> Stream | None:
    for packing, (magic, module) in _PACKINGS.items():
        if re.match(magic, stream.head):
            file = closing.enter_context(importlib.import_module(module).open(stream))
            name = _PACKED_SUFFIX.sub("", stream.name)
            return Stream(file, stream.where, name, (*stream.packings, packing))
    return None


def _unzip(stream: Stream, closing: ExitStack) -> Stream | None:
    """The archive's one file, or None for an archive of numpy arrays."""
    import zipfile

    whole = stream.whole()
    try:
        archive = closing.enter_context(zipfile.ZipFile(whole))
        names = [name for name in archive.namelist() if not _NOT_DATA.fullmatch(name)]
        member = closing.enter_context(archive.open(names[0])) if len(names) == 1 else None
    except Exception as error:
        raise _damaged(stream.where, error) from None
    if names and all(name.endswith(".npy") for name in names):
        return None
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise GraphError(f"{stream.where}: a spreadsheet or document. Save the edges as CSV")
    if member is None:
        raise GraphError(
            f"{stream.where}: a zip of {len(names)} files. Unpack it and name the graph's own"
        )
    return Stream(member, stream.where, names[0], (*stream.packings, "zip"))


def _is_at_start(file: Any) -> bool:
    plain = type(file) in (io.BufferedReader, io.FileIO, io.BytesIO) and not file.closed
    return plain and file.seekable() and file.tell() == 0


def _damaged(where: str, error: Exception) -> GraphError:
    return GraphError(
        f"{where}: the archive is damaged or ends early ({error}). Download or copy it again"
    )
