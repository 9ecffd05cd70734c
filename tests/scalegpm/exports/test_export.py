import ast

import pytest

import scalegpm
from scalegpm import _exports
from scalegpm_compiler.export.wrapping import WIDTH, wrap
from scalegpm_compiler.pattern import parse_pattern
from scalegpm_runtime.stats import TYPICAL
from tests.pipelines import plan_for


def test_an_export_replaces_its_own_files_but_not_an_edited_one(exported, tmp_path):
    (path,) = exported("wedge", tmp_path / "new" / "folder", "python")
    first = path.read_text()
    exported("triangle", path.parent, "python")
    assert path.read_text() != first
    path.write_text(edited := path.read_text() + "# mine\n")
    with pytest.raises(scalegpm.KernelError, match="kernel.py: was edited"):
        exported("wedge", path.parent, "python")
    assert path.read_text() == edited


def test_a_users_file_stops_the_export_before_anything_is_written(exported, tmp_path):
    (tmp_path / "example.c").write_text("mine")
    with pytest.raises(scalegpm.KernelError, match="example.c: was edited, or not written by"):
        exported("wedge", tmp_path, "c")
    with pytest.raises(scalegpm.KernelError, match="example.c: is a file"):
        exported("wedge", tmp_path / "example.c", "python")
    with pytest.raises(scalegpm.KernelError, match="cannot export there"):
        exported("wedge", tmp_path / "example.c" / "below", "python")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("emit", "options", "message"),
    [
        ("rust", {}, "emit 'rust' is not one of"),
        ("c", {"cpu": "fast"}, "cpu 'fast' is not one of"),
        ("c", {"prefix": "my-kernel"}, "prefix 'my-kernel' must be"),
        ("c", {"prefix": "tri\n"}, "must be a letter"),
        ("python", {"prefix": "tri"}, "prefix names C symbols"),
    ],
)
def test_a_senseless_option_is_refused(exported, tmp_path, emit, options, message):
    with pytest.raises(scalegpm.OptionError, match=message):
        exported("wedge", tmp_path, emit, **options)


def test_the_header_gives_orbits_as_places_in_a_match(exported, tmp_path):
    header, *_ = exported("a-b-c", tmp_path, "c-source", prefix="write")
    assert "0: match[0], match[2]\n *     1: match[1]\n" in header.read_text()


def test_a_form_that_cannot_test_a_condition_refuses_it(tmp_path):
    kernel = scalegpm.Kernel(scalegpm.explain("wedge", where="all(degree > 2)"))
    with pytest.raises(scalegpm.OptionError, match="'cuda' takes no condition"):
        kernel.export(tmp_path, "cuda")


def test_a_users_names_never_reach_the_source(exported, tmp_path):
    (named,) = exported("anna-bill-cleo-anna cleo-dave", tmp_path / "named", "python")
    (plain,) = exported("a-b-c-a c-d", tmp_path / "plain", "python")
    assert named.read_text() == plain.read_text()


def test_a_default_prefix_is_our_name_for_the_pattern_or_comes_from_its_shape(tmp_path):
    def prefix(text):
        pattern = parse_pattern(text, False)
        return _exports._default_prefix(plan_for(pattern, TYPICAL), pattern)

    assert prefix("Tailed_Triangle") == "tailed_triangle"
    assert prefix("induced 2x3-biclique") == "induced_biclique_2x3"
    (tmp_path / "house").write_text("x-y-z")
    assert prefix(str(tmp_path / "house")) == prefix("b-a-c") != prefix("a-b-c-a")


@pytest.mark.parametrize(
    "line",
    [
        "total = " + " - ".join(f"edge_{n} * (one + other)" for n in range(9)),
        "add(tally, " + " + ".join(f"size(graph, row_{n})" for n in range(9)) + ")  # why",
        "if " + " or ".join(f"vertex == other_{n}" for n in range(9)) + ":\n    pass",
        "def count_on(" + ", ".join(f"parameter_{n}" for n in range(12)) + "):\n    pass",
    ],
)
def test_wrapping_a_line_keeps_its_meaning(line):
    wrapped = wrap(line)
    assert max(map(len, wrapped.splitlines())) <= WIDTH < len(line)
    assert ast.dump(ast.parse(wrapped)) == ast.dump(ast.parse(line))
