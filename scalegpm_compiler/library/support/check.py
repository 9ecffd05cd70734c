"""Checks a stored graph."""

import numpy as np

from scalegpm_compiler.library.prelude import entry, inlined, pointer


@inlined
def mix(lower, upper, key):
    value = (np.uint64(lower) << np.uint64(32) | np.uint64(upper)) + key
    value = (value ^ value >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ value >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return value ^ value >> np.uint64(31)


@entry
def check_rows(arrays, job):
    """Whether the rows of a range of vertices ascend, lie in range, and part at their `uppers`.

    The offsets and uppers are in order already. Each entry adds its edge's hash to `balance` from
    one end and takes it away from the other, so the balances of a symmetric graph sum to zero.
    Unlike looking up each mirror, that reads the file once, from front to back.
    """
    offsets = pointer(arrays[0], np.int64)
    neighbours = pointer(arrays[1], np.int32)
    uppers = pointer(arrays[2], np.int64)
    balance = np.uint64(0)
    vertices, key = job[0], np.uint64(job[1])
    wrong = False
    for vertex in range(job[2], job[3]):
        start, upper, end = offsets[vertex], uppers[vertex], offsets[vertex + 1]
        for index in range(start + 1, end):
            wrong |= neighbours[index - 1] >= neighbours[index]
        for index in range(start, upper):
            wrong |= (neighbours[index] < 0) | (neighbours[index] >= vertex)
            balance += mix(neighbours[index], vertex, key)
        for index in range(upper, end):
            wrong |= (neighbours[index] <= vertex) | (neighbours[index] >= vertices)
            balance -= mix(vertex, neighbours[index], key)
    pointer(arrays[3], np.uint64)[0] = balance
    return not wrong


@entry
def check_directions(arrays, job):
    """Whether each entry of a sound CSR has a direction, and its mirror the opposite one."""
    offsets = pointer(arrays[0], np.int64)
    neighbours = pointer(arrays[1], np.int32)
    uppers = pointer(arrays[2], np.int64)
    directions = pointer(arrays[3], np.uint8)
    balance = np.uint64(0)
    wrong = False
    for vertex in range(job[0]):
        for index in range(offsets[vertex], offsets[vertex + 1]):
            way = np.int64(directions[index])
            wrong |= (way < 1) | (way > 3)
            if index < uppers[vertex]:
                opposite = way >> 1 | (way & 1) << 1
                balance += mix(neighbours[index], vertex, np.uint64(job[1] * opposite))
            else:
                balance -= mix(vertex, neighbours[index], np.uint64(job[1] * way))
    return not wrong and balance == 0
