"""The expressions of one function."""

from __future__ import annotations

import ast
import collections
import functools
from dataclasses import dataclass, field
from typing import Protocol

from scalegpm_compiler.backends.c import operators
from scalegpm_compiler.backends.c.values import (
    ADDRESS,
    ATOM,
    BOOL,
    CHOICE,
    NONE,
    OR,
    PREFIX,
    REAL,
    SUM,
    UNSIGNED,
    WHOLE,
    Pointer,
    Struct,
    Type,
    Value,
    joined,
    loaded,
    spelt,
    tuple_of,
)
from scalegpm_compiler.build.modules import Definition

_SCALARS = {"int": WHOLE, "float": REAL, "bool": BOOL, "np.float64": REAL, "np.int64": WHOLE}
_SCALARS |= {f"np.uint{bits}": f"u{bits}" for bits in (8, 16, 32, 64)} | {"np.int32": "i32"}
_CONSTANTS = {"inf": "INFINITY", "nan": "NAN", "pi": "3.141592653589793"}
# The words of C and C++, and of their headers, that Python leaves free.
_RESERVED = (
    "auto bool case char const default do double enum extern float goto inline int long register "
    "restrict short signed sizeof static struct switch typedef union unsigned void volatile new "
    "delete this template operator private public log exp pow floor"
)


@dataclass(eq=False)
class Item:
    """One thing at the top level of the C file."""

    name: str
    definition: Definition | None = None
    """What it was made from. A primitive or a tuple has none."""
    text: str = ""
    prototype: str = ""
    """Only a function has one."""
    result: Type = ""
    parameters: tuple[Type, ...] = ()
    uses: dict[Item, None] = field(default_factory=dict)
    is_passed: bool = False
    """Whether it is a function whose address is taken."""


class Program(Protocol):
    """Makes each item when it is first asked for."""

    passed: dict[Definition, Item]
    """The instance that a function's name stands for, where it is an argument."""

    def primitive(self, name: str) -> Item | None: ...
    def instance(self, function: Definition, arguments: tuple[Type, ...]) -> Item: ...
    def struct(self, kind: Struct) -> Item | None: ...
    def struct_for(self, named_tuple: Definition, fields: dict[str, Type]) -> Struct: ...
    def constant(self, definition: Definition, name: str) -> tuple[Value, Item | None]: ...


@dataclass(eq=False)
class Variable:
    name: str
    type: Type | None = None
    is_read: bool = False

    @property
    def text(self) -> str:
        return safe(self.name)


def safe(name: str) -> str:
    return f"{name}_" if name in _RESERVED.split() else name


@functools.cache
def tree_of(definition: Definition) -> ast.stmt:
    return ast.parse(definition.text).body[0]


