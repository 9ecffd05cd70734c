"""The on-disk cache of plans, machine code and this machine's calibration.

An entry is one file: a tag, the SHA-256 of the rest, a line that describes it, and the content. It
is written aside and renamed, and checked on every read, so a damaged or half-written entry is just
a miss. Its modification time is the time of its last use. Entries that were installed with the
package lie in a folder of their own, which is only read.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import re
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

from scalegpm_compiler import resources
from scalegpm_runtime.errors import KernelError, OptionError
from scalegpm_runtime.output import replacing
from scalegpm_runtime.records import dataclass

_TAG = b"scalegpm cache 2\n"
_DIGEST_BYTES = 32
_OUR_FILE = re.compile(
    r"(?:\.(?=.*\.partial$))?[0-9a-f]{32}\.(?P<kind>kernel|part|plan|table|use|machine)"
    r"(?P<scratch>\.lock|\.[0-9a-f]{8,12}\.partial)?"
)
_DEFAULT_LIMIT = "256MB"
_LIMIT = re.compile(r"([0-9]{1,15}(?:\.[0-9]+)?) *(?:([kmgt])(i)?)?b?", re.IGNORECASE)
_LOCK_SECONDS = 60.0
_ABANDONED_SECONDS = 3600.0
_CHECKS_PER_LIMIT = 100

# Bytes that this process has written to each folder since it last held that to the limit.
_unchecked: dict[Path, int] = {}
_warned_of: set[Path] = set()
_locks: set[Path] = set()
_writing = threading.Lock()


def _after_fork() -> None:
    global _writing
    _writing = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


class CacheWarning(UserWarning):
    """The cache was damaged, or cannot be written."""


@dataclass(frozen=True)
class Entry:
    name: str
    kind: str
    size: int
    last_used: float
    note: str | None
    """What it holds, or None if it is damaged or in another release's format."""


@dataclass(frozen=True)
class _File:
    path: Path
    kind: str
    is_scratch: bool
    size: int
    last_used: float


def cache_folder() -> Path:
    return _folder(*map(os.environ.get, ("SCALEGPM_CACHE", "XDG_CACHE_HOME", "HOME")))


@functools.lru_cache(maxsize=1)
def _folder(place: str | None, caches: str | None, home: str | None) -> Path:
    if place:
        return Path(os.path.expanduser(place))  # noqa: PTH111 (pathlib raises on an unknown user)
    if sys.platform == "linux" and (usual := Path(caches or f"{home}/.cache")).is_absolute():
        # As platformdirs has it, whose import would add a tenth to a short count.
        return usual / "scalegpm"
    import platformdirs

    return platformdirs.user_cache_path("scalegpm")


def size_limit() -> int:
    """The most bytes that the cache keeps."""
    text = os.environ.get("SCALEGPM_CACHE_LIMIT") or _DEFAULT_LIMIT
    if not (found := _LIMIT.fullmatch(text.strip())):
        raise OptionError(f"SCALEGPM_CACHE_LIMIT={text!r} is not a size; write one like 500MB")
    number, prefix, binary = found.groups()
    power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
    return round(float(number) * float(1024 if binary else 1000) ** power)


def entry_name(kind: str, *key: object) -> str:
    """The file name for an entry of that kind. `key` is all that it depends on."""
    return f"{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}.{kind}"


def holds(name: str) -> bool:
    return os.access(f"{cache_folder()}{os.sep}{name}", os.R_OK)


def read(name: str) -> bytes | None:
    path = cache_folder() / name
    if (stored := _load(path)) is None:
        stored = _load(resources.PREBUILT / name) if name in prebuilt() else None
        return stored and stored[1]
    with contextlib.suppress(OSError):
        os.utime(path)
    return stored[1]


@functools.cache
def prebuilt() -> set[str]:
    """The names of the entries that were installed with the package."""
    with contextlib.suppress(OSError):
        return set(os.listdir(resources.PREBUILT))  # noqa: PTH208 (names are all it needs)
    return set()


def ignore_prebuilt() -> None:
    prebuilt().clear()


