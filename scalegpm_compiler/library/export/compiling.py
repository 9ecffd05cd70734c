"""How numba compiles what follows."""

from numba import njit
from numba.extending import register_jitable

# An export sets this to a digest of its kernels.
KERNEL = 0


def apart(function):
    """Numba's cache goes by names. These suit any importer, and no other kernel has them."""
    function.__module__, function.__qualname__ = "numba", f"{function.__name__}_{KERNEL:x}"
    return function


def native(function, forceinline=False):
    """For code on raw pointers, which never allocates or raises."""
    options = {"_nrt": False, "error_model": "numpy", "forceinline": forceinline}
    return register_jitable(**options)(apart(function))


def inlined(function):
    return native(function, forceinline=True)


def entry(function):
    """For a function with the kernels' calling convention."""
    return native(function)


def cached(function):
    """For what Python calls. Its machine code is kept on disk, if there is a place for that."""
    try:
        return njit(apart(function), nogil=True, cache=True)
    except RuntimeError:
        return njit(function, nogil=True)
