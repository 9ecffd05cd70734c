"""`fixtures/interface.json` is what `surface.py` printed in release 0.1.0. Never edit it."""

import json
from pathlib import Path

import pytest

from tests.released import surface

RELEASED = json.loads((Path(__file__).with_name("fixtures") / "interface.json").read_text())


@pytest.mark.parametrize("part", RELEASED)
def test_the_released_interface_only_grows(part, tmp_path):
    released, present = set(RELEASED[part]), set(surface.PARTS[part](tmp_path))
    assert sorted(released - present) == []
    assert sorted(new for new in present - released if _burdens_callers(new, released)) == []


def _burdens_callers(fact, released):
    """A new requirement of an old function or command breaks its callers."""
    place, requires, _ = fact.partition(" requires ")
    return bool(requires) and place in released
