"""Kernels that are the same for every pattern. The runtime asks for each as `support/<name>`."""
