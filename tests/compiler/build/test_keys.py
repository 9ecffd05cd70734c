import shutil
import subprocess
import sys

from scalegpm_compiler.build import keys
from scalegpm_compiler.build.target import baseline

PREFIX = "from scalegpm_compiler.library."
SOURCES = {
    "intersects": f"{PREFIX}sets import intersect",
    "bounds": f"{PREFIX}sets import above",
    "adds": f"{PREFIX}tally import add",
    "csr": (keys.LIBRARY_FOLDER / "support/csr.py").read_text(),
    "prepare": (keys.LIBRARY_FOLDER / "support/prepare.py").read_text(),
}


def entry_names():
    return {name: keys.entry_name(source, baseline()) for name, source in SOURCES.items()}


def test_editing_a_shared_function_rebuilds_only_its_users(tmp_path_factory, monkeypatch):
    original, before = keys.LIBRARY_FOLDER, entry_names()

    def rebuilt_after(module, function):
        copy = shutil.copytree(original, tmp_path_factory.mktemp("edit") / "library")
        path = copy / f"{module}.py"
        path.write_text(path.read_text().replace(f"def {function}(", f"def {function}(more, "))
        monkeypatch.setattr(keys, "LIBRARY_FOLDER", copy)
        return {name for name, entry in entry_names().items() if entry != before[name]}

    assert rebuilt_after("sets", "gallop") == {"intersects"}
    assert rebuilt_after("ordering", "renumber") == {"csr"}
    assert rebuilt_after("prelude", "rank") == {"intersects", "bounds", "prepare"}
    assert rebuilt_after("merge", "merge_blocks") == set()


def test_a_later_process_finds_a_key_without_parsing_the_library():
    script = (
        "import sys; from scalegpm_compiler.build import keys;"
        "from scalegpm_compiler.build.target import baseline;"
        "print(keys.entry_name(sys.argv[1], baseline()));"
        "print('scalegpm_compiler.build.modules' in sys.modules)"
    )
    command = [sys.executable, "-c", script, SOURCES["intersects"]]
    first, later = (subprocess.check_output(command, text=True).split() for _ in range(2))
    assert first == [later[0], "True"] and later[1] == "False"
