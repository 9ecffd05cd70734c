"""Reads a condition, by recursive descent. It is never given to Python.

either     := both ("or" both)*
both       := factor ("and" factor)*
factor     := "not" factor | "(" either ")" | quantifier "(" either ")"
            | "count" "(" either ")" sign NUMBER | "contains" "(" TEXT ")"
            | sum (sign sum)+ | sum ["not"] "in" "[" sum,* "]" | sum "is" ["not"] "null"
sum        := product (("+" | "-") product)*
product    := signed (("*" | "/") signed)*
signed     := ("+" | "-") signed | ["abs"] "(" sum ")" | operand
operand    := NUMBER | DURATION | TEXT | "true" | "false" | [owner "."] NAME
owner      := vertex | "edge" "(" vertex "," vertex ")" | "edge" "(" NUMBER ")"
"""

from __future__ import annotations

from scalegpm_runtime.conditions import tree
from scalegpm_runtime.conditions.tokens import Token, tokens
from scalegpm_runtime.conditions.tree import Condition, Node, Not, Operand
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph import times
from scalegpm_runtime.quoting import quoted, read_literal

_DEEPEST = 40
_LONGEST = 1 << 17
_LONGEST_NUMBER = 100
_MOST_OPERATORS = 60
_AFTER_A_SUM = (*tree.OUTCOMES, *"+-*/", "in", "is", "not")
_FUNCTIONS = ("any", "all", "count", "any_edge", "all_edges", "contains")


def parse_condition(text: object, option: str = "where") -> Condition:
    """Errors begin with `option` and the text, then give the column."""
    if isinstance(text, Condition):
        return text
    if not isinstance(text, str):
        raise OptionError(f"{option} is a text, as in 'a.age > 30', not {type(text).__name__}")
    if len(text) > _LONGEST:
        raise OptionError(f"{option} is longer than {_LONGEST:,} characters")
    parser = _Parser(list(tokens(text, f"{option} {quoted(text)}")))
    node = parser.either()
    parser.expect("", "'and', 'or' or the end")
    return Condition(text, node)


def parse_columns(text: str) -> dict[str, tree.Attribute]:
    """Attributes and bare names with commas between them, each under its text as written."""
    parser, columns = _Parser(list(tokens(text, f"columns {quoted(text)}"))), {}
    while True:
        start, operand = parser._peek(), parser._operand()
        heading = text[start.place.column - 1 : parser._peek().place.column - 1].strip()
        if heading in columns:
            raise start.place.error(f"{quoted(heading)} is named twice")
        is_attribute = isinstance(operand, tree.Attribute)
        columns[heading] = operand if is_attribute else tree.Attribute(heading, (), start.place)
        if not parser._takes(","):
            parser.expect("", "',' or the end")
            return columns  # type: ignore[return-value]


