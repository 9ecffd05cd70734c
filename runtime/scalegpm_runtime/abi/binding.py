"""What a pattern's labels, arrows and condition mean on one graph, as arrays for the kernels."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.records import dataclass

if TYPE_CHECKING:
    from scalegpm_runtime.abi.events import Events

# `accepts` has this many words for each kind of arc, one for each pattern vertex.
KIND_WORDS = 32


@dataclass(frozen=True, eq=False)
class Binding:
    """All of it is invariant under the automorphisms of the pattern that it was made for."""

    allowed: NDArray[np.uint32]
    """For each graph vertex, the pattern vertices that it may match, as bits."""
    kinds: NDArray[np.uint16] | None = None
    """For each arc, if any pair of the pattern is checked."""
    accepts: NDArray[np.uint32] | None = None
    """An arc from u to v suits p on u and q on v if `accepts[32 * kind + p]` has bit q."""
    program: NDArray[np.int64] | None = None
    """If there is one, each complete mapping must be put to the kernels' `passes`."""
    reads_times: bool = False
    """Whether the condition compares timestamps or durations."""
    early_steps: NDArray[np.int64] | None = None
    """The words after `program`, for `passes_so_far`. The last is the place of the first step."""
    events: Events | None = None
    """For a multigraph, in place of `allowed`, `kinds` and `accepts`."""
