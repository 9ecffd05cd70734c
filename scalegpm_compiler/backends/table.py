"""Encodes a kernel as a table of words, for the one prebuilt kernel that interprets it.

The table has a header, the registers with their constants in place, and the instructions.
"""

from __future__ import annotations

import array
import struct

from scalegpm_compiler.ir.nodes import (
    GRAPH,
    Binary,
    Block,
    Call,
    Expression,
    For,
    Function,
    Guard,
    Kind,
    Let,
    Load,
    Name,
    Return,
    Scope,
    Size,
    Statement,
    Switch,
    Vertex,
)
from scalegpm_compiler.ir.selection import Selected
from scalegpm_runtime.abi.instructions import INSTRUCTION_WORDS, Header, Op

_WORDS = {"set": 3, "graph": 5, "range": 2}
_OPS = {op.name.lower(): int(op) for op in Op}
_WHOLE = {"+": "plus", "-": "minus", "*": "product", "//": "quotient", "and": "both"}
_WHOLE |= {"<": "less", "<=": "at_most", "==": "equal", "min": "least", "max": "most"}
_REAL = {"+": "real_plus", "*": "real_product", "/": "real_quotient", "<": "real_less"}
_GUARDS = {"<": "guard_less", "<=": "guard_at_most", "!=": "guard_unequal"}
_MIRRORS = {">": "<", ">=": "<="}
_LOOKUPS = ("degree", "codegree", "walks_to")
_ATOMS = frozenset({Name, Vertex, int})
_PADDING = [[0] * (INSTRUCTION_WORDS - length) for length in range(INSTRUCTION_WORDS + 1)]

Operand = tuple[int, Kind]
"""A register, and what it holds."""


def encode(kernel: Selected) -> bytes:
    return _Encoder(kernel).table()


def _is_fixed(node: Expression) -> bool:
    """Whether it is a number, or an address or a view that no variable has a say in."""
    if not isinstance(node, Call | Name):
        return isinstance(node, int)
    is_place = node.kind in ("graph", "address")
    return is_place and (isinstance(node, Name) or all(map(_is_fixed, node.arguments)))


def _power_sum(loop: For) -> tuple[Name, Call, int] | None:
    """The total, the lookup and its power, if the loop only adds those up. It is then one step."""
    match loop.body:
        case [Let(Name() as total, Binary("+", before, Call() as number))]:
            power = 1
        case [
            Let(Name() as own, Call() as number),
            Let(Name() as total, Binary("+", before, term)),
        ]:
            powers = [own, square := Binary("*", own, own), Binary("*", square, own)]
            power = powers.index(term) + 1 if term in powers else 0
        case _:
            return None
    is_lookup = number.function in _LOOKUPS and number.arguments[1:] == (Vertex(loop.vertex),)
    is_total = before == total and total.kind == "whole"
    return (total, number, power) if power and is_lookup and is_total else None


