"""A part is one range's share of a count. It may be negative, as a count can be a signed sum."""

import numpy as np

from scalegpm_compiler.library.export.numbers import add_multiple
from scalegpm_compiler.library.export.tasks import SCALEGPM_UNITS
from scalegpm_compiler.library.graph import is_raised
from scalegpm_compiler.library.prelude import advance, fill, native
from scalegpm_compiler.library.random_stream import stream_for
from scalegpm_runtime.abi.convention import COUNT_WORDS

# Its words: which kernel and graph it is of, its range, and its sum.
OF_KERNEL = 0
OF_GRAPH = 1
FIRST_UNIT = 2
END_UNIT = 3
SUM = 4
PART_WORDS = SUM + COUNT_WORDS


@native
def seal(part, task, kernel):
    """A part whose task was cancelled is left void, so no merge takes it."""
    part[OF_KERNEL] = 0 if is_raised(task.stop) else kernel
    part[OF_GRAPH] = stream_for(task.graph.arcs, task.graph.vertices)
    part[FIRST_UNIT], part[END_UNIT] = task.first, task.end


@native
def add_parts(parts, count, kernel, total):
    """Says whether they are of this kernel and of one graph, and have each unit once."""
    fill(total, COUNT_WORDS, 0)
    # The ranges' ends cancel in pairs just if the ranges join up from the first unit to the last.
    ends = stream_for(kernel, 0) - stream_for(kernel, SCALEGPM_UNITS)
    for index in range(count):
        part = advance(parts, index * PART_WORDS)
        if part[OF_KERNEL] != kernel or part[OF_GRAPH] != parts[OF_GRAPH]:
            return False
        ends += stream_for(kernel, part[END_UNIT]) - stream_for(kernel, part[FIRST_UNIT])
        add_multiple(total, advance(part, SUM), 1)
    return ends == np.uint64(0)