class Expressions:
    def __init__(self, program: Program, definition: Definition) -> None:
        self.program, self.definition = program, definition
        self.variables: collections.ChainMap[str, Variable] = collections.ChainMap()
        self.uses: dict[Item, None] = {}

    def use(self, item: Item | None) -> None:
        if item:
            self.uses[item] = None

    def declaration(self, kind: Type, name: str = "") -> str:
        if isinstance(kind, Definition):
            function = self.program.passed[kind]
            parameters = ", ".join(map(self.declaration, function.parameters))
            return self.declaration(function.result, f"(*{name})({parameters})")
        self.use(self.program.struct(kind) if isinstance(kind, Struct) else None)
        return spelt(kind, name)

    def value(self, node: ast.expr, wanted: Type | None = None) -> Value:
        match node:
            case ast.Constant(None):
                return Value("NULL", NONE)
            case ast.Constant(bool(truth)):
                return Value(str(truth).lower(), BOOL, most=1)
            case ast.Constant(int(number)):
                is_hex = ast.get_source_segment(self.definition.text, node) != str(number)
                text, most = f"0x{number:X}" if is_hex else str(number), number
                kind = UNSIGNED if number >> 63 else WHOLE
                return Value(text, kind, ATOM, most if most < 1 << 31 else None)
            case ast.Constant(float(number)):
                written = ast.get_source_segment(self.definition.text, node)
                return Value(written or repr(number), REAL)
            case ast.Name(name):
                return self._name(name)
            case ast.Attribute(ast.Name("math" | "np"), name) if name in _CONSTANTS:
                return Value(_CONSTANTS[name], REAL)
            case ast.Attribute(owner, name):
                return self._field(self.value(owner), name)
            case ast.Subscript(owner, index):
                return self._element(self.value(owner), index)
            case ast.UnaryOp(operator, operand):
                return operators.unary(operator, self.value(operand))
            case ast.BinOp(
                left, ast.LShift() | ast.RShift() as shift, ast.Call(cast, [places])
            ) if ast.unparse(cast) in _SCALARS:
                return operators.binary(shift, self.value(left), self.value(places))
            case ast.BinOp(left, operator, right):
                return operators.binary(operator, self.value(left), self.value(right))
            case ast.BoolOp(operator, operands):
                return self._logical(isinstance(operator, ast.And), operands)
            case ast.Compare(first, signs, others):
                sides = [*map(self.value, (first, *others))]
                return operators.logical(
                    True, [*map(operators.comparison, signs, sides, sides[1:])]
                )
            case ast.IfExp(test, body, other):
                return self._choice(self.test(test), body, other, wanted)
            case ast.Tuple(elements):
                values = [*map(self.value, elements)]
                return self._literal(wanted or tuple_of(one.type for one in values), values)
            case ast.Call():
                return self._call(node)
        raise TypeError(f"C has nothing for `{ast.unparse(node)}`")

    def test(self, node: ast.expr) -> Value:
        """What only a dead test uses is not counted as used."""
        uses, unread = dict(self.uses), [one for one in self.variables.values() if not one.is_read]
        value = operators.as_test(self.value(node))
        if value.truth is not None:
            self.uses = uses
            for variable in unread:
                variable.is_read = False
        return value

    def _logical(self, is_and: bool, operands: list[ast.expr]) -> Value:
        return operators.logical(is_and, [*map(self.test, operands)])

    def _name(self, name: str) -> Value:
        if variable := self.variables.get(name):
            if variable.type is None:
                raise TypeError(f"{name} is read before it is set")
            variable.is_read = True
            return loaded("NULL" if variable.type == NONE else variable.text, variable.type)
        definition, own = self._global(name)
        if isinstance(tree_of(definition), ast.FunctionDef):
            return Value("", definition)
        value, item = self.program.constant(definition, own)
        self.use(item)
        return value

    def _global(self, name: str) -> tuple[Definition, str]:
        definition, name = self.definition.module.scope[name]
        while True:
            match tree_of(definition):
                case ast.Assign(value=ast.Name(other)):
                    definition, name = definition.module.scope[other]
                case _:
                    return definition, name

    def _field(self, owner: Value, name: str) -> Value:
        kind, sign = (owner.type.to, "->") if isinstance(owner.type, Pointer) else (owner.type, ".")
        if not isinstance(kind, Struct):
            raise TypeError(f"{owner.text} has no fields")
        self.use(self.program.struct(kind))
        return loaded(f"{owner.within(ATOM)}{sign}{safe(name)}", dict(kind.fields)[name])

    def _element(self, owner: Value, index: ast.expr) -> Value:
        if isinstance(owner.type, Struct):
            return self._field(owner, owner.type.fields[ast.literal_eval(index)][0])
        if not isinstance(owner.type, Pointer):
            raise TypeError(f"{owner.text} has no elements")
        return loaded(f"{owner.within(ATOM)}[{self.value(index).text}]", owner.type.to)

    def _choice(self, test: Value, body: ast.expr, other: ast.expr, wanted: Type | None) -> Value:
        if test.truth is not None:
            return self.value(body if test.truth else other, wanted)
        one, two = self.value(body, wanted), self.value(other, wanted)
        if isinstance(one.type, Pointer) != isinstance(two.type, Pointer):
            one, two = one.number(), two.number()
        kind = joined(one.type, two.type)
        if kind == UNSIGNED:
            one, two = one.cast(kind), two.cast(kind)
        text = f"{test.within(SUM - 2 if test.type == BOOL else PREFIX)} ? "
        most = None if one.most is None or two.most is None else max(one.most, two.most)
        return Value(f"{text}{one.within(OR)} : {two.text}", kind, CHOICE, most)

    def _literal(self, kind: Type, values: list[Value]) -> Value:
        return Value(f"({self.declaration(kind)}){{{', '.join(one.text for one in values)}}}", kind)

    def _call(self, call: ast.Call) -> Value:
        name = ast.unparse(call.func)
        if name in self.variables:
            function = self._name(name)
            assert isinstance(function.type, Definition)
            item, arguments = self._instance(function.type, call.args)
            self.program.passed[function.type] = item
            return loaded(f"{function.text}({arguments})", item.result)
        if name not in self.definition.module.scope:
            return self._built_in(name, [*map(self.value, call.args)])
        definition, name = self._global(name)
        if isinstance(tree := tree_of(definition), ast.ClassDef):
            return self._construction(definition, tree, call)
        if primitive := self.program.primitive(name):
            self.use(primitive)
            arguments = ", ".join(self.value(one).text for one in call.args)
            return loaded(f"{name}({arguments})", primitive.result)
        if "@intrinsic" in definition.text:
            return self._intrinsic(name, call.args)
        item, arguments = self._instance(definition, call.args)
        self.use(item)
        return loaded(f"{item.name}({arguments})", item.result)

    def _instance(self, function: Definition, nodes: list[ast.expr]) -> tuple[Item, str]:
        values = [*map(self.value, nodes)]
        item, texts = self.program.instance(function, tuple(one.type for one in values)), []
        for value in values:
            if isinstance(value.type, Definition) and not value.text:
                self.use(passed := self.program.passed[value.type])
                passed.is_passed = True
                texts.append(passed.name)
            elif value.type != NONE:
                texts.append(value.text)
        return item, ", ".join(texts)

    def _construction(self, definition: Definition, tree: ast.ClassDef, call: ast.Call) -> Value:
        fields = {
            ast.unparse(one.target): one for one in tree.body if isinstance(one, ast.AnnAssign)
        }
        given = dict(zip(fields, call.args, strict=False))
        given |= {str(one.arg): one.value for one in call.keywords}
        values = {name: self.value(node) for name, node in given.items()}
        kinds: dict[str, Type] = {}
        for name, one in fields.items():
            kinds[name] = _SCALARS.get(ast.unparse(one.annotation)) or values[name].type
            if name in values and kinds[name] == WHOLE:
                values[name] = values[name].number()
            if name not in values and (one.value is None or ast.literal_eval(one.value)):
                raise TypeError(f"{tree.name}.{name} is left out, and C would make it 0")
        if call.keywords or len(values) < len(fields):
            values = {
                name: Value(f".{name} = {one.text}", one.type) for name, one in values.items()
            }
        kind = self.program.struct_for(definition, kinds)
        return self._literal(kind, [*values.values()] or [Value("0", WHOLE)])

    def _built_in(self, name: str, values: list[Value]) -> Value:
        texts = ", ".join(one.text for one in values)
        kind = functools.reduce(joined, (one.type for one in values))
        if name in _SCALARS:
            # A constant takes the type of whatever it meets, but for its sign.
            is_plain = _SCALARS[name] == WHOLE and kind in (WHOLE, BOOL)
            return (
                Value(texts, WHOLE, values[0].binds, values[0].most)
                if is_plain
                else (values[0].cast(_SCALARS[name]))
            )
        if name == "range":
            return self._literal(tuple_of([WHOLE, WHOLE]), [Value("0", WHOLE), *values][-2:])
        if name in ("min", "max", "abs"):
            name, kind = (f"f{name}", REAL) if kind == REAL else (name, WHOLE)
            name = "magnitude" if name == "abs" else name
            self.use(self.program.primitive(name))
            for value in reversed(values[:-1]):
                values[-1] = Value(f"{name}({value.text}, {values[-1].text})", kind)
            return values[-1] if values[1:] else Value(f"{name}({texts})", kind)
        package, _, function = name.partition(".")
        if package not in ("math", "np"):
            raise TypeError(f"C has no function {name}")
        value = Value(f"{function}({texts})", REAL)
        if function in ("isnan", "isinf", "isfinite"):
            return Value(f"({value.text} != 0)", BOOL, most=1)
        return value.cast(WHOLE) if name in ("math.floor", "math.ceil") else value

    def _intrinsic(self, name: str, nodes: list[ast.expr]) -> Value:
        """Those whose type depends on their arguments."""
        first = self.value(nodes[0])
        match name, first.type:
            case "pointer" | "at", _:
                kind = Pointer(_SCALARS[ast.unparse(nodes[1])])
                return (
                    Value(f"({spelt(kind)})NULL", kind, PREFIX)
                    if first.text == "0"
                    else first.cast(kind)
                )
            case "as_table", _:
                return first.cast(Pointer(ADDRESS))
            case "untyped", _:
                return Value(first.text, ADDRESS, first.binds)
            case "address_of", _:
                return first
            case "address", Struct(fields=[(field, kind)]):
                return self._field(first, field).cast(kind)
            case "advance", _:
                steps = self.value(nodes[1])
                is_negative = steps.text[0] == "-" and steps.binds >= PREFIX
                sign, text = ("-", steps.text[1:]) if is_negative else ("+", steps.within(SUM + 1))
                return Value(f"{first.within(SUM)} {sign} {text}", first.type, SUM)
            case "size_of", _:
                return Value(f"(i64)sizeof *{first.text}", WHOLE, PREFIX)
            case "blank_like", Pointer(struct):
                return Value(f"&({spelt(struct)}){{0}}", Pointer(struct), PREFIX)
        raise TypeError(f"the intrinsic {name} is not in primitives.c")
