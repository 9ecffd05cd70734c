"""From a query's text to its syntax. What openCypher has beyond our subset is refused by name."""

from __future__ import annotations

import datetime
import functools
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from scalegpm._cypher.syntax import (
    AGGREGATES,
    COMPARISONS,
    LITERALS,
    MOST_DEPTH,
    Element,
    Labels,
    Path,
    Statement,
    Term,
    Word,
)
from scalegpm._cypher.tokens import Token, tokens
from scalegpm_runtime.conditions.tree import Place
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph import times
from scalegpm_runtime.quoting import quoted, read_literal

T = TypeVar("T")

# How tightly each operator binds what is to its left.
_NOT, _COMPARE, _TEST, _SIGN = 4, 5, 6, 9
_BINDINGS = {"or": 1, "xor": 2, "and": 3, **dict.fromkeys(COMPARISONS, _COMPARE)}
_BINDINGS |= dict.fromkeys(("is", "in", "starts", "ends", "contains"), _TEST)
_BINDINGS |= {"+": 7, "-": 7, "*": 8, "/": 8, "%": 8}
_CONSTANTS = {"true": True, "false": False, "null": None}
_TIMES = ("date", "datetime", "localdatetime", "time", "localtime")
_UNITS = {"weeks": 604_800, "days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_PATTERN_TEST = "test for one relationship, as in WHERE (a)-[:knows]->(b)"
_REFUSED = {
    "optional": "OPTIONAL MATCH is not supported; use MATCH, and WHERE NOT (a)-->() for the rest",
    "with": "WITH is not supported; RETURN groups and sums, and MATCH may be repeated",
    "unwind": "UNWIND is not supported; write WHERE a.id IN $list",
    "union": "UNION is not supported; run each query, or give alternatives as in :x|y",
    "distinct": "DISTINCT is not supported; RETURN a.x, count(*) has a row for each value",
    "skip": "SKIP is not supported; use a larger LIMIT",
    "case": "CASE is not supported; group by the test, as in RETURN a.age > 30, count(*)",
    "exists": f"EXISTS is not supported; write IS NOT NULL, or {_PATTERN_TEST}",
    "explain": "EXPLAIN is not supported; use --explain, or scalegpm.explain(text, graph)",
    **{
        word: f"{word.upper()} is not supported; a query only reads, with MATCH, WHERE and RETURN"
        for word in [
            "call",
            "create",
            "delete",
            "detach",
            "foreach",
            "load",
            "merge",
            "remove",
            "set",
            "use",
        ]
    },
}
_KEYWORDS = {"match", "where", "return", "order", "limit", "as", "not", *_BINDINGS, *_REFUSED}
_FUNCTION_ADVICE = {"id": "write a.id, or compare a <> b", "labels": "write a.label, or a:Person"}


def parse_query(text: object, parameters: Mapping[str, object] | None = None) -> Statement:
    if not isinstance(text, str):
        raise OptionError("a query must be text, such as 'MATCH (a)-->(b) RETURN count(*)'")
    if not isinstance(parameters, Mapping | None):
        raise OptionError("parameters must be a mapping, such as {'least': 5} for $least")
    return _Parser(text, parameters or {}).statement()


class _Parser:
    def __init__(self, text: str, parameters: Mapping[str, object]) -> None:
        self._text, self._parameters, self._tokens = text, parameters, list(tokens(text))
        self._at = self._depth = 0

    def statement(self) -> Statement:
        matches, conditions = [], []
        while self._take("match"):
            matches.append(self._listed(self._path))
            conditions += [self._term()] if self._take("where") else []
        if not matches:
            raise self._unexpected("MATCH, as in MATCH (a)-->(b) RETURN count(*)")
        self._expect("return")
        if self._next.key == "*":
            raise self._next.place.error("RETURN * is not supported; name the columns, as in a.id")
        columns: dict[str, Term] = {}
        for name, term in self._listed(self._column):
            if columns.setdefault(name, term) is not term:
                raise term.place.error(f"two columns are named {quoted(name)}; rename one with AS")
        order = self._listed(self._ordering) if self._take("order") and self._expect("by") else ()
        limit = self._count("LIMIT") if self._take("limit") else None
        self._take(";")
        if self._next.kind != "end":
            raise self._unexpected("the end of the query")
        return Statement(tuple(matches), tuple(conditions), columns, order, limit)

    def _column(self) -> tuple[str, Term]:
        start, term, last = self._next.start, self._term(), self._tokens[self._at - 1]
        written = self._text[start : last.start + len(last.text)]
        return self._word("a name").text if self._take("as") else written, term

    def _ordering(self) -> tuple[Term, bool]:
        term, way = self._term(), self._take("asc", "ascending", "desc", "descending")
        return term, way.startswith("desc")

    def _count(self, what: str) -> int:
        term = self._atom()
        if term.operator != "whole" or term.value < 0:
            raise term.place.error(f"{what} takes a whole number that is not negative")
        return int(term.value)

    def _path(self) -> Path:
        if self._next.kind == "word" and self._ahead(1).key in ("=", "("):
            raise self._next.place.error(
                "named and shortest paths are not supported; write MATCH (a)-[*1..3]->(b)"
            )
        path = [self._node()]
        while self._starts_relationship(0):
            path += self._relationship(), self._node()
        if self._next.key in ("-", "<") and not self._depth:
            raise self._unexpected("a relationship such as -->, <--, -- or -[:type]->")
        return tuple(path)

    def _node(self) -> Element:
        place = self._expect("(").place
        name, labels = self._variable(), self._labels()
        node = Element(name, place, labels, self._properties(name))
        self._expect(")")
        return node

    def _relationship(self) -> Element:
        place, way = self._next.place, -bool(self._take("<"))
        self._expect("-")
        element = Element(f"\0{self._at}", place, (), ())
        if self._take("["):
            name, types = self._variable(), self._labels()
            if any(one[1:] for one in types):
                raise place.error("a relationship has one type; alternatives are written :x|y")
            lengths = self._lengths() if self._take("*") else None
            element = Element(name, place, types, self._properties(name), 0, lengths)
            self._expect("]")
        self._expect("-")
        return element._replace(way=way + bool(self._take(">")))

    def _lengths(self) -> range:
        place = self._next.place
        least = most = self._count("a length") if self._next.kind == "whole" else None
        if self._take(".."):
            most = self._count("a length") if self._next.kind == "whole" else None
        if most is None:
            raise place.error("a path needs a greatest length, as in *1..3")
        if not (lengths := range(1 if least is None else least, most + 1)):
            raise place.error("the lesser length comes first, as in *1..3")
        return lengths

    def _variable(self) -> str:
        is_named = self._next.kind in ("word", "name")
        return self._word("a name").text if is_named else f"\0{self._at}"

    def _labels(self) -> Labels:
        sets: list[tuple[Word, ...]] = []
        while sign := self._take(":", *("&|" if sets else "")):
            self._take(*":" * (sign == "|"))
            sets.append((*(sets.pop() if sets and sign != "|" else ()), self._word("a label")))
        return tuple(sets)

    def _properties(self, name: str) -> tuple[Term, ...]:
        def test(key: Word, value: Term) -> Term:
            owner = Term("name", (), name, key.place)
            return Term("=", (Term("property", (owner,), key.text, key.place), value), None, key[1])

        return tuple(test(*pair) for pair in self._map()) if self._next.key == "{" else ()

    def _map(self) -> tuple[tuple[Word, Term], ...]:
        def pair() -> tuple[Word, Term]:
            key, _ = self._word("a property"), self._expect(":")
            return key, self._term()

        self._expect("{")
        return self._closed(pair, "}")

    def _term(self, tightness: int = 0) -> Term:
        self._depth, place = self._depth + 1, self._next.place
        if self._depth > MOST_DEPTH:
            raise place.error(f"an expression may be nested at most {MOST_DEPTH} deep")
        if self._take("not"):
            term = Term("not", (self._term(_NOT),), None, place)
        elif sign := self._take("-", "+"):
            term = self._term(_SIGN)
            if term.operator in ("whole", "real"):
                term = _literal(-term.value if sign == "-" else term.value, place)
            else:
                term = Term(sign, (_literal(0, place), term), None, place)
        else:
            term = self._atom()
        while (binding := _BINDINGS.get(self._next.key, 0)) > tightness:
            term = self._continued(term, binding)
        self._depth -= 1
        return term

    def _continued(self, left: Term, binding: int) -> Term:
        place, operator = self._next.place, self._take(*_BINDINGS)
        if operator == "is":
            is_negated, _ = self._take("not"), self._expect("null")
            term = Term("is null", (left,), None, place)
            return Term("not", (term,), None, place) if is_negated else term
        if operator in ("starts", "ends"):
            operator += f" {self._expect('with').key}"
        parts = [left, self._term(binding)]
        while binding < _NOT and self._take(operator):
            parts.append(self._term(binding))
        links = [Term(operator, tuple(parts), None, place)]
        while binding == _COMPARE and (operator := self._take(*COMPARISONS)):
            links.append(Term(operator, (links[-1].parts[1], self._term(binding)), None, place))
        return Term("and", tuple(links), None, place) if links[1:] else links[0]

    def _atom(self) -> Term:
        token, place = self._next, self._next.place
        if token.key == "(" and self._starts_path():
            return self._pattern_test()
        if (
            token.key in _KEYWORDS
            or token.kind == "end"
            or token.key[:1] not in "(["
            and (token.kind == "sign")
        ):
            raise self._unexpected("a value")
        if token.kind in ("word", "name") and token.key not in _CONSTANTS:
            return self._named()
        self._at += 1
        if token.key == "(":
            term, _ = self._term(), self._expect(")")
            return term
        if token.key == "[":
            items = self._closed(self._term, "]")
            if odd := [one for one in items if one.operator not in LITERALS]:
                raise odd[0].place.error("a list holds only literals; for more, write OR")
            return Term("list", (), tuple(one.value for one in items), place)
        if token.kind == "parameter":
            if (name := token.text[1:].strip("`")) not in self._parameters:
                raise place.error(f"no value for {token}; give it with --param, or `parameters`")
            return _literal(self._parameters[name], place)
        if token.kind == "whole" and len(token.text) > 20:
            raise place.error("a whole number must fit in 64 bits; write it as in 1e20")
        readers: dict[str, Callable[[str], Any]] = {"whole": int, "real": float}
        readers |= {"text": read_literal, "word": lambda word: _CONSTANTS[word.lower()]}
        return _literal(readers[token.kind](token.text), place)

    def _named(self) -> Term:
        name, place = self._word("a name")
        if self._take("("):
            return self._call(name.lower(), place)
        variable = Term("name", (), name, place)
        if name.lower() == "count" and self._next.key == "{":
            raise place.error(f"COUNT {{...}} is not supported; {_PATTERN_TEST}")
        if self._take("."):
            return Term("property", (variable,), self._word("a property").text, place)
        labels = self._labels()
        return Term("labels", (variable,), labels, place) if labels else variable

    def _call(self, function: str, place: Place) -> Term:
        if function not in (*AGGREGATES, "abs", "type", "duration", *_TIMES):
            known = "there are count, sum, avg, min, max, abs, type, date, datetime and duration"
            advice = _FUNCTION_ADVICE.get(function, known)
            raise place.error(f"the function {quoted(function)} is not supported; {advice}")
        if function == "count" and self._take("*"):
            term = Term("count", (), None, place)
        elif function == "duration":
            term = Term("duration", (), self._nanoseconds(), place)
        elif function == "type":
            term = Term("property", (self._term(),), "label", place)
            if term.parts[0].operator != "name":
                raise place.error("type() takes a relationship's variable")
        elif function in _TIMES:
            term = self._term()
            if term.operator != "text" or not times.read([term.value]):
                raise place.error(f"{function}() takes a text such as '2024-01-31' or '09:05'")
        else:
            term = Term(function, (self._term(),), None, place)
        self._expect(")")
        return term

    def _nanoseconds(self) -> int:
        place = self._next.place
        if self._next.key == "{":
            pairs = self._map()
            if all(key.text in _UNITS and one.operator == "whole" for key, one in pairs):
                return sum(_UNITS[key.text] * int(one.value) for key, one in pairs) * 10**9
        elif (found := times.read([str(self._term().value)])) and found.kind == times.DURATION:
            return int(found.ticks(10**9)[0])
        raise place.error(f"duration() takes 'PT1H', or a map of whole {', '.join(_UNITS)}")

    def _pattern_test(self) -> Term:
        place, path = self._next.place, self._path()
        if len(path) != 3 or path[1].lengths is not None:
            raise place.error(f"a longer path in a condition is not supported; {_PATTERN_TEST}")
        names = [Term("name", (), one.name, one.place) for one in path if one.name[0] != "\0"]
        if not names or path[1].name[0] != "\0":
            raise place.error(f"name one of its nodes or both, and nothing else; {_PATTERN_TEST}")
        return Term("path", tuple(names), path, place)

    def _starts_path(self) -> bool:
        """A bracket may also open an expression."""
        inside = 1 + (self._ahead(1).kind in ("word", "name"))
        if self._ahead(inside).key == ")":
            return self._starts_relationship(inside + 1)
        while self._ahead(inside).key in (":", "&", "|"):
            inside += 1 + (self._ahead(inside + 1).kind != "sign")
        closing = self._ahead(inside).key
        return closing == "{" or (closing == ")" and self._starts_relationship(inside + 1))

    def _starts_relationship(self, skipped: int) -> bool:
        skipped += self._ahead(skipped).key == "<"
        return self._ahead(skipped).key == "-" and self._ahead(skipped + 1).key in ("-", "[")

    def _listed(self, item: Callable[[], T]) -> tuple[T, ...]:
        items = [item()]
        while self._take(","):
            items.append(item())
        return tuple(items)

    def _closed(self, item: Callable[[], T], closing: str) -> tuple[T, ...]:
        items = () if self._next.key == closing else self._listed(item)
        self._expect(closing)
        return items

    def _word(self, what: str) -> Word:
        token = self._next
        if token.kind not in ("word", "name"):
            raise self._unexpected(what)
        self._at += 1
        text = token.text if token.kind == "word" else token.text[1:-1].replace("``", "`")
        return Word(text, token.place)

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _ahead(self, steps: int) -> Token:
        return self._tokens[min(self._at + steps, len(self._tokens) - 1)]

    def _take(self, *keys: str) -> str:
        key = self._next.key
        self._at += key in keys
        return key if key in keys else ""

    def _expect(self, key: str) -> Token:
        if not self._take(key):
            raise self._unexpected(key.upper() if key.isalpha() else quoted(key))
        return self._tokens[self._at - 1]

    def _unexpected(self, wanted: str) -> OptionError:
        token = self._next
        return token.place.error(_REFUSED.get(token.key, f"expected {wanted}, not {token}"))


def _literal(value: object, place: Place, is_item: bool = False) -> Term:
    make = functools.partial(Term, parts=(), place=place)
    if isinstance(value, datetime.timedelta) and not is_item:
        return make("duration", value=value // datetime.timedelta(microseconds=1) * 1000)
    if isinstance(value, str | datetime.date | datetime.time | np.datetime64):
        return make("text", value=str(value))
    if isinstance(value, bool | np.bool_):
        return make("truth", value=bool(value))
    if isinstance(value, numbers.Integral):
        if abs(int(value)) >= 2**63:
            raise place.error("a whole number must fit in 64 bits; write it as in 1e20")
        return make("whole", value=int(value))
    if isinstance(value, numbers.Real) and not math.isnan(value):
        return make("real", value=float(value))
    if value is None or isinstance(value, float):
        return make("null")
    if isinstance(value, Iterable) and not isinstance(value, Mapping | bytes) and not is_item:
        return make("list", value=tuple(_literal(one, place, True).value for one in value))
    raise place.error(
        f"a parameter is a number, a text, a time or a list of them, not {type(value).__name__}"
    )
