import pickle

import scalegpm
from scalegpm_compiler.pattern import parse_pattern

CUT_SHORT = {
    **{"pattern": "wedge", "spec": "a-b b-c", "counted": "subgraphs", "induced": False},
    **{"count": 7, "low": 7, "high": None, "error": None, "requested_error": 0.1},
    **{"confidence": 0.99, "exact": False, "converged": False, "stopped": "time"},
    **{"guarantee": "none", "warnings": [], "method": "exact", "samples": 0, "seed": 1},
    **{"graph": {"vertices": 5, "edges": 6}, "seconds": {}},
}


def test_an_unfinished_exact_count_is_shown_as_a_lower_bound():
    assert repr(scalegpm.Result(**CUT_SHORT)).startswith("<Result 'wedge': at least 7 subgraphs")
    assert "about 7" in repr(scalegpm.Result(**CUT_SHORT | {"method": "ns"}))


def test_a_motif_offers_only_what_it_can_do():
    motif = scalegpm.Motif(**CUT_SHORT, share=0.5, unseen=None, _pattern=parse_pattern("wedge"))
    assert repr(motif).startswith("<Motif 'wedge': ")
    assert not hasattr(motif, "refine")
    assert not hasattr(motif, "per_vertex")
    shared = list(scalegpm.Result(**CUT_SHORT).to_dict())
    assert [name for name in motif.to_dict() if name in shared] == shared
    assert pickle.loads(pickle.dumps(motif)) == motif
    assert "wedge" in motif._repr_html_()
