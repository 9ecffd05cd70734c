"""Options that mean the same, and read the same, in several commands."""

from collections.abc import Callable

import click

induced = click.option(
    "--induced", is_flag=True, help="Allow no extra edge among a match's vertices."
)
homomorphisms = click.option(
    "--homomorphisms", is_flag=True, help="Count mappings in which vertices may repeat."
)
order = click.option("--order", metavar="VERTICES", help="Force the matching order, as in b,a,c.")
threads = click.option("--threads", metavar="N", help="[default: every CPU available]")
quiet = click.option("--quiet", "-q", is_flag=True, help="Show no progress and no warnings.")
_TIMING = (
    click.option("--multigraph", is_flag=True, help="Each row is an edge of its own."),
    click.option("--ordered", is_flag=True, help="The edges' times rise in the order written."),
    click.option("--within", metavar="DURATION", help="From the first edge to the last, as in 1h."),
    click.option("--time-column", metavar="NAME", help="[default: time, timestamp or date]"),
)


def timing(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_TIMING):
        command = option(command)
    return command


device = click.option(
    "--device",
    type=click.Choice(["cpu", "gpu"], case_sensitive=False),
    help="What the kernels are for.  [default: cpu]",
)
