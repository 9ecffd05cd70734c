"""Decides a condition on one vertex or row for all of them at once.

A comparison with a missing value is false. Text that reads as numbers compares with numbers.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.conditions import arithmetic, chronology, tree
from scalegpm_runtime.conditions.tree import Attribute, Comparison, Node
from scalegpm_runtime.graph import label_sets
from scalegpm_runtime.graph.column import MISSING, Column, looked_up
from scalegpm_runtime.graph.data import Data, matching
from scalegpm_runtime.graph.values import misordered
from scalegpm_runtime.quoting import quoted

Ranks = NDArray[np.int32]

_MOST_SEARCHED = 20_000
_MOST_LISTED = 8


class Columns:
    """The attributes of `length` vertices or rows, which messages call `noun`.

    `derived` columns hide attributes of their names, and attributes hide the `defaults`.
    """

    def __init__(
        self,
        data: Data,
        length: int,
        noun: str,
        derived: Mapping[str, Callable[[], Column]] | None = None,
        defaults: Mapping[str, Callable[[], Column]] | None = None,
    ) -> None:
        self._data, self._length, self._noun, self._derived = data, length, noun, derived or {}
        self._defaults = {tree.NUMBER: self._numbers, **(defaults or {})}
        self._made: dict[str, Column] = {}
        self._decided: dict[Node, NDArray[np.bool_]] = {}
        self.warnings: dict[str, None] = {}
        self.reads_times = False

    @property
    def labels(self) -> Column:
        return Column.missing(self._length) if self._data.labels is None else self._data.labels

    def label_codes(self, labels: Iterable[str]) -> list[int]:
        """The codes of the items that have any of them. Each that none has gets a warning."""
        column, codes = self.labels, list[int]()
        for label in labels:
            if self._has_label_sets:
                found = label_sets.having(column.values, label)
            else:
                found = [code for code in [column.code(label)] if code is not None]
            if not found:
                self._warn_of(Attribute("label"), label.replace(label_sets.JOINT, "&"), column)
            codes += found
        return codes

    @functools.cached_property
    def _has_label_sets(self) -> bool:
        return label_sets.are_several(self.labels.values)

    def _asks_label(self, attribute: Attribute) -> bool:
        """Where an item may have several labels, `==` means that it has this one."""
        return self._resolved(attribute) == "label" and self._has_label_sets

    def passing(self, node: Node) -> NDArray[np.bool_]:
        """`node` is made of comparisons on one vertex or row. The result must not be changed."""
        if node not in self._decided:
            self._decided[node] = self._decide(node)
        return self._decided[node]

    def column(self, attribute: Attribute) -> Column:
        name = self._resolved(attribute)
        if name == "label":
            return self.labels
        if name in self._derived:
            return self._derived[name]()
        if name in self._data.attributes:
            return self._data.attributes[name]
        if name not in self._made:
            self._made[name] = self._defaults[name]()
        return self._made[name]

    def calculated(self, operand: tree.Operand) -> Column:
        """The value of arithmetic on these attributes. Times come out as seconds."""
        found = arithmetic.Calculator(Comparison(operand, 0, 0), self._read).quantity(operand)
        term = found.term if found.ticks == 1 else found.real()
        assert isinstance(term, arithmetic.Values)
        return Column.of(term.numbers).take(np.where(term.present, np.arange(self._length), -1))

    def ranked(self, comparison: Comparison, left: Column, right: Column) -> tuple[Ranks, Ranks]:
        """Numbers for both sides' items that compare as their values do; -1 if missing."""
        ranks = chronology.value_ranks(comparison, left, right, self.warnings.setdefault)
        if ranks is None:
            return _ranked(comparison, left, right)
        self.reads_times = True
        first, second = (np.maximum(side, MISSING) for side in ranks)
        found = looked_up(first, left.codes)
        return found, found if left is right else looked_up(second, right.codes)

    def _read(self, attribute: Attribute) -> tuple[Columns, Column]:
        return self, self.column(attribute)

    def _numbers(self) -> Column:
        return Column(np.arange(self._length, dtype=np.int32), np.arange(self._length))

    def _resolved(self, attribute: Attribute) -> str:
        name = attribute.name
        names = dict.fromkeys(["label", *self._derived, *self._data.attributes])
        found = matching(name, names) or matching(name, self._defaults)
        if len(found) == 1:
            return found[0]
        if found:
            raise attribute.place.error(
                f"{quoted(name)} could be {' or '.join(map(quoted, found))}; "
                "write it in the same letter case"
            )
        advice = nearest(name, [*self._derived, *self._data.columns]) or "the graph has none"
        if self.labels.code(name) is not None:
            advice = "a label goes in quotes"
        raise attribute.place.error(f"no {self._noun} attribute {quoted(name)}; {advice}")

    def _decide(self, node: Node) -> NDArray[np.bool_]:
        if isinstance(node, tree.Not):
            return ~self._decide(node.part)
        if isinstance(node, tree.And | tree.Or):
            join = np.logical_and if isinstance(node, tree.And) else np.logical_or
            if (listed := self._decide_list(node)) is not None:
                return listed
            passing = np.full(self._length, isinstance(node, tree.And))
            for part in node.parts:
                join(passing, self._decide(part), out=passing)
            return passing
        assert isinstance(node, Comparison)
        if node.calculates:
            term = arithmetic.outcome(node, self._read)
            assert isinstance(term, arithmetic.Values)
            return np.asarray((term.numbers & node.outcomes > 0) & term.present)
        if not node.orders and len(node.attributes) == 1 and self._asks_label(*node.attributes):
            label = node.right if isinstance(node.left, Attribute) else node.left
            has: NDArray[np.bool_] = np.isin(self.labels.codes, self.label_codes([str(label)]))
            return has if node.outcomes == tree.EQUAL else ~(has | np.isin(self.labels.codes, -1))
        left, right = self.ranked(node, self._side(node.left), self._side(node.right))
        if not node.orders and len(node.attributes) == 1 and not (left == right).any():
            self._warn_of_constant(node)
        outcomes = (left < right) * np.uint8(tree.LESS) | (left == right) * np.uint8(tree.EQUAL)
        outcomes |= (left > right) * np.uint8(tree.GREATER)
        found: NDArray[np.bool_] = (outcomes & node.outcomes > 0) & (np.minimum(left, right) >= 0)
        return found

    def _decide_list(self, node: tree.And | tree.Or) -> NDArray[np.bool_] | None:
        """A long `in` or `not in`, in one pass. None if it is neither."""
        first = node.parts[0] if len(node.parts) > _MOST_LISTED else None
        sign = tree.OUTCOMES["==" if isinstance(node, tree.Or) else "!="]
        if not isinstance(first, Comparison) or not isinstance(first.right, str | int):
            return None
        values = [
            one.right
            for one in node.parts
            if isinstance(one, Comparison)
            and (one.left, one.outcomes, type(one.right)) == (first.left, sign, type(first.right))
        ]
        if len(values) < len(node.parts) or not isinstance(first.left, Attribute):
            return None
        column = self.column(first.left)
        if (column.times and not first.left.is_name) or self._asks_label(first.left):
            return None
        left, right = self.ranked(first, column, Column.of(values))
        for place in np.flatnonzero(~np.isin(right, left))[:_MOST_LISTED]:
            self._warn_of_constant(Comparison(first.left, sign, values[place]))
        return np.asarray((np.isin(left, right) == isinstance(node, tree.Or)) & (left >= 0))

    def _side(self, operand: tree.Operand) -> Column:
        if isinstance(operand, Attribute):
            return self.column(operand)
        if isinstance(operand, str):
            return Column(np.zeros(1, np.int32), np.array([operand], object))
        return Column.of([operand])

    def _warn_of_constant(self, comparison: Comparison) -> None:
        (attribute,) = comparison.attributes
        value = comparison.right if attribute is comparison.left else comparison.left
        if isinstance(value, str) or attribute.is_name:
            self._warn_of(attribute, str(value), self.column(attribute))

    def _warn_of(self, attribute: Attribute, value: str, column: Column) -> None:
        name = self._resolved(attribute)
        said = name if attribute.is_name else quoted(name)
        message = f"no {self._noun} has the {said} {quoted(value)}"
        if name == "label" and not len(column.values):
            message += f"; the graph has no {self._noun} labels"
        elif 0 < len(column.values) <= _MOST_SEARCHED:
            known = list(map(str, column.values.tolist()))
            known = label_sets.each_once(known) if name == "label" else known
            message += f"; {nearest(value, known)}"
        self.warnings[message] = None


