"""The options that every benchmark takes."""

import argparse
import os
import sys
from pathlib import Path

from benchmarks.datasets import Datasets
from scalegpm_runtime.drive import costs

_CHECKOUT = Path(__file__).resolve().parents[1]


def parser(module: str, description: str | None) -> argparse.ArgumentParser:
    # Every count makes its own weights: a graph would otherwise keep those that patterns share.
    costs.KEPT_AFTER = sys.maxsize
    options = argparse.ArgumentParser(
        f"python -m benchmarks.{module}",
        description=description,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    options.add_argument(
        "--data",
        type=Path,
        default=_CHECKOUT.parent / "shared" / "graphs",
        help="the folder of public graphs and counts.tsv (default: ../shared/graphs)",
    )
    options.add_argument(
        "--work",
        type=Path,
        default=_CHECKOUT / "build" / "benchmarks",
        help="where converted graphs are kept (default: build/benchmarks)",
    )
    options.add_argument("--markdown", type=Path, help="write the report to this file too")
    return options


def compile_every_kernel() -> None:
    """For times with kernels cached: a short warm-up would otherwise only be interpreted."""
    os.environ.setdefault("SCALEGPM_BACKEND", "compiled")


def datasets(options: argparse.ArgumentParser, arguments: argparse.Namespace) -> Datasets:
    if not (arguments.data / "counts.tsv").is_file():
        options.error(f"{arguments.data} has no counts.tsv: give the public graphs with --data")
    return Datasets(arguments.data, arguments.work)
