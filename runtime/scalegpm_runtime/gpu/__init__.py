"""Runs a run's samplers and counters on a GPU, in place of the threads."""
