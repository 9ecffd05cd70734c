"""The network motifs of E. coli's transcription network (Shen-Orr et al., 2002).

python examples/ecoli_motifs.py e-coli.txt motifs.pdf
"""

import sys

import scalegpm

if len(sys.argv) != 3:
    sys.exit(__doc__)
graph = scalegpm.load(sys.argv[1], directed=True)

# Every triad, against rewired graphs in which each operon regulates as many as it did.
census = scalegpm.motifs(graph, 3, directed=True, null=200, seed=1)
print(census.to_pandas()[["triad", "count", "null_mean", "z", "p"]].to_string(index=False))

# Any one pattern, of any size.
print(f"bi-fan: z = {scalegpm.count(graph, 'induced bi-fan', null=200, seed=1).z:.1f}")

scalegpm.plot_profile({"E. coli": census}).figure.savefig(sys.argv[2])