def filter_rows(
    condition: tree.Condition, data: Data, rows: int
) -> tuple[NDArray[np.intp], list[str]]:
    """The places of the rows that pass an edge filter, such as `weight >= 5`, and any warnings."""
    advice = "a filter sees one edge at a time, as in 'weight >= 5'"
    for node in tree.nodes_in(condition.tree):
        if isinstance(node, tree.Count | tree.Contains):
            raise node.place.error(advice)
    for attribute in tree.attributes_in(condition.tree):
        if attribute.owner:
            raise attribute.place.error(f"{advice}; a name with a dot goes in `backticks`")
    table = Columns(data, rows, "edge")
    return np.flatnonzero(table.passing(condition.tree)), list(table.warnings)


def _ranked(comparison: Comparison, left: Column, right: Column) -> tuple[Ranks, Ranks]:
    if len(left.values) and len(right.values) and left.is_text != right.is_text:
        if left.is_text:
            left, right = _of_one_type(comparison, left, right)
        else:
            right, left = _of_one_type(comparison, right, left)
    elif left.is_text and right.is_text and comparison.orders:
        left, right = _orderable(comparison, left, right)
    if left.values is right.values or not len(left.values) or not len(right.values):
        return left.codes, right.codes
    if len(left.values) > len(right.values):
        return _interleaved(right, left)[::-1]
    return _interleaved(left, right)


