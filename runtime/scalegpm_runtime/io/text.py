"""A stream as numbered lines, whatever its encoding and line ends."""

from __future__ import annotations

import codecs
import io
import itertools
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.io.stream import Stream

BLOCK_BYTES = 1 << 20
_PEEK_BYTES = 16 << 20
_PEEK_LINES = 100_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What each byte that is not UTF-8 stands for.
_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}

Line = tuple[int, str]


class Text:
    """Blocks of whole lines, each line ending in one line feed. It can be read once."""

    def __init__(self, stream: Stream) -> None:
        self.stream, self.where, self.name = stream, stream.where, stream.name
        self.wide_encoding = _wide_encoding(stream.head)
        self._unread = self._read_blocks(stream)
        self._peeked: deque[tuple[int, bytes]] = deque()

    def error(self, line: int, problem: str) -> GraphError:
        return GraphError(f"{self.where}, line {line}: {problem}")

    def peek(self) -> Iterator[Line]:
        """The first lines, without using them up."""
        return itertools.islice(self._peek(), _PEEK_LINES)

    def first_block(self) -> bytes:
        """Without using it up. To search it is far quicker than to `peek`."""
        return self._peeked[0][1] if next(self._peek(), None) else b""

    def whole(self, growth: int) -> str:
        """All of it, for a parser that takes `growth` bytes of memory for each of these."""
        pieces, size = [], 0
        for _, block in self.blocks():
            limits.require_memory(growth * (size := size + len(block)), self.where)
            pieces.append(_decode(block))
        return "".join(pieces)

    def tee(self, write: Callable[[bytes], None]) -> None:
        """Hands `write` each block too, from the first, provided that none is used up."""

        def passing(blocks: Iterator[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
            for line, block in blocks:
                write(block)
                yield line, block

        for _, block in self._peeked:
            write(block)
        self._unread = passing(self._unread)

    def blocks(self, first_line: int = 1) -> Iterator[tuple[int, bytes]]:
        """Each block from `first_line` on, with the number of its own first line."""
        while item := self._peeked.popleft() if self._peeked else next(self._unread, None):
            line, block = item
            if line < first_line:
                line, block = first_line, b"".join(block.split(b"\n", first_line - line)[-1:])
            if block:
                yield line, block

    def lines(self, first_line: int = 1) -> Iterator[Line]:
        for line, block in self.blocks(first_line):
            yield from enumerate(split_lines(block), line)

    def records(self, comments: tuple[str, ...]) -> Iterator[tuple[int, list[str]]]:
        """The words of each line that is neither blank nor a comment."""
        for number, line in self.lines():
            if (words := line.split()) and not words[0].startswith(comments):
                yield number, words

    def _peek(self) -> Iterator[Line]:
        size = 0
        for index in itertools.count():
            if index == len(self._peeked):
                if size > _PEEK_BYTES or (item := next(self._unread, None)) is None:
                    return
                self._peeked.append(item)
            first, block = self._peeked[index]
            size += len(block)
            for number, line in enumerate(io.BytesIO(block), first):
                yield number, _decode(line[:-1])

    def _read_blocks(self, stream: Stream) -> Iterator[tuple[int, bytes]]:
        line, rest, after_return = 1, bytearray(), False
        for chunk in self._chunks(stream):
            if after_return and chunk.startswith(b"\n"):
                chunk = chunk[1:]
            after_return = chunk.endswith(b"\r")
            if b"\r" in chunk:
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if (zero := chunk.find(b"\0")) >= 0:
                raise self.error(
                    line + chunk.count(b"\n", 0, zero),
                    "a zero byte, so the file is damaged or is not text. Export it as CSV",
                )
            if end := chunk.rfind(b"\n") + 1:
                yield line, _without_marks(b"".join([rest, memoryview(chunk)[:end]]))
                line += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
                rest.clear()
            rest += memoryview(chunk)[end:]
            if len(rest) > limits.MAX_LINE_BYTES:
                limit = limits.MAX_LINE_BYTES >> 20
                raise self.error(line, f"longer than the limit of {limit} MiB. Is this a graph?")
        # DOS ends a file with Ctrl-Z.
        if last := bytes(rest).removesuffix(b"\x1a"):
            yield line, _without_marks(last + b"\n")

    def _chunks(self, stream: Stream) -> Iterator[bytes]:
        chunks = iter(lambda: stream.read(BLOCK_BYTES), b"")
        if self.wide_encoding is None:
            yield from chunks
            return
        try:
            yield from (text.encode() for text in codecs.iterdecode(chunks, self.wide_encoding))
        except UnicodeError:
            raise GraphError(
                f"{self.where}: begins as {self.wide_encoding.upper()} text but does not go on so. "
                "Is it cut short, or not text?"
            ) from None


def split_lines(block: bytes) -> list[str]:
    return _decode(block[:-1]).split("\n")


def _decode(data: bytes) -> str:
    """Byte by byte, so that a name reads the same whatever else is on its line."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(errors="surrogateescape").translate(_WINDOWS)


def _without_marks(block: bytes) -> bytes:
    # Files that were joined have a mark at each seam, not only at the start.
    return block if block.isascii() else block.replace(codecs.BOM_UTF8, b"")


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if 4 * max(even, odd) > len(head) and 8 * min(even, odd) < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
