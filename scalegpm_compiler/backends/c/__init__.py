"""Prints a kernel, and all of the library that it reaches, as C11.

It translates the Python that the numba back end prints and the library is written in, so each
function stands once. As numba does, it infers types from the arguments and makes an instance of a
function for each list of them. Only the intrinsics have C of their own, in primitives.c.

It differs from Python in two ways. `//` and `%` on whole numbers round towards 0, so the library
divides nothing negative; and a loop's variable is not to be read after its loop.
"""
