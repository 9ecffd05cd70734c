"""Pattern files: decodes one, and tells which of the three forms it has."""

from __future__ import annotations

import codecs
import re
import unicodedata
from pathlib import Path

from scalegpm_compiler.pattern import library
from scalegpm_compiler.pattern.edge_list import is_edge_list, parse_edge_list
from scalegpm_compiler.pattern.model import MAX_VERTICES, Pattern
from scalegpm_compiler.pattern.records import is_records, parse_records
from scalegpm_compiler.pattern.spelling import parse_name_or_spec
from scalegpm_runtime.errors import PatternError

MOST_BYTES = 1 << 18
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LINE_COMMENT = re.compile(r"^\s*%.*|^sep=.$")  # The last is a spreadsheet's note of its delimiter.
_COMMENT = re.compile(r'("(?:[^"\\]|\\.)*")|#.*')


def read_pattern_file(path: str) -> Pattern:
    """Reads spec text, an edge list, or `t`/`v`/`e` lines."""
    origin = path if path.isprintable() else repr(path)
    text = _decode(_read(path, origin), origin)
    # Comments are blanked and not dropped, so that errors give the file's own line numbers.
    written = [_LINE_COMMENT.sub("", line) for line in text.splitlines()]
    uncommented = [_COMMENT.sub(r"\1", line) if "#" in line else line for line in written]
    lines = {
        f"{origin}, line {number}": line.strip()
        for number, line in enumerate(uncommented, start=1)
        if line.strip(' \t\xa0,;"')
    }
    if is_records(lines):
        return parse_records(lines, origin)
    if is_edge_list(lines) and not library.named_pattern(" ".join(lines.values())):
        return parse_edge_list(lines, origin)
    return parse_name_or_spec("\n".join(written), origin)


def _read(path: str, origin: str) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else "not a path"
        raise PatternError(f"{origin}: cannot read the pattern file ({reason})") from None
    if content.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{"):
        raise PatternError(
            f"{origin}: looks like a saved plan, which is for explain and compile; "
            "count and match take no saved plan, so give the pattern itself"
        )
    if len(content) > MOST_BYTES:
        raise PatternError(
            f"{origin}: too large for a pattern, which has at most {MAX_VERTICES} vertices. "
            "Is it the graph?"
        )
    return content


def _decode(content: bytes, origin: str) -> str:
    marked = (name for mark, name in _MARKED_ENCODINGS.items() if content.startswith(mark))
    try:
        text = content.decode(next(marked, "utf-8-sig"))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise PatternError(f"{origin}: not a text file; save the pattern uncompressed, as UTF-8")
    return unicodedata.normalize("NFC", text.rstrip("\x1a"))
