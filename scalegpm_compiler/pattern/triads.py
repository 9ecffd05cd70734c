"""The 13 connected triads, by the names of Holland and Leinhardt.

A name counts the mutual, the one-way and the absent pairs. A letter adds down, up, cyclic or
transitive.
"""

TRIADS = {
    "021D": "a->b a->c",
    "021U": "b->a c->a",
    "021C": "a->b b->c",
    "111D": "a<->b c->b",
    "111U": "a<->b b->c",
    "030T": "a->b b->c a->c",
    "030C": "a->b b->c c->a",
    "201": "a<->b a<->c",
    "120D": "a->b a->c b<->c",
    "120U": "b->a c->a b<->c",
    "120C": "a->b b->c a<->c",
    "210": "a->b b<->c a<->c",
    "300": "a<->b b<->c a<->c",
}
