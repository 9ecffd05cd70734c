import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from scalegpm.cli import main
from scalegpm_compiler.build import cache
from scalegpm_compiler.pattern import library, parse_pattern
from scalegpm_runtime.version import __version__

PROGRAM = [sys.executable, "-m", "scalegpm"]


def run(*arguments, **settings):
    return CliRunner().invoke(main, arguments, catch_exceptions=False, **settings)


def test_version_prints_the_release():
    assert run("--version").stdout == f"scalegpm {__version__}\n"


@pytest.mark.parametrize("command", main.list_commands(None))
def test_every_command_is_listed_and_has_help(command):
    assert f"\n  {command} " in run().output
    assert run(command, "-h").stdout.startswith(f"Usage: scalegpm {command} ")


@pytest.mark.parametrize("arguments", [["cont"], ["--fast"], ["cache", "purge"], ["\x1b[2J\n"]])
def test_bad_usage_gets_one_printable_line_and_status_2(arguments):
    outcome = run(*arguments)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert outcome.stderr.startswith("scalegpm: error: ")
    assert outcome.stderr.removesuffix("\n").isprintable()


def test_patterns_shows_each_name_with_its_spec():
    lines = {line.split()[0]: line for line in run("patterns").stdout.splitlines() if line}
    for name in library.library_names():
        assert parse_pattern(lines[name].split("'")[1]) == parse_pattern(name)
    assert {"K-clique", "K-path", "K-cycle", "K-star", "JxK-biclique"} <= set(lines)


def test_the_cache_is_listed_by_default_and_can_be_cleared(tmp_path, monkeypatch):
    monkeypatch.setenv("SCALEGPM_CACHE", str(tmp_path))
    monkeypatch.delenv("SCALEGPM_CACHE_LIMIT", raising=False)
    cache.write(cache.entry_name("kernel", 1), bytes(2000), "counts houses")
    (tmp_path / cache.entry_name("plan", 2)).write_text("cut short")
    listing = run("cache").stdout
    assert listing == run("cache", "list").stdout
    assert all(text in listing for text in ("counts houses", "damaged", "2 entries, 2.1 kB"))
    assert run("cache", "clear").stdout.startswith("removed 2 entries")
    assert run("cache").stdout == f"0 entries, 0 B in {tmp_path} (limit 256 MB)\n"


def test_a_cache_that_is_a_file_cannot_be_cleared(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SCALEGPM_CACHE", str(tmp_path / "file"))
    outcome = run("cache", "clear")
    assert outcome.exit_code == 2
    assert "cannot read the cache" in outcome.stderr


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("pat", ["plain,patterns"]),
        ("count demo ho", ["plain,house"]),
        ("count demo house 7-c", ["plain,7-clique", "plain,7-cycle"]),
        ("count demo ./", ["file,./"]),
        ("count --mode l", ["plain,loose"]),
    ],
)
def test_the_shell_completes_commands_options_and_patterns(typed, offered):
    words = {"COMP_WORDS": f"scalegpm {typed}", "COMP_CWORD": str(len(typed.split()))}
    assert run(env={"_SCALEGPM_COMPLETE": "bash_complete", **words}).stdout.split() == offered


@pytest.mark.parametrize("argument", ["patterns", "--help"])
def test_a_closed_pipe_ends_the_program_quietly(argument):
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run([*PROGRAM, argument], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (141, b"")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_output_that_cannot_be_written_gets_one_line():
    with open("/dev/full", "w") as full:  # noqa: PTH123
        ended = subprocess.run([*PROGRAM, "patterns"], stdout=full, stderr=subprocess.PIPE)
    said = b"scalegpm: error: standard output: No space left on device\n"
    assert (ended.returncode, ended.stderr) == (2, said)
