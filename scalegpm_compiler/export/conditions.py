"""A condition as functions in the library's language, on the arrays that the host passes.

The runtime lays a condition out as tables for the graph at hand. An export has no graph.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from scalegpm_compiler.export.labelling import Labelling
from scalegpm_compiler.export.reads import Where, built_in, named_label
from scalegpm_compiler.ir.nodes import GRAPH, Call, Vertex
from scalegpm_compiler.pattern import letter
from scalegpm_compiler.plan import View
from scalegpm_runtime.conditions import tree
from scalegpm_runtime.conditions.formula import (
    AtLeast,
    Edge,
    Formula,
    Joined,
    Subject,
    Test,
    all_of,
    subjects_in,
)

_HEAD = """# The condition. The file labels.json says what its columns and numbers stand for.

import math

from scalegpm_compiler.library.export.attributes import arc_of, as_label, attributes_for, differs
from scalegpm_compiler.library.export.attributes import edge_value, is_arc, quotient
from scalegpm_compiler.library.export.attributes import vertex_degree, vertex_id, vertex_value
from scalegpm_compiler.library.export.marks import NO_ARC
from scalegpm_compiler.library.graph import charge
from scalegpm_compiler.library.prelude import inlined, native
"""
_SIGNS = {outcomes: sign for sign, outcomes in tree.OUTCOMES.items()}
# About the nanoseconds of a test.
_WORK = 15

# The source for a vertex, or for the arc that an edge has taken.
Names = Mapping[Subject, str]


class Conditions:
    """Each function is written when it is first asked for, and `source` then has them all."""

    def __init__(self, where: Where, labelling: Labelling) -> None:
        self._where, self._labelling = where, labelling
        self._letters: Names = dict(enumerate(map(letter, labelling.mapping)))
        self._place = labelling.mapping.__getitem__
        self._functions: dict[tuple[str, str], str] = {}

    @property
    def imports(self) -> str:
        return "".join(f"from condition import {name}\n" for name in self._functions.values())

    @property
    def source(self) -> str:
        texts = (
            f"@{'native' if len(body) > 400 else 'inlined'}\ndef {name}({parameters}):\n{body}\n"
            for (parameters, body), name in self._functions.items()
        )
        return "\n\n".join([_HEAD, *texts])

    def vertex_tests(self) -> dict[str, int]:
        """For each filter's function, the vertices that it is for, as a mask."""
        masks: dict[str, int] = {}
        for subject, nodes in self._where.filters.items():
            if isinstance(subject, int):
                test = self._node(tree.And(nodes), subject, {subject: "vertex"})
                name = self._define("admits", "marks, vertex", f"return {_bare(test)}")
                masks[name] = masks.get(name, 0) | 1 << self._place(subject)
        return masks

    def view_tests(self, view: View) -> Iterator[str]:
        """What the filters ask of the view's entry `arc`."""
        for edge in self._where.filters:
            if isinstance(edge, Edge):
                ends = tuple(map(self._place, edge[:2]))
                if sorted(ends) == sorted(view[:2]):
                    test = " and ".join(self._fits(edge, "arc"))
                    name = self._define("keeps", "marks, arc", f"return {test}")
                    ways = f"{name}(marks, arc)", f"{name}(marks, mirror_of(marks.graph, arc))"
                    yield ways[ends != view[:2]] if edge.directed else _either(*ways)

    def in_kernel(self, call: Call) -> Call:
        """Our function in place of a call of the runtime's program."""
        where = self._where
        if call.function == "passes_so_far":
            known, newest = call.arguments[-2:]
            assert isinstance(known, int) and isinstance(newest, int)
            due = (one for one in where.parts if not one.reads & ~known and one.group >> newest & 1)
            formula = all_of(one.formula for one in due)
        elif call.function == "satisfies" and where.formula:
            formula = where.formula
        else:
            return call
        test, vertices = self._formula(formula, self._letters), self._vertices_in(formula)
        lines = [f"return {_bare(test)}"]
        if call.function == "satisfies" and where.placements:
            lines, vertices = (
                [*self._first_placement(test, vertices)],
                sorted(range(len(self._letters)), key=self._place),
            )
        opening = "marks = attributes_for(graph)", f"charge(graph, {_WORK})"
        name = self._define("meets", self._listed("graph", vertices), *opening, *lines)
        return Call(name, (GRAPH, *(Vertex(self._place(one)) for one in vertices)))

    def _first_placement(self, test: str, vertices: Sequence[int]) -> Iterator[str]:
        holds = self._define("holds", self._listed("marks", vertices), f"return {_bare(test)}")
        yield "# A match counts once: for the least placement of the named vertices that passes."
        yield f"is_least = {holds}({self._listed('marks', vertices)})"
        for placement in self._where.placements:
            moved = next(one for one in self._where.named if placement[one] != one)
            arguments = self._listed("marks", (placement[one] for one in vertices))
            yield f"if is_least and {self._letters[placement[moved]]} < {self._letters[moved]}:"
            yield f"    is_least = not {holds}({arguments})"
        yield "return is_least"

    def _vertices_in(self, formula: Formula) -> list[int]:
        return sorted({end for one in subjects_in(formula) for end in _ends(one)}, key=self._place)

    def _listed(self, first: str, vertices: Iterable[int]) -> str:
        return ", ".join([first, *map(self._letters.__getitem__, vertices)])

    def _define(self, stem: str, parameters: str, *lines: str) -> str:
        body = "\n".join(f"    {line}" for line in lines)
        number = 1 + sum(name.startswith(stem) for name in self._functions.values())
        return self._functions.setdefault((parameters, body), f"{stem}_{number}")

    def _formula(self, formula: Formula, names: Names) -> str:
        # Either arc can match an edge with no arrow. Tests that must all hold agree on which.
        parts = formula.parts if isinstance(formula, AtLeast) else (formula, formula)
        if not isinstance(formula, AtLeast) or formula.least > 1:
            read = [one for part in parts for one in _edges_in(part)]
            for edge in read:
                if not edge.directed and edge not in names and read.count(edge) > 1:
                    return self._either_arc(edge, formula, names)
        if isinstance(formula, AtLeast):
            return _at_least(formula.least, [self._formula(part, names) for part in parts])
        if isinstance(formula, Test):
            return self._node(formula.node, formula.subject, names)
        if isinstance(formula, Joined):
            arc = self._arc(formula.edge[:2], names)
            test = _at_least(
                1, self._labelling.signs(formula.edge.directed, formula.edge.labels, arc)
            )
            return f"not ({_bare(test)})" if formula.negated else test
        test = self._comparison(formula.comparison, formula.subjects, names)
        return f"not ({test})" if formula.negated else test

    def _either_arc(self, edge: Edge, formula: Formula, names: Names) -> str:
        arc = f"arc_{1 + len(names) - len(self._letters)}"
        inner = {**names, edge: arc}
        taken = [names[one] for one in _edges_in(formula) if one in names]
        shared = ", ".join([self._listed("marks", self._vertices_in(formula)), *taken])
        test = " and ".join([*self._fits(edge, arc), self._formula(formula, inner)])
        name = self._define("holds", f"{shared}, {arc}", f"return {test}")
        ways = (self._arc(ends, names) for ends in (edge[:2], edge[1::-1]))
        return _either(*(f"{name}({shared}, {way})" for way in ways))

    def _fits(self, edge: Edge, arc: str) -> list[str]:
        """The tests of whether the edge can take that arc."""
        labelled = self._labelling.signs(True, edge.labels, arc)
        own = _at_least(1, labelled) if edge.labels else f"is_arc(marks, {arc})"
        nodes = self._where.filters.get(edge, ())
        return [own, *(self._node(node, edge, {edge: arc}) for node in nodes)]

    def _arc(self, ends: Sequence[int], names: Names) -> str:
        return f"arc_of(marks.graph, {names[ends[0]]}, {names[ends[1]]})"

    def _node(self, node: tree.Node, subject: Subject, names: Names) -> str:
        if isinstance(node, tree.Not):
            return f"not ({_bare(self._node(node.part, subject, names))})"
        if isinstance(node, tree.And | tree.Or):
            parts = [self._node(part, subject, names) for part in node.parts]
            return _at_least(len(parts) if isinstance(node, tree.And) else 1, parts)
        assert isinstance(node, tree.Comparison)
        return self._comparison(node, [subject] * len(node.attributes), names)

    def _comparison(
        self, comparison: tree.Comparison, subjects: Sequence[Subject], names: Names
    ) -> str:
        owners, label = iter(subjects), named_label(comparison)

        def spelt(operand: tree.Operand) -> str:
            match operand:
                case tree.Attribute():
                    return self._attribute(operand, next(owners), names)
                case tree.Arithmetic("abs", left):
                    return f"abs({_bare(spelt(left))})"
                case tree.Arithmetic("/", left, right):
                    return f"quotient({_bare(spelt(left))}, {_bare(spelt(right))})"
                case tree.Arithmetic("+" | "-" | "*" as sign, left, right):
                    return f"({spelt(left)} {sign} {spelt(right)})"
                case tree.Arithmetic(sign):
                    raise comparison.attributes[0].place.error(f"exported code has no {sign}")
                case tree.Duration(nanoseconds):
                    return repr(nanoseconds / 1e9)
            if label is not None:
                return str(self._labelling.label_number(label, isinstance(subjects[0], Edge)))
            if isinstance(operand, str):
                return str(self._labelling.texts[operand])
            return repr(float(operand)).replace("inf", "math.inf")

        left, right = _bare(spelt(comparison.left)), _bare(spelt(comparison.right))
        sign = _SIGNS[comparison.outcomes]
        if left == right and sign == "==":
            return f"not math.isnan({left})"
        return f"differs({left}, {right})" if sign == "!=" else f"{left} {sign} {right}"

    def _attribute(self, attribute: tree.Attribute, subject: Subject, names: Names) -> str:
        kind, of_edge = built_in(attribute, subject), isinstance(subject, Edge)
        item = names.get(subject) or self._arc(_ends(subject), names)
        if kind == "label":
            return f"as_label(marks.{'outward' if of_edge else 'labels'}[{item}])"
        if kind:
            return f"vertex_{kind}(marks, {item})"
        columns = self._labelling.edge_columns if of_edge else self._labelling.vertex_columns
        column = columns.index(attribute.name)
        return f"{'edge' if of_edge else 'vertex'}_value(marks, {column}, {item})"


def _ends(subject: Subject) -> tuple[int, ...]:
    return subject[:2] if isinstance(subject, Edge) else (subject,)


def _edges_in(formula: Formula) -> list[Edge]:
    return sorted(one for one in subjects_in(formula) if isinstance(one, Edge))


def _either(forwards: str, backwards: str) -> str:
    return f"({forwards} or (marks.has_two_ways and {backwards}))"


def _at_least(least: int, tests: Sequence[str]) -> str:
    """In brackets, unless it binds at least as tightly as `not`."""
    if len(tests) < 2:
        return tests[0] if tests else str(least == 0)
    if 1 < least < len(tests):
        return f"{' + '.join(f'int({_bare(test)})' for test in tests)} >= {least}"
    return f"({(' or ' if least == 1 else ' and ').join(tests)})"


def _bare(text: str) -> str:
    """Without brackets that go round all of it."""
    depth = 0
    for character in text[:-1]:
        depth += (character == "(") - (character == ")")
        if not depth:
            return text
    return text[1:-1] if text[0] == "(" else text