def write(name: str, content: bytes, note: str = "") -> None:
    """Stores an entry, or warns that it cannot. `note` is what `cache list` will say of it."""
    folder, limit = cache_folder(), size_limit()
    body = " ".join(note.split()).encode() + b"\n" + content
    was_damaged = holds(name) and _load(folder / name) is None
    try:
        _make(folder)
        with _writing, replacing(folder / name, durable=False) as file:
            file.write(_header(name, body) + body)
    except OSError as error:
        _warn(folder, f"cannot write the cache in {folder} ({error.strerror}); set SCALEGPM_CACHE")
        return
    if was_damaged:
        _warn(folder, f"the cache in {folder} had damaged entries, which are being made again")
    # A job that writes thousands of small plans should not list the folder for each.
    _unchecked[folder] = _unchecked.get(folder, limit) + len(body)
    if _unchecked[folder] * _CHECKS_PER_LIMIT >= limit:
        _unchecked[folder] = 0
        _evict(limit)


@contextlib.contextmanager
def building(name: str) -> Iterator[None]:
    """Waits for any other process that is making this entry. Look for it again once inside.

    The lock only saves work, so it is given up if it fails or its holder hangs. The system releases
    the lock of a process that is killed.
    """
    import filelock

    path = cache_folder() / f"{name}.lock"
    with contextlib.ExitStack() as held:
        _locks.add(path)
        held.callback(_locks.discard, path)
        with contextlib.suppress(OSError, NotImplementedError):
            _make(path.parent)
            held.enter_context(filelock.FileLock(path, timeout=_LOCK_SECONDS))
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                path.unlink()


def abandon() -> None:
    """For a process that is about to end during a build. After this, it can write no more."""
    _writing.acquire()
    for path in list(_locks):
        with contextlib.suppress(OSError):
            path.unlink()


def entries() -> list[Entry]:
    """Every entry, the most recently used first."""
    return [
        Entry(file.path.name, file.kind, file.size, file.last_used, _note(file.path))
        for file in _our_files()
        if not file.is_scratch
    ]


def clear() -> tuple[int, int]:
    """Removes our files and no others. Returns the number of entries and of bytes."""
    files = _our_files()
    for file in files:
        try:
            file.path.unlink(missing_ok=True)
        except OSError as error:
            raise KernelError(f"cannot remove {file.path} ({error.strerror})") from None
    return sum(not file.is_scratch for file in files), sum(file.size for file in files)


def _warn(folder: Path, message: str) -> None:
    # Python's own filter cannot do this: it forgets what it has shown whenever numba compiles.
    if folder not in _warned_of:
        _warned_of.add(folder)
        warnings.warn(message, CacheWarning, stacklevel=1)


def _evict(limit: int) -> None:
    total = 0
    with contextlib.suppress(KernelError):
        for file in _our_files():
            if file.is_scratch:
                remove = time.time() - file.last_used > _ABANDONED_SECONDS
            else:
                total += file.size
                remove = total > limit
            if remove:
                with contextlib.suppress(OSError):
                    file.path.unlink()


def _our_files() -> list[_File]:
    """The most recently used first."""
    folder = cache_folder()
    try:
        paths = list(folder.iterdir())
    except FileNotFoundError:
        return []
    except OSError as error:
        raise KernelError(f"cannot read the cache in {folder} ({error.strerror})") from None
    files = []
    for path in paths:
        # Another process may remove a file at any moment.
        with contextlib.suppress(OSError):
            if (found := _OUR_FILE.fullmatch(path.name)) and path.is_file():
                status, is_scratch = path.stat(), bool(found["scratch"])
                files.append(
                    _File(path, found["kind"], is_scratch, status.st_size, status.st_mtime)
                )
    return sorted(files, key=lambda file: -file.last_used)


def _make(folder: Path) -> None:
    # What lies here gets executed, so nobody else may write to it.
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)


def _note(path: Path) -> str | None:
    stored = _load(path)
    return stored[0] if stored else None


def _load(path: Path) -> tuple[str, bytes] | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    body = stored[len(_TAG) + _DIGEST_BYTES :]
    if not stored.startswith(_header(path.name, body)):
        return None
    note, _, content = body.partition(b"\n")
    return note.decode(), content


def _header(name: str, body: bytes) -> bytes:
    # The name is hashed too, so one entry copied over another is a miss.
    return _TAG + hashlib.sha256(name.encode() + body).digest()
