"""How a kernel calls a user's hooks, which are compiled apart from it.

The array in `HOOKS_SLOT` opens with the address of one C function, which takes that array first:

    double score(int64_t *hooks, int64_t asked, int64_t vertex, int64_t known,
                 int32_t *mapping, int32_t *candidates, int64_t size, double *scores)

A candidate's score is the product of what the hooks in `asked` say of it as `vertex`, where the
vertices in the mask `known` are as in `mapping`. It returns their sum, and writes them unless
`scores` is null.
"""

from enum import IntEnum

from scalegpm_runtime.abi.convention import Slot

HOOKS_SLOT = len(Slot)
# What `validate` says is rounded up to whole units, so that the driver counts as ever, and an exact
# sum is the same in any order.
UNITS = 2.0**256


class Hook(IntEnum):
    REFINE = 1
    WEIGHT = 2
    VALIDATE = 4
