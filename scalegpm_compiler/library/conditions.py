"""Runs a condition's program on a mapping."""

import numpy as np

from scalegpm_compiler.library.prelude import (
    Vertices,
    advance,
    fill,
    inlined,
    native,
    pointer,
    rank,
)
from scalegpm_runtime.abi.convention import NULL, Calculation, Check, Program, Step, Verdict


@inlined
def arc_between(offsets, targets, source, target):
    """The place of `target` in the row of `source`, which has it."""
    start = offsets[source]
    return start + rank(Vertices(advance(targets, start), offsets[source + 1] - start), target)


@inlined
def passing_row(program, step, image, row, end):
    """The first row from `row` on that passes the step's test, or `end`."""
    table = pointer(advance(program, step[Step.TABLE]), np.uint8)
    way = 1 if image[step[Step.FIRST]] < image[step[Step.SECOND]] else 2
    while row < end and not table[row] & way:
        row += 1
    return row


@inlined
def item_of(subject, image, chosen):
    """A pattern vertex's graph vertex, or an edge's row."""
    return np.int64(image[subject]) if subject >= 0 else chosen[~subject]


@inlined
def rank_of(program, table, subject, image, chosen):
    """The rank of a subject's value; -1 if it is missing."""
    return pointer(advance(program, table), np.int32)[item_of(subject, image, chosen)]


@inlined
def order_of(left, right):
    return np.int64(left < right) | np.int64(left == right) << 1 | np.int64(left > right) << 2


@inlined
def operate(op, numbers):
    """On two numbers of one type. The result takes the place of the first."""
    left, right = numbers[0], numbers[1]
    if op == Calculation.ADD:
        numbers[0] = left + right
    elif op == Calculation.SUBTRACT:
        numbers[0] = left - right
    elif op == Calculation.MULTIPLY:
        numbers[0] = left * right
    elif op == Calculation.ABS:
        numbers[0] = abs(left)
    elif op == Calculation.TO_REAL:
        pointer(numbers, np.float64)[0] = left
    elif op == Calculation.COMPARE:
        pointer(numbers, np.int64)[0] = order_of(left, right)
    return op != Calculation.DIVIDE or right != 0


@native
def calculate(program, code, length, image, chosen, stack):
    """Leaves the result at the foot of the stack. False if it is missing, or divides by 0."""
    for index in range(length):
        op, second, third = code[3 * index], code[3 * index + 1], code[3 * index + 2]
        if op <= Calculation.LOAD:
            is_constant = op == Calculation.CONSTANT
            stack[0] = third if is_constant else program[third + item_of(second, image, chosen)]
            if stack[0] == NULL:
                return False
        else:
            stack = advance(stack, -2)
            reals = pointer(stack, np.float64)
            if not (operate(op, reals) if second else operate(op, stack)):
                return False
            if op == Calculation.DIVIDE and second:
                reals[0] /= reals[1]
            elif op == Calculation.DIVIDE:
                quotient = abs(stack[0]) // abs(stack[1])
                stack[0] = quotient if (stack[0] < 0) == (stack[1] < 0) else -quotient
        stack = advance(stack, 1)
    return True


@native
def holds(program, place, known, newest, offsets, targets, image, chosen, stop):
    """Whether some choice of rows for the repeated edges leads through the steps to a pass.

    Steps only lead onwards. A row is chosen when a test first needs it, and a failure goes back
    to the latest choice. The program negates no test of a row, so one with no choice left fails.
    """
    trail = advance(chosen, program[Program.EDGES])  # for each choice, its step and its end
    fill(chosen, program[Program.EDGES], -1)
    edge_of = pointer(advance(program, program[Program.EDGE_OF_ARC]), np.int32)
    starts = advance(program, program[Program.ROW_STARTS])
    depth = 0
    while place != Verdict.PASSES:
        goes_back = place == Verdict.FAILS
        if goes_back:
            if depth == 0 or stop[0]:
                return False
            depth -= 2
            place = trail[depth]
        step = advance(program, place)
        test, first, second = step[Step.TEST], step[Step.FIRST], step[Step.SECOND]
        table = pointer(advance(program, step[Step.TABLE]), np.uint8)
        if test == Check.VERTEX:
            is_true = table[image[first]] != 0
        elif test == Check.ARC:
            is_true = table[arc_between(offsets, targets, image[first], image[second])] != 0
        elif test == Check.ORDER:
            left = rank_of(program, step[Step.TABLE], first, image, chosen)
            right = rank_of(program, step[Step.OTHER_TABLE], second, image, chosen)
            is_true = min(left, right) >= 0 and step[Step.OUTCOMES] & order_of(left, right) != 0
        elif test == Check.KNOWN:
            is_true = first & ~known == 0 and second >> newest & 1 != 0
        elif test == Check.CALCULATION:
            code, stack = pointer(table, np.int64), advance(trail, 2 * program[Program.EDGES])
            is_true = calculate(program, code, first, image, chosen, stack)
            is_true = is_true and step[Step.OUTCOMES] & stack[0] != 0
        else:
            edge = step[Step.EDGE]
            is_open = goes_back or chosen[edge] < 0
            if goes_back:
                row, end = chosen[edge] + 1, trail[depth + 1]
            elif is_open:
                number = edge_of[arc_between(offsets, targets, image[first], image[second])]
                row, end = starts[number], starts[number + 1]
            else:
                row, end = chosen[edge], chosen[edge] + 1
            row = passing_row(program, step, image, row, end)
            is_true = row < end
            if is_open and test == Check.CHOICE:
                chosen[edge] = row if is_true else -1
                if is_true:
                    trail[depth], trail[depth + 1] = place, end
                    depth += 2
        place = step[Step.IF_TRUE] if is_true else step[Step.IF_FALSE]
    return True


@inlined
def comes_first(program, mapping, placement):
    """Whether the placement puts the named vertices earlier than the mapping itself does."""
    named = advance(program, program[Program.NAMED])
    for index in range(program[Program.NAMED_COUNT]):
        own, other = mapping[named[index]], mapping[placement[named[index]]]
        if own != other:
            return other < own
    return False


@native
def passes(program, offsets, targets, mapping, work, stop):
    """Whether `mapping` meets the condition, and no earlier mapping of the same match does."""
    size, first = program[Program.VERTICES], program[Program.FIRST_STEP]
    image, chosen = pointer(work, np.int32), advance(work, size)
    if not holds(program, first, 0, 0, offsets, targets, mapping, chosen, stop):
        return False
    for index in range(program[Program.PLACEMENT_COUNT]):
        placement = advance(program, program[Program.PLACEMENTS] + index * size)
        if comes_first(program, mapping, placement):
            for vertex in range(size):
                image[vertex] = mapping[placement[vertex]]
            if stop[0] or holds(program, first, 0, 0, offsets, targets, image, chosen, stop):
                return False
    return True
