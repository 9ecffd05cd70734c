import errno
import os
from pathlib import Path

import pytest

from scalegpm_compiler.build import cache
from scalegpm_runtime.errors import OptionError


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SCALEGPM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def stored(key, content=b"content", kind="plan"):
    name = cache.entry_name(kind, key)
    cache.write(name, content, note=f"about\n{key}")
    return name


def test_an_entry_reads_back_and_is_listed_with_its_note():
    name = stored("house", b"two\nlines\0")
    assert cache.read(name) == b"two\nlines\0"
    assert [(entry.kind, entry.note) for entry in cache.entries()] == [("plan", "about house")]


def test_an_entry_cut_or_changed_anywhere_is_a_miss(folder):
    name = stored("house")
    whole = (folder / name).read_bytes()
    for place in range(len(whole)):
        flipped = whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]
        for damaged in (whole[:place], flipped):
            (folder / name).write_bytes(damaged)
            assert cache.read(name) is None
    assert [entry.note for entry in cache.entries()] == [None]


def test_an_entry_copied_over_another_is_a_miss(folder):
    first, second = stored("house"), stored("prism")
    (folder / second).write_bytes((folder / first).read_bytes())
    assert cache.read(second) is None


def test_past_the_limit_the_least_recently_used_entry_goes(folder, monkeypatch):
    monkeypatch.setenv("SCALEGPM_CACHE_LIMIT", "3.5kB")
    names = [stored(key, bytes(1000)) for key in range(3)]
    (folder / "notes.plan").write_bytes(bytes(10_000))
    for age, name in enumerate(["notes.plan", *names]):
        os.utime(folder / name, (age, age))
    cache.read(names[0])
    newest = stored(3, bytes(1000))
    assert {path.name for path in folder.iterdir()} == {"notes.plan", names[0], names[2], newest}


def test_only_long_abandoned_scratch_files_are_swept(folder):
    folder.mkdir()
    old, new = (folder / f".{cache.entry_name('kernel', 0)}.{tag * 8}.partial" for tag in "ab")
    old.touch()
    new.touch()
    os.utime(old, (0, 0))
    stored("house")
    assert (old.exists(), new.exists()) == (False, True)


@pytest.mark.parametrize(("text", "size"), [("0", 0), ("1.5G", 1_500_000_000), ("2 KiB", 2048)])
def test_the_limit_is_a_size_with_a_unit(text, size, monkeypatch):
    monkeypatch.setenv("SCALEGPM_CACHE_LIMIT", text)
    assert cache.size_limit() == size


def test_a_limit_that_is_no_size_is_refused(monkeypatch):
    monkeypatch.setenv("SCALEGPM_CACHE_LIMIT", "lots")
    with pytest.raises(OptionError, match="SCALEGPM_CACHE_LIMIT='lots'"):
        cache.size_limit()


def test_clear_removes_only_our_own_files(folder):
    names = [stored(kind, kind=kind) for kind in ("kernel", "plan", "machine")]
    (folder / names[0]).write_bytes(b"damaged")
    (folder / f"{names[0]}.lock").touch()
    theirs = {"notes.txt", "my.kernel", f"{names[1]}.bak", f"{'0' * 32}.txt"}
    for name in theirs:
        (folder / name).touch()
    (folder / "inner").mkdir()
    (folder / "inner" / names[1]).touch()
    assert cache.clear()[0] == 3
    assert {path.name for path in folder.iterdir()} == {*theirs, "inner"}
    assert (folder / "inner" / names[1]).exists()


def test_a_cache_that_does_not_exist_is_empty_and_is_not_made(folder):
    assert (cache.entries(), cache.clear(), folder.exists()) == ([], (0, 0), False)


def test_a_full_disk_gives_one_warning_and_leaves_no_file(folder, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "replace", fail)
    with pytest.warns(cache.CacheWarning, match="No space left") as said:
        stored("house")
        stored("prism")
    assert len(said) == 1 and list(folder.iterdir()) == []


def test_many_damaged_entries_give_one_warning_and_are_replaced(folder):
    for key in range(3):
        (folder / stored(key)).write_bytes(b"damaged")
    with pytest.warns(cache.CacheWarning, match="damaged entries") as said:
        names = [stored(key) for key in range(3)]
    assert len(said) == 1 and all(map(cache.read, names))


def test_a_builder_that_hangs_is_waited_for_only_so_long(monkeypatch):
    monkeypatch.setattr(cache, "_LOCK_SECONDS", 0.01)
    name = cache.entry_name("kernel", "house")
    with cache.building(name), cache.building(name):
        cache.write(name, b"built")
    assert cache.read(name) == b"built"
