"""What expressions are worth: for all candidates of one variable, or for a batch of matches.

Comparisons and arithmetic are those of conditions. Truth has three values, of which `and` takes the
least and `or` the greatest.
"""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm._cypher import syntax
from scalegpm._cypher.store import Domain, Numbers, Relation
from scalegpm._cypher.syntax import Term, Word
from scalegpm_runtime.abi.convention import NULL, Calculation
from scalegpm_runtime.conditions import arithmetic, tree
from scalegpm_runtime.conditions.columns import Columns
from scalegpm_runtime.graph.column import Column, looked_up
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.quoting import quoted

FALSE, UNKNOWN, TRUE = 0, 1, 2
Truth = NDArray[np.int8]
Mask = NDArray[np.bool_]
Words = NDArray[np.int64]
# For each variable, its candidate in each match. None stands for all its candidates.
Frame = Mapping[str, Numbers | None]

_SIGNS = {"=": "==", "<>": "!="}
_TEXT_TESTS: dict[str, Any] = dict(
    zip(syntax.TEXT_TESTS, (str.startswith, str.endswith, operator.contains), strict=True)
)
_NUMERIC = ("whole", "real", "duration", *syntax.ARITHMETIC)
_VALUES = (*_NUMERIC, "property", "text", "truth", "null")


class Amounts(NamedTuple):
    """0 where missing. Whole numbers have a bound on their size."""

    numbers: NDArray[Any]
    present: Mask
    bound: int | None


