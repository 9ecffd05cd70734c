"""The kernels that mine frequent patterns, by minimum-image support."""
