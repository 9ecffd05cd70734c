"""`fixtures/interface.json` is what `surface.py` printed in release 0.1.0. Never edit it."""

import json
from pathlib import Path

import pytest

from tests.released import surface

RELEASED = json.loads((Path(__file__).with_name("fixtures") / "interface.json").read_text())


@pytest.mark.parametrize("part", RELEASED)
def test_the_released_interface_only_grows(part, tmp_path):
    released, present = set(RELEASED[part]), set(surface.PARTS[part](tmp_path))
    assert sorted(old for old in released - present if not _has_a_default(old, present)) == []
    assert sorted(new for new in present - released if _burdens_callers(new, released)) == []


def _has_a_default(fact, present):
    """An argument that was required may become optional."""
    taking = fact.replace(" requires ", " takes ") + "="
    return " requires " in fact and any(new.startswith(taking) for new in present)


def _burdens_callers(fact, released):
    """A new requirement of an old function or command breaks its callers."""
    place, requires, _ = fact.partition(" requires ")
    return bool(requires) and place in released
