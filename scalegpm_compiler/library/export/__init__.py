"""What an exported kernel has in place of the runtime: it prepares a graph and calls kernels."""