class _Parser:
    def __init__(self, words: list[Token]) -> None:
        self._waiting = words[::-1]
        self._depth = self._operators = 0
        self._inside = ""

    def either(self) -> Node:
        parts = [self._both()]
        while self._takes("or"):
            parts.append(self._both())
        return tree.Or(tuple(parts)) if len(parts) > 1 else parts[0]

    def expect(self, text: str, wanted: str = "") -> None:
        if not self._takes(text):
            raise self._unexpected(wanted or repr(text))

    def _both(self) -> Node:
        parts = [self._factor()]
        while self._takes("and"):
            parts.append(self._factor())
        return tree.And(tuple(parts)) if len(parts) > 1 else parts[0]

    def _factor(self) -> Node:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise self._peek().place.error(f"brackets and 'not' nest more than {_DEEPEST} deep")
        node: Node
        if self._peek(1).text != "." and self._takes("not"):
            node = Not(self._factor())
        elif self._opens_a_condition() and self._takes("("):
            node = self.either()
            self.expect(")")
        elif self._peek(1).text == "(" and self._peek().text.lower() in _FUNCTIONS:
            node = self._call()
        else:
            node = self._comparisons()
        self._depth -= 1
        return node

    def _opens_a_condition(self) -> bool:
        """A bracket may also open a sum, as in `(a.x + 1) * 2 > 5`."""
        depth = 0
        for ahead, token in enumerate(reversed(self._waiting), 1):
            depth += (token.text == "(") - (token.text == ")")
            if depth <= 0:
                return self._peek(ahead).text.lower() not in _AFTER_A_SUM
        return True

    def _call(self) -> Node:
        start = self._next()
        name, place = start.text.lower(), start.place
        if self._inside:
            raise place.error(f"{name}() cannot stand inside {self._inside}()")
        self.expect("(")
        if name == "contains":
            if self._peek().kind != "text":
                raise self._unexpected('a spec in quotes, as in contains("x:1-y-z-x")')
            spec = read_literal(self._next().text)
            self.expect(")")
            return tree.Contains(spec, place)
        self._inside = name
        part = self.either()
        self._inside = ""
        self.expect(")")
        if name == "count":
            return self._counted(part, place)
        if name.startswith("any"):
            return tree.Count(part, 1, "edge" in name, place)
        return Not(tree.Count(Not(part), 1, "edge" in name, place))

    def _counted(self, part: Node, place: tree.Place) -> Node:
        if self._peek().text not in tree.OUTCOMES:
            raise self._unexpected("a comparison, as in count(...) >= 2")
        sign = self._next().text
        if not self._peek().text.isascii() or not self._peek().text.isdecimal():
            raise self._unexpected("a whole number of vertices")
        number = int(self._number())
        reaches, exceeds = (tree.Count(part, least, False, place) for least in (number, number + 1))
        equals = tree.And((reaches, Not(exceeds)))
        meanings: dict[str, Node] = {">=": reaches, ">": exceeds, "==": equals}
        meanings |= {"<": Not(reaches), "<=": Not(exceeds), "!=": Not(equals)}
        return meanings[sign]

    def _comparisons(self) -> Node:
        start, left = self._peek(), self._side()
        node = self._nullness(left) if self._takes("is") else self._list(left) or self._chain(left)
        for part in tree.nodes_in(node):
            if isinstance(part, tree.Comparison) and not part.attributes:
                raise start.place.error("two constants are compared; a name takes no quotes")
        return node

    def _chain(self, left: Operand) -> Node:
        parts: list[Node] = []
        while self._peek().text in tree.OUTCOMES:
            outcomes = tree.OUTCOMES[self._next().text]
            if self._peek().text.lower() == "null" and self._peek(1).text != ".":
                raise self._peek().place.error("write 'is null' or 'is not null'")
            parts.append(comparison := tree.Comparison(left, outcomes, self._side()))
            left = comparison.right
        if not parts:
            raise self._unexpected(f"one of {' '.join(tree.OUTCOMES)}, 'in' or 'is'")
        return tree.And(tuple(parts)) if len(parts) > 1 else parts[0]

    def _nullness(self, left: Operand) -> Node:
        is_negated = self._takes("not")
        self.expect("null")
        return Not(tree.is_null(left)) if is_negated else tree.is_null(left)

    def _list(self, left: Operand) -> Node | None:
        is_negated = self._peek(1).text.lower() == "in" and self._takes("not")
        if not self._takes("in"):
            return None
        self.expect("[", "a list, as in [1, 2]")
        values = []
        while not self._takes("]"):
            values.append(self._side())
            if self._peek().text != "]":
                self.expect(",", "',' or ']'")
        node = tree.among(left, values)
        return tree.negation(node) if is_negated else node

    def _side(self) -> Operand:
        self._operators = 0
        return self._sum()

    def _sum(self) -> Operand:
        left = self._product()
        while self._peek().text in ("+", "-"):
            left = tree.Arithmetic(self._operator(), left, self._product())
        return left

    def _product(self) -> Operand:
        left = self._signed()
        while self._peek().text in ("*", "/"):
            left = tree.Arithmetic(self._operator(), left, self._signed())
        return left

    def _signed(self) -> Operand:
        word = self._peek().text.lower()
        if word in ("+", "-"):
            sign, operand = self._operator(), self._signed()
            if isinstance(operand, int | float):
                return -operand if sign == "-" else operand
            return tree.Arithmetic(sign, 0, operand)
        if word == "abs" and self._peek(1).text == "(":
            return tree.Arithmetic(self._operator(), self._signed())
        if word != "(":
            return self._operand()
        self._operator()
        operand = self._sum()
        self.expect(")")
        return operand

    def _operator(self) -> str:
        self._operators += 1
        if self._operators > _MOST_OPERATORS:
            raise self._peek().place.error(
                f"a sum has at most {_MOST_OPERATORS} signs and brackets"
            )
        return self._next().text.lower()

    def _operand(self) -> Operand:
        start, following = self._peek(), self._peek(1).text
        owner: tuple[str, ...] | tuple[int] = ()
        if start.kind == "text":
            return read_literal(self._next().text)
        if start.kind == "number":
            return self._number()
        if start.kind == "duration" and (found := times.read([start.text])):
            self._next()
            return tree.Duration(int(found.seconds[0]) * 10**9 + int(found.nanos[0]))
        if start.kind == "word" and following == "(":
            owner = self._edge()
        elif following == ".":
            owner = (self._name("a vertex"),)
        elif start.text.lower() in ("true", "false"):
            return self._next().text.lower()
        elif start.text.lower() in ("and", "or", "not"):
            raise self._unexpected("an attribute or a value")
        else:
            return tree.Attribute(self._name("an attribute or a value"), (), start.place)
        self.expect(".", "an attribute, as in edge(a,b).time")
        return tree.Attribute(self._name("the name of an attribute"), owner, start.place)

    def _edge(self) -> tuple[str, str] | tuple[int]:
        start = self._next()
        if start.text.lower() in _FUNCTIONS:
            raise start.place.error(f"{start.text}() must come first, as in count(...) >= 2")
        if start.text.lower() != "edge":
            known = ", ".join([*_FUNCTIONS, "edge", "abs"])
            raise start.place.error(f"no function {start}; there are {known}")
        self.expect("(")
        if self._peek().text.isdecimal() and self._peek(1).text == ")":
            number = int(self._number())
            self.expect(")")
            return (number,)
        first = self._name("a vertex")
        self.expect(",")
        second = self._name("a vertex")
        self.expect(")")
        return first, second

    def _name(self, wanted: str) -> str:
        if self._peek().kind == "odd_name":
            return self._next().text[1:-1]
        if self._peek().kind not in ("word", "duration") and not self._peek().text.isdecimal():
            raise self._unexpected(wanted)
        return self._next().text

    def _number(self) -> int | float:
        token = self._next()
        if len(token.text) > _LONGEST_NUMBER:
            raise token.place.error(f"a number has at most {_LONGEST_NUMBER} digits")
        return int(token.text) if token.text.isdecimal() else float(token.text)

    def _peek(self, ahead: int = 0) -> Token:
        return self._waiting[max(len(self._waiting) - 1 - ahead, 0)]

    def _next(self) -> Token:
        return self._waiting.pop() if len(self._waiting) > 1 else self._waiting[0]

    def _takes(self, text: str) -> bool:
        is_next = self._peek().text.lower() == text
        if is_next:
            self._next()
        return is_next

    def _unexpected(self, wanted: str) -> OptionError:
        return self._peek().place.error(f"expected {wanted}, not {self._peek()}")
