"""What a census's time budget leaves out."""

from collections.abc import Iterable
from time import perf_counter

from scalegpm_runtime.drive.context import Context


def load_kernels(context: Context, kernels: Iterable[str]) -> None:
    """With no kernel there is no answer, so compiling is not charged to the budget."""
    started = perf_counter()
    for kernel in kernels:
        context.provider.library(kernel)
    context.deadline.at += perf_counter() - started
