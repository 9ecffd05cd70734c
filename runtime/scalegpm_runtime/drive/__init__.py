"""Drives kernels over a graph, to an estimate with its bound or to the exact count."""