class Evaluator:
    def __init__(self, domains: Mapping[str, Domain], links: Callable[[Term], Relation]) -> None:
        """`links` gives the arcs that pass a test for a relationship, from its first name."""
        self._domains, self._links = domains, links
        self._comparer = Columns(Data(None, {}), 0, "")
        self.warnings = self._comparer.warnings

    def truth(self, term: Term, frame: Frame) -> Truth:
        """A constant's has one item."""
        kind, parts = term.operator, term.parts
        if kind in ("and", "or", "xor"):
            join: Any = {"and": np.minimum, "or": np.maximum, "xor": _differ}[kind]
            return functools.reduce(join, (self.truth(part, frame) for part in parts))
        if kind == "not":
            return np.int8(TRUE) - self.truth(parts[0], frame)
        if kind == "is null":
            return _truth(self.words(parts[0], frame)[0] == NULL)
        if kind in ("truth", "null", "property"):
            column = self._column(term, frame)
            if not {*column.values[:3].tolist()} <= {"true", "false"}:
                raise term.place.error("this is not true or false; compare it, as in a.age > 30")
            return _by_value(column, column.values == "true")
        if kind == "labels":
            domain, name = self._domains[parts[0].value], parts[0].value
            codes = domain.items.labels.codes[_taken(domain.members, frame[name])]
            return _truth(np.isin(codes, list(domain.items.having(term.value))))
        if kind == "path":
            relation, ends = self._links(term), [self._numbers(one.value, frame) for one in parts]
            if ends[1:]:
                return _truth(relation.pairs(*ends) >= 0)
            return _truth(np.diff(relation.side(0).offsets)[ends[0]] > 0)
        if kind in syntax.COMPARISONS:
            return self._compared(term, frame)
        if kind == "in":
            return self._among(term, frame)
        if kind in _TEXT_TESTS:
            column, piece = self._column(parts[0], frame), parts[1]
            if piece.operator != "text" or not column.is_text:
                raise term.place.error(f"{kind.upper()} takes a text, and then a text in quotes")
            return _by_value(column, [_TEXT_TESTS[kind](v, piece.value) for v in column.values])
        raise _misplaced(term, "true or false; compare it, as in a.age > 30")

    def amounts(self, term: Term, frame: Frame, instants: bool = False) -> Amounts:
        """Durations are in seconds, and so are timestamps if `instants` allows them."""
        asked = tree.Comparison(self._operand(term), 0, tree.Attribute("", (), term.place))
        found = arithmetic.Calculator(asked, self._reader(frame)).quantity(asked.left)
        if found.instants and not instants:
            raise term.place.error("a timestamp is no amount; subtract two, or take min or max")
        is_whole = found.is_exact and found.ticks == 1
        values = found.term if is_whole else found.real()
        assert isinstance(values, arithmetic.Values)
        present = values.present & (values.numbers == values.numbers)
        # Adding 0 turns the real -0.0 into 0.0.
        numbers = np.where(present, values.numbers, 0) + 0
        return Amounts(numbers, present, found.bound if is_whole else None)

    def words(self, term: Term, frame: Frame) -> tuple[Words, Callable[[Words], Column]]:
        """One for each value, and `NULL` for none; and what turns any of them back."""
        if term.operator in _NUMERIC:
            numbers, present, _ = self.amounts(term, frame)
            kind = numbers.dtype
            return np.where(present, numbers.view(np.int64), NULL), _decoder(lambda w: w.view(kind))
        if term.operator == "name":
            domain = self._domains[term.value]
            names = np.empty(0) if domain.items.names is None else domain.items.names
            decode = _decoder(lambda words: names[domain.members[words]])
            return self._numbers(term.value, frame).astype(np.int64), decode
        if term.operator in ("property", "text", "null"):
            column = self._column(term, frame)
            codes, values = column.codes, column.values
        else:
            codes, values = np.array([0, -1, 1])[self.truth(term, frame)], np.array([False, True])
        return np.where(codes < 0, np.int64(NULL), codes), _decoder(lambda words: values[words])

    def keys(self, terms: Sequence[Term], frame: Frame, matches: int) -> Words:
        keys = np.empty((len(terms), matches), np.int64)
        for row, term in zip(keys, terms, strict=True):
            row[:] = self.words(term, frame)[0]
        return keys

    def order(self, term: Term, column: Column) -> NDArray[np.int32]:
        """Ranks of the values that `term` took, with -1 for null."""
        if not column.times:
            return column.codes
        side = tree.Attribute("", (), term.place)
        return self._comparer.ranked(tree.Comparison(side, tree.LESS, side), column, column)[0]

    def ranks(self, term: Term) -> dict[str, NDArray[np.int64]]:
        """For the two variables of a comparison, numbers that compare as it does, or -1 for null.

        The left one comes first. It is empty if the comparison does not come apart.
        """
        frame, (left, right) = dict.fromkeys(term.reads), term.parts
        comparison = self._comparison(term)
        if not comparison.calculates:
            columns = self._column(left, frame), self._column(right, frame)
            ranks = self._comparer.ranked(comparison, *columns)
            return {min(one.reads): ranks[at].astype(np.int64) for at, one in enumerate(term.parts)}
        found = arithmetic.outcome(comparison, self._reader(frame, apart=True))
        assert isinstance(found, arithmetic.Applied)
        one, other = found.left, found.right
        if isinstance(one, arithmetic.Applied) and isinstance(other, arithmetic.Values):
            # `u - t < 5` is `u < t + 5`.
            taken, shift = one.right, other.numbers
            is_moved = one.op == Calculation.SUBTRACT and not (found.is_real or other.subject)
            if (
                is_moved
                and isinstance(taken, arithmetic.Values)
                and max(abs(taken.numbers).max(initial=0), abs(shift).max()) < 2**62
            ):
                moved = taken.numbers + shift, taken.present & other.present
                one, other = one.left, arithmetic.Values(taken.subject, *moved)
        if not (isinstance(one, arithmetic.Values) and isinstance(other, arithmetic.Values)):
            return {}
        numbers = np.concatenate([one.numbers, other.numbers])
        present = np.concatenate([one.present, other.present]) & (numbers == numbers)
        both, cut = np.where(present, np.unique(numbers, return_inverse=True)[1], -1), len(one[1])
        return {str(one.subject): both[:cut], str(other.subject): both[cut:]}

    def extent(self, term: Term) -> tuple[float, float]:
        """The least and the most that a number can be, with 0 for null."""
        if len(term.reads) < 2:
            numbers, present, _ = self.amounts(term, dict.fromkeys(term.reads), instants=True)
            numbers = numbers[present] if present.any() else np.zeros(1)
            return float(numbers.min()), float(numbers.max())
        sides = [*map(self.extent, term.parts)]
        if term.operator == "abs":
            return 0.0, max(map(abs, sides[0]))
        join = {"+": operator.add, "-": operator.sub, "*": operator.mul}.get(term.operator)
        ends = np.array([*itertools.starmap(join, itertools.product(*sides))] if join else [np.nan])
        return float(ends.min()), float(ends.max())

    def _compared(self, term: Term, frame: Frame) -> Truth:
        if any(part.operator == "name" for part in term.parts):
            return self._identical(term, frame)
        comparison = self._comparison(term)
        if comparison.calculates and comparison.attributes:
            found = arithmetic.outcome(comparison, self._reader(frame))
            assert isinstance(found, arithmetic.Values)
            return _truth(found.numbers & comparison.outcomes > 0, found.present)
        columns = [self._column(part, frame) for part in term.parts]
        left, right = self._ranked(term, comparison, *columns)
        outcomes = tree.LESS * (left < right) | tree.EQUAL * (left == right)
        outcomes |= tree.GREATER * (left > right)
        return _truth(outcomes & comparison.outcomes > 0, np.minimum(left, right) >= 0)

    def _identical(self, term: Term, frame: Frame) -> Truth:
        names = [part.value for part in term.parts if part.operator == "name"]
        domains = [self._domains[name] for name in names]
        if (
            term.operator not in _SIGNS
            or len(names) < 2
            or domains[0].items is not domains[1].items
        ):
            raise term.place.error(
                "a variable is only compared with another of its kind, by = or <>; "
                "compare a property, such as a.id"
            )
        one, other = (_taken(self._domains[name].members, frame[name]) for name in names)
        return _truth((one == other) == (term.operator == "="))

    def _among(self, term: Term, frame: Frame) -> Truth:
        left, items = term.parts
        if items.operator != "list":
            raise items.place.error("IN takes a list, such as [1, 2], or a $parameter")
        values = [_stored(one) for one in items.value if one is not None]
        if len({isinstance(one, str) for one in values}) > 1:
            raise items.place.error("the list has both texts and numbers; keep to one of them")
        sides = self._operand(left), tree.Attribute("id", (), term.place)
        columns = self._column(left, frame), _constants(values)
        own, listed = self._ranked(term, tree.Comparison(sides[0], tree.EQUAL, sides[1]), *columns)
        found, has_null = np.isin(own, listed) & (own >= 0), len(values) < len(items.value)
        return _truth(found, found | (not items.value) | (own >= 0) & (not has_null))

    def _ranked(
        self, term: Term, comparison: tree.Comparison, left: Column, right: Column
    ) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        is_name = any(one.operator == "property" and one.value == "id" for one in term.parts)
        text, numbers = (left, right) if left.is_text else (right, left)
        differ = len(text.values) and len(numbers.values) and text.is_text != numbers.is_text
        if differ and not is_name and not text.times:
            raise term.place.error(
                f"text ({quoted(text.values[0])}) is compared with a number "
                f"({numbers.values[0]}); texts go in quotes, and numbers do not"
            )
        if not comparison.attributes:
            comparison = tree.Comparison(tree.Attribute("", (), term.place), comparison.outcomes, 0)
        return self._comparer.ranked(comparison, left, right)

    def _comparison(self, term: Term) -> tree.Comparison:
        left, right = map(self._operand, term.parts)
        return tree.Comparison(left, tree.OUTCOMES[_SIGNS.get(term.operator, term.operator)], right)

    def _operand(self, term: Term) -> tree.Operand:
        if term.operator in syntax.ARITHMETIC:
            sign = "//" if term.operator == "/" else term.operator
            return tree.Arithmetic(sign, *map(self._operand, term.parts))
        if term.operator in ("property", "null"):
            return tree.Attribute(term.value or "", tuple(term.reads), term.place)
        if term.operator not in _VALUES:
            raise _misplaced(term, "a number, a text or a time; use a property, such as a.id")
        return tree.Duration(term.value) if term.operator == "duration" else _stored(term.value)

    def _reader(self, frame: Frame, apart: bool = False) -> arithmetic.Reader:
        def read(attribute: tree.Attribute) -> tuple[Hashable, Column]:
            if not attribute.owner:
                return None, Column.missing(1)
            name = str(attribute.owner[0])
            return name if apart else "", self._property(name, attribute, frame[name])

        return read

    def _column(self, term: Term, frame: Frame) -> Column:
        if term.operator in _NUMERIC:
            words, decode = self.words(term, frame)
            return decode(words)
        operand = self._operand(term)
        if isinstance(operand, tree.Attribute):
            return self._reader(frame)(operand)[1]
        return _constants([operand])

    def _property(self, name: str, attribute: tree.Attribute, chosen: Numbers | None) -> Column:
        column = self._domains[name].column(Word(attribute.name, attribute.place))
        if len(column) and not len(column.values):
            self.warnings[f"{quoted(attribute.name)} is null for all that it is read from"] = None
        if chosen is None:
            return column
        # All the values stay, so that every batch has the same codes and types.
        batch = Column(column.codes[chosen], column.values)
        vars(batch)["times"] = column.times
        return batch

    def _numbers(self, name: str, frame: Frame) -> Numbers:
        return np.arange(len(self._domains[name])) if (own := frame[name]) is None else own


