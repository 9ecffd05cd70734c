import numpy as np

from scalegpm_compiler.library.prelude import inlined


@inlined
def rank(vertices, vertex):
    """In halves of words, as a GPU takes two instructions for a whole one."""
    start, size = np.uint32(0), np.uint32(vertices.size)
    while size > 1:
        half = np.uint32(size >> 1)
        middle = np.uint32(start + half)
        start = middle if vertices.items[np.uint32(middle - 1)] < vertex else start
        size = np.uint32(size - half)
    return np.int64(start) + (size == 1 and vertices.items[start] < vertex)
