"""Works out sums, products and durations: on whole columns where one vertex or row is read, and
else as terms for the kernels.

Whole numbers and times stay exact. A time is a whole number of ticks, and a number beside it is
seconds. What is divided, or might not fit in 64 bits, becomes a real.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import Calculation as Op
from scalegpm_runtime.conditions import tree
from scalegpm_runtime.conditions.chronology import require_one_clock
from scalegpm_runtime.conditions.tree import Attribute, Comparison, Operand
from scalegpm_runtime.graph import times
from scalegpm_runtime.graph.column import Column
from scalegpm_runtime.quoting import quoted

_NANO = 10**9


class Values(NamedTuple):
    """One for each of the subject's vertices or rows; or, with no subject, a constant."""

    subject: Hashable
    numbers: NDArray[Any]
    present: NDArray[np.bool_]


class Applied(NamedTuple):
    op: Op
    is_real: bool
    left: Term
    right: Term


Term = Values | Applied
# The column of each attribute in turn, and whose it is.
Reader = Callable[[Attribute], tuple[Hashable, Column]]

_ZERO = Values(None, np.zeros(1, np.int64), np.ones(1, bool))
_ON_COLUMNS: dict[Op, Callable[[Any, Any], Any]] = {
    Op.ADD: np.add,
    Op.SUBTRACT: np.subtract,
    Op.MULTIPLY: np.multiply,
    Op.DIVIDE: lambda x, y: x / y if x.dtype.kind == "f" else (x - np.fmod(x, y)) // y,
    Op.ABS: lambda x, _: abs(x),
    Op.TO_REAL: lambda x, _: x.astype(np.float64),
    Op.COMPARE: lambda x, y: tree.LESS * (x < y) | tree.EQUAL * (x == y) | tree.GREATER * (x > y),
}


