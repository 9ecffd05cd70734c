"""A social network in the schema of LDBC's LSQB, with its proportions and with uneven degrees.

Friends mostly share a country, forums gather their moderator's friends, most replies come from the
author's friends, and half of a reply's tags are its parent's. So the cyclic queries have matches.
"""

import numpy as np
import pandas as pd

# For each edge of the whole graph, about as at LDBC's scale 1.
_PERSONS, _FORUMS, _POSTS, _COMMENTS = 0.00053, 0.005, 0.055, 0.118
_FIXED = {"Continent": 6, "Country": 111, "City": 1343, "Tag": 16080, "TagClass": 71}
_FIXED |= {"Company": 1575, "University": 6380}

Tables = dict[tuple[str, str, str], pd.DataFrame]


def generate(edges: int, seed: int = 1) -> tuple[dict[str, np.ndarray], Tables]:
    """Each kind's ids, and the tables of edges. No post has the id of a comment."""
    rng, tables = np.random.default_rng(seed), Tables()
    shares = {"Person": _PERSONS, "Forum": _FORUMS, "Post": _POSTS, "Comment": _COMMENTS}
    sizes = _FIXED | {kind: max(round(edges * share), 50) for kind, share in shares.items()}
    ids = {kind: np.arange(size) for kind, size in sizes.items()}
    ids["Comment"] = ids["Comment"] + sizes["Post"]
    persons, posts, comments = sizes["Person"], sizes["Post"], sizes["Comment"]

    def uneven(kind: str, spread: float) -> np.ndarray:
        odds = rng.lognormal(0, spread, sizes[kind])
        return odds / odds.sum()

    def draw(odds: np.ndarray, size: float) -> np.ndarray:
        return rng.choice(len(odds), int(size), p=odds)

    def add(name: str, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        source, label, target = name.split("_")
        pairs = np.column_stack(np.divmod(np.sort(pd.unique(sources << 32 | targets)), 1 << 32))
        pairs = pairs[pairs[:, 0] != pairs[:, 1]] if source == target else pairs
        columns = {"source": ids[source][pairs[:, 0]], "target": ids[target][pairs[:, 1]]}
        tables[source, label, target] = pd.DataFrame(columns)
        return pairs

    def one_each(name: str, targets: np.ndarray | None = None, spread: float = 1.0) -> np.ndarray:
        source, _, target = name.split("_")
        targets = draw(uneven(target, spread), sizes[source]) if targets is None else targets
        add(name, np.arange(sizes[source]), targets)
        return targets

    def neighbour(pairs: np.ndarray, owners: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
        """Of each owner, among pairs that are sorted by it."""
        first, end = (np.searchsorted(pairs[:, 0], owners, side) for side in ("left", "right"))
        places = first + (rng.random(len(owners)) * (end - first)).astype(int)
        return np.where(first < end, pairs[np.minimum(places, len(pairs) - 1), 1], otherwise)

    def mixed(share: float, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.where(rng.random(len(one)) < share, one, other)

    for name in ("Country_isPartOf_Continent", "Company_isLocatedIn_Country"):
        one_each(name)
    for name in ("University_isLocatedIn_City", "Tag_hasType_TagClass"):
        one_each(name)
    one_each("TagClass_isSubclassOf_TagClass", np.arange(sizes["TagClass"]) // 4)
    one_each("Person_studyAt_University")
    country = one_each("City_isPartOf_Country", spread=1.5)[one_each("Person_isLocatedIn_City")]
    active, popular = uneven("Person", 0.9), uneven("Tag", 2.0)
    add("Person_workAt_Company", draw(active, 2 * persons), draw(uneven("Company", 1), 2 * persons))
    interested = rng.integers(persons, size=24 * persons)
    add("Person_hasInterest_Tag", interested, draw(popular, len(interested)))

    def friend(of: np.ndarray, share: float, pairs: np.ndarray) -> np.ndarray:
        anyone = draw(active, len(of))
        return mixed(share, neighbour(pairs, of, anyone), anyone)

    askers, locals_ = draw(active, 20 * persons), draw(active, 20 * persons)
    locals_ = np.column_stack([country[locals_], locals_])[np.argsort(country[locals_])]
    asked = friend(country[askers], 0.3, locals_)
    knows = add("Person_knows_Person", np.minimum(askers, asked), np.maximum(askers, asked))
    knows = np.unique(np.concatenate([knows, knows[:, ::-1]]), axis=0)

    moderator = one_each("Forum_hasModerator_Person", draw(active, sizes["Forum"]))
    lively = uneven("Forum", 1.0)
    joined, tagged = draw(lively, 0.165 * edges), rng.integers(len(lively), size=3 * len(lively))
    members = add("Forum_hasMember_Person", joined, friend(moderator[joined], 0.4, knows))
    add("Forum_hasTag_Tag", tagged, draw(popular, len(tagged)))
    forum = draw(lively, posts)
    add("Forum_containerOf_Post", forum, np.arange(posts))
    author = one_each("Post_hasCreator_Person", friend(forum, 1.0, members))

    # Half of the comments reply to a post, and the others to one of those comments.
    half, discussed = comments // 2, uneven("Post", 1.2)
    post, parent = draw(discussed, half), rng.integers(half, size=comments - half)
    add("Comment_replyOf_Post", np.arange(half), post)
    add("Comment_replyOf_Comment", np.arange(half, comments), parent)
    first = friend(author[post], 0.8, knows)
    commenter = np.concatenate([first, friend(first[parent], 0.8, knows)])
    one_each("Comment_hasCreator_Person", commenter)
    one_each("Post_isLocatedIn_Country", country[author])
    one_each("Comment_isLocatedIn_Country", country[commenter])

    tagged = draw(discussed, 0.7 * posts)
    tags = add("Post_hasTag_Tag", tagged, draw(popular, len(tagged)))
    tagged, thread = draw(uneven("Comment", 0.8), 1.25 * comments), np.append(post, post[parent])
    fresh = draw(popular, len(tagged))
    add("Comment_hasTag_Tag", tagged, mixed(0.5, neighbour(tags, thread[tagged], fresh), fresh))
    for kind, odds, likes in (
        ("Post", discussed, posts),
        ("Comment", uneven("Comment", 2), 0.8 * comments),
    ):
        add(f"Person_likes_{kind}", draw(active, likes), draw(odds, likes))
    return ids, tables