def no_match(term: Term) -> Frame:
    """Even so a term shows its type, and whether its parts fit together."""
    return dict.fromkeys(term.reads, np.empty(0, np.int64))


def _taken(array: NDArray[Any], chosen: Numbers | None) -> NDArray[Any]:
    return array if chosen is None else array[chosen]


def _truth(holds: Mask, known: Mask | bool = True) -> Truth:
    return np.where(known, holds * np.int8(TRUE), np.int8(UNKNOWN))


def _by_value(column: Column, holds: Any) -> Truth:
    return _truth(looked_up(np.array(holds, bool), column.codes) > 0, column.codes >= 0)


def _differ(one: Truth, other: Truth) -> Truth:
    return _truth(one != other, (one != UNKNOWN) & (other != UNKNOWN))


def _stored(value: Any) -> Any:
    """A graph keeps truth as text."""
    return str(value).lower() if isinstance(value, bool) else value


def _constants(values: list[Any]) -> Column:
    """Here an empty text is a value."""
    if not values or not isinstance(values[0], str):
        return Column.of(values)
    distinct = np.array(sorted(set(values)), object)
    return Column(np.arange(len(distinct), dtype=np.int32), distinct)


def _decoder(values_of: Callable[[Words], NDArray[Any]]) -> Callable[[Words], Column]:
    def decode(words: Words) -> Column:
        present, codes = words != NULL, np.full(len(words), -1, np.int32)
        distinct, places = np.unique(words[present], return_inverse=True)
        values = values_of(distinct)
        is_mixed = values.dtype == object and len({*map(type, values.tolist())}) > 1
        order = np.argsort(values.astype(str) if is_mixed else values, kind="stable")
        codes[present] = np.argsort(order)[places]
        return Column(codes, values[order])

    return decode


def _misplaced(term: Term, wanted: str) -> Exception:
    if term.operator in syntax.AGGREGATES:
        return term.place.error(
            f"{term.operator}() stands only alone, in RETURN or ORDER BY; "
            "return each as a column, and calculate inside it, as in sum(2 * a.x)"
        )
    return term.place.error(f"this is not {wanted}")
