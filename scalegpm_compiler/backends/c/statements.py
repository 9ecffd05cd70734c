"""One instance of a function: its statements, with their comments."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator, Sequence

from scalegpm_compiler.backends.c import operators, scopes
from scalegpm_compiler.backends.c.expressions import Expressions, Program, Variable, safe, tree_of
from scalegpm_compiler.backends.c.layout import comment, indented
from scalegpm_compiler.backends.c.values import (
    BOOL,
    NONE,
    SUM,
    VOID,
    WHOLE,
    Pointer,
    Struct,
    Type,
    Value,
    joined,
    loaded,
    widened,
)
from scalegpm_compiler.build.modules import Definition

_TRAILING = re.compile(r"  # (.*)")


class Body(Expressions):
    """It is translated again and again, until each variable's type holds all its values."""

    def __init__(self, program: Program, definition: Definition, arguments: Sequence[Type]) -> None:
        super().__init__(program, definition)
        tree = tree_of(definition)
        assert isinstance(tree, ast.FunctionDef)
        self.docstring = ast.get_docstring(tree) or ""
        self._block, self._source = tree.body[bool(self.docstring) :], definition.text.split("\n")
        names = (one.arg for one in tree.args.args)
        given = {name: Variable(name, kind) for name, kind in zip(names, arguments, strict=True)}
        self.parameters = [one for one in given.values() if one.type != NONE]
        self.variables.update(given)
        self._begun = {
            statement: [*map(Variable, names)]
            for statement, names in scopes.declarations(self._block, given).items()
        }
        self.result: Type | None = None
        self._has_changed = True
        self.lines: list[str] = []
        while self._has_changed:
            self._has_changed, self.uses, self._spares = False, {}, set[str]()
            lines = self._lines(self._block)
            self._has_changed |= lines != self.lines
            self.lines = lines
        self.lines[:0] = _unread(self.parameters)

    def _lines(self, block: scopes.Block) -> list[str]:
        self.variables, lines = self.variables.new_child(), list[str]()
        for statement in block:
            above = self._above(statement)
            lines += above[not lines and above[:1] == [""] :]
            own = [*self._declared(statement)]
            if own and (note := _TRAILING.search(self._source[statement.lineno - 1])):
                own[0] += f" /* {note[1]} */"
            lines += own
        self.variables = self.variables.parents
        return lines

    def _above(self, statement: ast.stmt) -> list[str]:
        row = end = statement.lineno - 1
        while self._source[row - 1].lstrip().startswith("#"):
            row -= 1
        text = " ".join(line.lstrip(" #") for line in self._source[row:end])
        return [""] * (not self._source[row - 1]) + comment(text)

    def _declared(self, statement: ast.stmt) -> Iterator[str]:
        begun = self._begun.get(statement, [])
        own = [one for one in begun if scopes.sets_first(statement, one.name)]
        self.variables.update({one.name: one for one in begun})
        lines = [*self._statement(statement, own)]
        for one in begun:
            if one not in own and one.type:
                zero = {Struct: "{0}", Pointer: "NULL"}.get(type(one.type), "0")
                yield f"{self.declaration(one.type, one.text)} = {zero};"
        yield from lines
        if isinstance(statement, ast.Assign):
            yield from _unread(own)

    def _statement(self, statement: ast.stmt, new: list[Variable]) -> Iterator[str]:
        match statement:
            case ast.Assign([target], value):
                yield from self._assignment(target, value, new)
            case ast.Assign([first, *others], value):
                yield from self._assignment(first, value, new)
                is_constant = not scopes.names_in([value]) or ast.unparse(value).startswith("np.")
                for other in others:
                    yield from self._assignment(other, value if is_constant else first, new)
            case ast.AugAssign(target, operator, value):
                old, operand = self.value(target), self.value(value)
                result = operators.binary(operator, old, operand)
                line, sign = self._set(target, result, new), operators.SIGNS[type(operator)][0]
                is_plain = result.text.removeprefix(f"({WHOLE})").startswith(old.text)
                short = f"{old.text} {sign}= {operand.text};"
                yield (
                    line
                    if not is_plain
                    else short.replace(" += 1;", "++;").replace(" -= 1;", "--;")
                )
            case ast.If():
                yield from self._branches(statement)
            case ast.While(test, body):
                yield from self._compound(f"while ({self.test(test).text})", body)
            case ast.For(ast.Name(name), over, body):
                yield from self._loop(self.variables[name], over, body, bool(new))
            case ast.Return(None):
                yield "return;"
            case ast.Return(ast.expr() as node):
                value_returned = self.value(node)
                self.result = self._holding(self.result, value_returned.type)
                yield f"return {self.value(node, self.result).text};"
            case ast.Expr(value):
                yield f"{self.value(value).text};"
            case ast.Break() | ast.Continue():
                yield f"{ast.unparse(statement)};"
            case _:
                raise TypeError(f"C has nothing for `{ast.unparse(statement)}`")

    def _holding(self, old: Type | None, new: Type) -> Type:
        kind = joined(old or widened(new), widened(new))
        self._has_changed |= old is not None and kind != old
        return kind

    def _assignment(self, target: ast.expr, node: ast.expr, new: list[Variable]) -> Iterator[str]:
        if not isinstance(target, ast.Tuple):
            yield self._set(target, self.value(node), new)
        elif not isinstance(node, ast.Tuple):
            yield from self._unpacking(target, self.value(node), new)
        else:
            pairs = [*zip(target.elts, node.elts, strict=True)]
            later = []
            for place, (one, value) in enumerate(pairs):
                if any(_may_read(other, one) for _, other in pairs[place + 1 :]):
                    line, kept = self._kept(f"next_{_stem(one)}", self.value(value))
                    later.append(self._set(one, kept, new))
                    yield line
                else:
                    yield from self._assignment(one, value, new)
            yield from later

    def _unpacking(self, target: ast.Tuple, whole: Value, new: list[Variable]) -> Iterator[str]:
        if not whole.text.isidentifier():
            line, whole = self._kept("_".join(map(_stem, target.elts)), whole)
            yield line
        for place, one in enumerate(target.elts):
            yield self._set(one, self._element(whole, ast.Constant(place)), new)

    def _kept(self, name: str, value: Value) -> tuple[str, Value]:
        name, kind = self._spare(name), widened(value.type)
        return f"{self.declaration(kind, name)} = {value.text};", loaded(name, kind)

    def _spare(self, name: str) -> str:
        taken = {*self._spares, *scopes.names_in(self._block), *self.variables}
        name = next(one for n in range(1, 999) if (one := name + f"_{n}" * (n > 1)) not in taken)
        self._spares.add(name)
        return name

    def _set(self, target: ast.expr, value: Value, new: list[Variable]) -> str:
        if not isinstance(target, ast.Name):
            place = self.value(target)
            value = value if isinstance(place.type, Pointer) else value.number()
            return f"{place.text} = {value.text};"
        variable = self.variables[target.id]
        variable.type = self._holding(variable.type, value.type)
        if variable not in new:
            return f"{variable.text} = {value.text};"
        is_literal = isinstance(value.type, Struct) and value.text.endswith("}")
        text = value.text.removeprefix(f"({self.declaration(value.type)})" * is_literal)
        return f"{self.declaration(variable.type, variable.text)} = {text};"

    def _branches(self, statement: ast.If) -> list[str]:
        test = self.test(statement.test)
        if test.truth is not None:
            return self._lines(statement.body if test.truth else statement.orelse)
        lines, otherwise = self._compound(f"if ({test.text})", statement.body), statement.orelse
        rest = self._lines(otherwise)
        if not rest:
            is_brief = len(lines) == 3 and "/*" not in lines[1] and len(lines[0] + lines[1]) < 80
            return [lines[0][:-1] + lines[1].lstrip()] if is_brief else lines
        is_chain = len(otherwise) == 1 and isinstance(otherwise[0], ast.If) and rest[0][:3] == "if "
        if is_chain and len(rest) > 1:
            return [*lines[:-1], f"}} else {rest[0]}", *rest[1:]]
        return [*lines[:-1], "} else {", *indented(rest), "}"]

    def _compound(self, heading: str, body: scopes.Block) -> list[str]:
        return [f"{heading} {{", *indented(self._lines(body)), "}"]

    def _loop(
        self, own: Variable, over: ast.expr, body: scopes.Block, is_new: bool
    ) -> Iterator[str]:
        match over:
            case ast.Call(ast.Name("each"), [graph, candidates]):
                self.use(self.program.primitive("FOR_EACH"))
                arguments = f"{own.text}, {self.value(graph).text}, {self.value(candidates).text}"
                if is_new:
                    own.type = "i32"
                    yield from self._compound(f"FOR_EACH({arguments})", body)
                    return
                raise TypeError(f"{own.name} is set both by a loop over vertices and outside it")
            case ast.Call(ast.Name("range"), nodes):
                first, end, step = _bounds([*map(self.value, nodes)])
                last = nodes[min(1, len(nodes) - 1)]
                is_steady = not any(
                    isinstance(one, ast.Call | ast.Subscript) for one in ast.walk(last)
                )
                is_steady &= not {*scopes.names_in([last])} & {*scopes.names_in(body, ast.Store)}
            case _:
                line, pair = self._kept("span", self.value(over))
                first, end, step = _bounds(
                    [self._field(pair, "first"), self._field(pair, "second")]
                )
                is_steady = True
                yield line
        own.type, name = WHOLE, own.text
        start, limit = f"{'i64 ' * is_new}{name} = {first.text}", end.within(SUM)
        if not is_steady:
            limit = safe(f"{own.name}_end")
            if is_new and limit not in scopes.names_in(self._block):
                start += f", {limit} = {end.text}"
            else:
                line, kept = self._kept(limit, end)
                limit = kept.text
                yield line
        move = {"1": "++", "-1": "--"}.get(step.text, f" += {step.text}")
        test = f"{name} {'>' if step.text[0] == '-' else '<'} {limit}"
        yield from self._compound(f"for ({start}; {test}; {name}{move})", body)

    def heading(self, name: str) -> str:
        parameters = [self.declaration(one.type or VOID, one.text) for one in self.parameters]
        return self.declaration(self.result or VOID, f"{name}({', '.join(parameters) or VOID})")


def _bounds(values: list[Value]) -> tuple[Value, Value, Value]:
    first, end, step, *_ = *[Value("0", WHOLE)] * (len(values) == 1), *values, Value("1", WHOLE)
    return first, end if end.type in (WHOLE, BOOL, "i32") else end.cast(WHOLE), step


def _unread(variables: Sequence[Variable]) -> list[str]:
    return [f"(void){one.text};" for one in variables if not one.is_read]


def _stem(target: ast.expr) -> str:
    return target.id if isinstance(target, ast.Name) else "value"


def _may_read(value: ast.expr, target: ast.expr) -> bool:
    if isinstance(target, ast.Name | ast.Tuple):
        return bool({*scopes.names_in([target])} & {*scopes.names_in([value])})
    # A call is taken not to read what the same statement stores.
    memory = ast.unparse(target.value) if isinstance(target, ast.Subscript) else ast.unparse(target)
    return any(ast.unparse(one) == memory for one in ast.walk(value) if isinstance(one, ast.expr))
