"""A store for what can be made again."""

from collections.abc import Hashable
from typing import Any


class Kept(dict[Hashable, Any]):
    """What has been laid out so far. Another process lays it out afresh."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Kept, ()