def _interleaved(few: Column, many: Column) -> tuple[Ranks, Ranks]:
    """The values of `few` take the odd ranks, and the others fall on or between them."""
    steps, values = few.values, many.values
    if steps.dtype != values.dtype and max(abs(steps).max(), abs(values).max()) >= 2**53:
        # Python compares an integer with a real exactly.
        steps, values = steps.astype(object), values.astype(object)
    between = np.searchsorted(steps, values, "left") + np.searchsorted(steps, values, "right")
    return looked_up(2 * np.arange(len(steps)) + 1, few.codes), looked_up(between, many.codes)


def _of_one_type(comparison: Comparison, text: Column, numbers: Column) -> tuple[Column, Column]:
    is_name = any(attribute.is_name for attribute in comparison.attributes)
    by_spelling = is_name and not comparison.orders
    if by_spelling and len(numbers.values) == 1:
        return text, numbers.as_labels()
    parsed = _parsed(text)
    if not parsed.is_text:
        return parsed, numbers
    if by_spelling:
        return text, numbers.as_labels()
    word = next((each for each in text.values if not each[:1].isdigit()), text.values[0])
    raise comparison.attributes[0].place.error(
        f"text ({quoted(word)}) is compared with a number ({numbers.values[0]})"
    )


def _orderable(comparison: Comparison, left: Column, right: Column) -> tuple[Column, Column]:
    """Two texts to put in order: as numbers if both are, and never as `31/01/2024` is spelt."""
    numbers = _parsed(left), _parsed(right)
    if not any(column.is_text for column in numbers):
        return numbers
    if all(attribute.is_name for attribute in comparison.attributes):
        return left, right
    sides = [left] * isinstance(comparison.left, Attribute)
    sides += [right] * isinstance(comparison.right, Attribute)
    for column in sides:
        if (cell := misordered(column.values)) is not None:
            raise comparison.attributes[0].place.error(
                f"{quoted(cell)} would be ordered as text; "
                "write dates as 2024-01-31, and numbers with no unit or word among them"
            )
    return left, right


def _parsed(text: Column) -> Column:
    return Column(text.codes, text.values, unparsed=True).as_attribute()


def nearest(word: str, known: list[str]) -> str:
    import difflib

    folded = {each.casefold(): each for each in known}
    close = difflib.get_close_matches(word.casefold()[:100], folded, n=3)
    if close:
        return f"did you mean {' or '.join(quoted(folded[each]) for each in close)}?"
    listed = ", ".join(map(quoted, known[:_MOST_LISTED]))
    more = f" and {len(known) - _MOST_LISTED:,} more" if len(known) > _MOST_LISTED else ""
    return f"it has {listed}{more}" if known else ""