class _Encoder:
    def __init__(self, kernel: Selected) -> None:
        self._kernel = kernel
        self._registers = [0] * Header.REGISTERS
        self._code: list[int] = []
        self._prologue: list[int] = []
        self._jumps: list[int] = []
        self._numbers: dict[tuple[Kind, float], Operand] = {}
        self._invariants: dict[Expression, Operand] = {GRAPH: (Header.GRAPH, "graph")}
        self._variables: dict[Expression, Operand] = {}

    def table(self) -> bytes:
        starts = {}
        for function in self._kernel.functions:
            starts[Header.STAGES if function.entry == "weigh" else Header.BODY] = len(self._code)
            self._function(function)
        starts[Header.PROLOGUE] = len(self._code)
        self._code += self._prologue
        self._emit("return", 0, self._number(0.0)[0])
        first, origin = self._kernel.functions[0], len(self._registers)
        self._registers[Header.ROOT_TABLES] = sum(first.constants)
        self._registers[Header.IS_BEAM] = first.frame == "sample_beams"
        for word, start in starts.items():
            self._registers[word] = origin + start
        for jump in self._jumps:
            self._code[jump] += origin
        return array.array("q", self._registers + self._code).tobytes()

    def _function(self, function: Function) -> None:
        self._variables = {
            one: (Header.PARAMETERS + at, one.kind if isinstance(one, Name) else "vertex")
            for at, one in enumerate(function.parameters[1:])
        }
        self._block(function.body)
        self._emit("return", 0, self._number(0.0)[0])

    def _block(self, block: Block) -> None:
        exits: list[int] = []
        for statement in block:
            if isinstance(statement, Guard):
                self._guard(statement.test, exits)
            else:
                self._statement(statement)
        self._land(*exits)

    def _statement(self, statement: Statement) -> None:
        match statement:
            case Call():
                # A result that nobody reads must not land in the table's header.
                self._call(statement, self._fresh(statement.kind))
            case Let(Load(table, index), value):
                operands = self._value(table), self._value(index), self._real(self._value(value))
                self._emit("store", 0, *(register for register, _ in operands))
            case Let(Name() | Vertex() as target, value):
                register, kind = self._variable(target)
                source, _ = self._value(value, register)
                for word in range(_WORDS.get(kind, 1) if source != register else 0):
                    self._emit("move", register + word, source + word)
            case For(_, Call("each") as candidates) if summed := _power_sum(statement):
                total, number, power = summed
                registers = (
                    self._value(one)[0] for one in (number.arguments[0], candidates, power)
                )
                self._emit(f"sum_{number.function}", self._variables[total][0], *registers)
            case For(vertex, candidates, body):
                (state, kind), (own, _) = self._value(candidates), self._variable(Vertex(vertex))
                test, start = self._jump("jump"), len(self._code)
                self._block(body)
                self._land(test)
                step = "next_number" if kind == "range" else "next"
                self._code[self._jump(step, own, state)] = start
            case Scope(body):
                self._block(body)
            case Switch(selector, cases):
                self._emit("switch", 0, self._value(selector)[0])
                entries, exits = [self._jump("jump") for _ in cases], []
                for entry, case in zip(entries, cases, strict=True):
                    self._land(entry)
                    self._block(case)
                    exits.append(self._jump("jump"))
                self._land(*exits)
            case Return(value):
                self._emit("return", 0, self._real(self._value(value))[0])
            case _:
                raise TypeError(f"{type(statement).__name__} has no operation selected for it")

    def _guard(self, test: Expression, exits: list[int]) -> None:
        if not isinstance(test, Binary) or test.operator == "==":
            exits.append(self._jump("guard_unequal", 0, self._value(test)[0], self._number(0)[0]))
        elif test.operator == "and":
            self._guard(test.left, exits)
            self._guard(test.right, exits)
        else:
            operator, left, right = self._operands(test)
            # Reals differ if their bits do, but for the two zeros.
            is_real = left[1] == "real" and operator != "!="
            name = "guard_real_less" if is_real else _GUARDS[operator]
            exits.append(self._jump(name, 0, left[0], right[0]))

    def _value(self, node: Expression, into: int = 0) -> Operand:
        """It may use `into`, if that is a register."""
        match node:
            case Call():
                if _is_fixed(node):
                    return self._invariant(node)
                return self._call(node, into or self._fresh(node.kind))
            case Name() | Vertex() | int() if known := self._variables.get(node):
                return known
            case Name(_, "graph" | "address"):
                fixed = self._invariants.get(node) or self._invariant(self._kernel.constants[node])
                return self._variables.setdefault(node, fixed)
            case int():
                return self._variables.setdefault(node, self._number(node))
            case float():
                return self._number(node)
            case Size(of):
                return self._value(of)[0] + 1, "whole"
            case Load(table, index):
                places = self._value(table)[0], self._value(index)[0]
                return self._emit("load", into or self._fresh("real"), *places), "real"
        assert isinstance(node, Binary)
        operator, left, right = self._operands(node)
        name = (_REAL if left[1] == "real" else _WHOLE)[operator]
        register = self._emit(name, into or self._fresh("whole"), left[0], right[0])
        return register, "real" if left[1] == "real" and operator != "<" else "whole"

    def _operands(self, node: Binary) -> tuple[str, Operand, Operand]:
        """Both of one kind, and a comparison turned so that it says less."""
        operator, left, right = node.operator, self._value(node.left), self._value(node.right)
        if operator == "/" or "real" in (left[1], right[1]):
            left, right = self._real(left), self._real(right)
        return (
            (_MIRRORS[operator], right, left) if operator in _MIRRORS else (operator, left, right)
        )

    def _real(self, operand: Operand) -> Operand:
        if operand[1] == "real":
            return operand
        return self._emit("to_real", self._fresh("real"), operand[0]), "real"

    def _call(self, call: Call, into: int) -> Operand:
        # Most arguments have been met before, and a query waits for this loop.
        (function, arguments, kind), find = call, self._variables.get
        words = [_OPS[function], into]
        for one in arguments:
            words.append(((type(one) in _ATOMS and find(one)) or self._value(one))[0])
        self._code += words
        self._code += _PADDING[len(words)]
        return into, kind

    def _invariant(self, call: Call) -> Operand:
        """Addresses and views stay as they are, so the prologue works them out."""
        if not (known := self._invariants.get(call)):
            code, self._code = self._code, self._prologue
            known = self._invariants[call] = self._call(call, self._fresh(call.kind))
            self._code = code
        return known

    def _variable(self, variable: Name | Vertex) -> Operand:
        if variable not in self._variables:
            kind = variable.kind if isinstance(variable, Name) else "vertex"
            self._variables[variable] = self._fresh(kind), kind
        return self._variables[variable]

    def _number(self, value: float) -> Operand:
        kind: Kind = "real" if isinstance(value, float) else "whole"
        if (kind, value) not in self._numbers:
            self._numbers[kind, value] = len(self._registers), kind
            bits = struct.pack("d" if kind == "real" else "q", value)
            self._registers += struct.unpack("q", bits)
        return self._numbers[kind, value]

    def _fresh(self, kind: Kind) -> int:
        first = len(self._registers)
        self._registers += (0,) * _WORDS.get(kind, 1)
        return first

    def _emit(self, name: str, result: int, *operands: int) -> int:
        self._code += (_OPS[name], result, *operands, *_PADDING[2 + len(operands)])
        return result

    def _jump(self, name: str, result: int = 0, *operands: int) -> int:
        """Returns the word that says where to, which is an instruction's last."""
        self._emit(name, result, *operands)
        self._jumps.append(len(self._code) - 1)
        return self._jumps[-1]

    def _land(self, *jumps: int) -> None:
        for jump in jumps:
            self._code[jump] = len(self._code)