@dataclass(frozen=True)
class Quantity:
    term: Term
    bound: int | None
    """On a whole number's size. A real has none."""
    ticks: int = 1
    """How many make 1."""
    instants: int = 0
    """The timestamps added, less those subtracted."""

    @property
    def is_exact(self) -> bool:
        return self.bound is not None

    def real(self) -> Term:
        if not self.is_exact:
            return self.term
        term = _applied(Op.TO_REAL, False, self.term, _ZERO)
        if self.ticks == 1:
            return term
        return _applied(Op.DIVIDE, True, term, _constant(float(self.ticks)).term)

    def whole(self, ticks: int) -> Term:
        if ticks == self.ticks:
            return self.term
        return _applied(Op.MULTIPLY, False, self.term, _constant(ticks // self.ticks).term)


def outcome(comparison: Comparison, read: Reader) -> Term:
    """The bit for less, equal or greater."""
    calculator = Calculator(comparison, read)
    left, right = calculator.quantity(comparison.left), calculator.quantity(comparison.right)
    if left.instants != right.instants:
        raise calculator.place.error(
            "a timestamp is compared with a number or a duration; subtract two timestamps, as in "
            "edge(2).time - edge(1).time <= 1h, and put a date in quotes"
        )
    return _sum(Op.COMPARE, left, right).term


class Calculator:
    """For the operands of one comparison."""

    def __init__(self, comparison: Comparison, read: Reader) -> None:
        self._read, self._stamps = read, list[Column]()
        self.place = comparison.attributes[0].place
        # A date with no offset stands for what each time's own clock shows.
        written = [one for one in comparison.leaves if isinstance(one, str)]
        stamps = [found for one in written if (found := times.read([one]))]
        self._utc = all(one.zoned[0] for one in stamps if one.kind == times.TIMESTAMP)

    def quantity(self, operand: Operand) -> Quantity:
        if isinstance(operand, Attribute):
            subject, column = self._read(operand)
            if column.is_text and column.times and column.times.kind == times.TIMESTAMP:
                self._stamps.append(column)
                require_one_clock(operand.place, self._stamps)
            return self._of_column(subject, column, operand.place)
        if isinstance(operand, str):
            return self._of_column(None, Column.of([operand]), self.place)
        if isinstance(operand, tree.Duration):
            common = math.gcd(operand.nanoseconds, _NANO)
            return _in_ticks(operand.nanoseconds // common, _NANO // common)
        if isinstance(operand, tree.Arithmetic):
            left, right = self.quantity(operand.left), self.quantity(operand.right)
            return self._combined(operand.operator, left, right)
        return _constant(operand)

    def _combined(self, operator: str, left: Quantity, right: Quantity) -> Quantity:
        if operator in "+-":
            op, sign = (Op.ADD, 1) if operator == "+" else (Op.SUBTRACT, -1)
            return replace(_sum(op, left, right), instants=left.instants + sign * right.instants)
        if left.instants or right.instants:
            raise self.place.error(f"{operator} takes numbers and durations, but no timestamp")
        if operator == "abs":
            return replace(left, term=_applied(Op.ABS, not left.is_exact, left.term, _ZERO))
        if left.bound is not None and right.bound is not None:
            if operator == "*" and max(left.bound * right.bound, left.ticks * right.ticks) < 2**63:
                term = _applied(Op.MULTIPLY, False, left.term, right.term)
                return Quantity(term, left.bound * right.bound, left.ticks * right.ticks)
            if operator in ("//", "%") and left.ticks == right.ticks == 1:
                term = _applied(Op.DIVIDE, False, left.term, right.term)
                if operator == "%":
                    taken = _applied(Op.MULTIPLY, False, term, right.term)
                    term = _applied(Op.SUBTRACT, False, left.term, taken)
                return replace(left, term=term)
        if operator == "%":
            raise self.place.error("% takes whole numbers")
        op = Op.MULTIPLY if operator == "*" else Op.DIVIDE
        return Quantity(_applied(op, True, left.real(), right.real()), None)

    def _of_column(self, subject: Hashable, column: Column, place: tree.Place) -> Quantity:
        ticks, instants, found = 1, 0, column.times
        if not found and column.is_text:
            column = Column(column.codes, column.values, unparsed=True).as_attribute()
        numbers, present = column.values, np.ones(len(column.values), bool)
        if found:
            ticks, instants = found.per_second, int(found.kind == times.TIMESTAMP)
            numbers, present = found.ticks(ticks, self._utc), found.present
        elif column.is_text and len(numbers):
            word = next((one for one in numbers if not one[:1].isdigit()), numbers[0])
            raise place.error(f"arithmetic takes numbers and times, not text ({quoted(word)})")
        bound = None
        if numbers.dtype.kind == "i" and (largest := _largest(numbers)) < 2**63:
            bound = largest
        else:
            numbers, ticks = numbers.astype(np.float64) / ticks, 1
        # The last place is for the code -1.
        items = np.append(numbers, 0)[column.codes], np.append(present, False)[column.codes]
        return Quantity(Values(subject, *items), bound, ticks, instants)


def _largest(numbers: NDArray[np.int64]) -> int:
    return max(int(numbers.max(initial=1)), -int(numbers.min(initial=0)))


def _constant(number: float) -> Quantity:
    is_whole = isinstance(number, int) and abs(number) < 2**63
    values = _ZERO._replace(numbers=np.array([number], np.int64 if is_whole else np.float64))
    return Quantity(values, max(abs(int(number)), 1) if is_whole else None)


def _in_ticks(number: int, ticks: int) -> Quantity:
    whole = _constant(number)
    return replace(whole, ticks=ticks) if whole.is_exact else _constant(number / ticks)


def _sum(op: Op, left: Quantity, right: Quantity) -> Quantity:
    if left.bound is not None and right.bound is not None:
        ticks = math.lcm(left.ticks, right.ticks)
        sizes = left.bound * (ticks // left.ticks), right.bound * (ticks // right.ticks)
        if (bound := max(sizes) if op == Op.COMPARE else sum(sizes)) < 2**63:
            term = _applied(op, False, left.whole(ticks), right.whole(ticks))
            return Quantity(term, bound, ticks)
    return Quantity(_applied(op, True, left.real(), right.real()), None)


def _applied(op: Op, is_real: bool, left: Term, right: Term) -> Term:
    if not (isinstance(left, Values) and isinstance(right, Values)):
        return Applied(op, is_real, left, right)
    subjects = {left.subject, right.subject} - {None}
    if len(subjects) > 1:
        return Applied(op, is_real, left, right)
    present = left.present & right.present
    if op == Op.DIVIDE:
        present = present & (right.numbers != 0)
    with np.errstate(all="ignore"):
        numbers = _ON_COLUMNS[op](left.numbers, right.numbers)
    return Values(next(iter(subjects), None), numbers, present)
