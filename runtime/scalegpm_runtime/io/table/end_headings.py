"""What the headings above an edge's two ends say of the kinds of vertex below them."""

from __future__ import annotations

import re

from scalegpm_runtime.io.table import columns

# These tell an end's part in the edge, and not what kind of thing it is.
_ROLES = re.compile(
    "source|src|from|start|origin|target|tgt|trg|dst|dest|destination|to|end|parent|child|sender"
    "|payer|receiver|recipient|payee|citing|cited|follower|followee|followed|friend|caller|callee"
    "|left|right|first|second|other|neighbou?r|node|vertex|col|column|"
)


def declared(first: str, second: str) -> tuple[str, str] | None:
    """Two kinds with ids of their own: Neo4j's id spaces, or LDBC's `Person.id` and `Tag.id`."""
    start, end = (columns.ID_SPACE.fullmatch(heading) for heading in (first, second))
    if start and end:
        one, other = ((found["kind"] or "").strip() for found in (start, end))
        return None if one == other else (one or "source", other or "target")
    start, end = (columns.KIND_ID.fullmatch(heading) for heading in (first, second))
    if not (start and end and first[0].isupper() and second[0].isupper()):
        return None
    has_role = is_role(start["kind"]) or is_role(end["kind"])
    return None if has_role or _are_one_kind(first, second) else (start["kind"], end["kind"])


def is_role(heading: str) -> bool:
    return any(map(_ROLES.fullmatch, _words(heading)))


def kind_word(heading: str) -> str:
    """`account`, of `to_account_id` or `Account2Id`."""
    return "".join(word for word in _words(heading) if not _ROLES.fullmatch(word))


def suggest_kinds(first: str, second: str) -> bool:
    """As `user_id` and `item_id` do, and `user_id` and `other_user_id` do not."""
    if _are_one_kind(first, second) or any(map(columns.ID_SPACE.fullmatch, (first, second))):
        return False
    one, other = kind_word(first), kind_word(second)
    return min(len(one), len(other)) > 2 and one not in other and other not in one


def _are_one_kind(first: str, second: str) -> bool:
    one, other = ("".join(_words(heading)) for heading in (first, second))
    pair = [one, other]
    return one == other or bool(columns.named_ends(pair) or columns.paired_ends(pair))


def _words(heading: str) -> list[str]:
    """In lower case, without digits or a final `id`."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).casefold()
    return re.sub(" ?id$", "", " ".join(re.findall(r"[^\W\d_]+", spaced))).split()
