"""The functions that kernels share, in the part of Python that numba compiles.

They take raw pointers, so Python never calls them. `scalegpm_compiler.build` reads these modules as
source, and gives a kernel the definitions that it reaches. It turns the calling convention's names,
such as `Slot.OUT` and `len(Moment)`, into plain integers.
"""
