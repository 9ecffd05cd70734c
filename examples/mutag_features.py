"""A feature matrix for the molecules of MUTAG (Debnath et al., 1991), in the TU form.

python examples/mutag_features.py MUTAG/
"""

import sys

import scalegpm

if len(sys.argv) != 2:
    sys.exit(__doc__)
molecules = scalegpm.load_many(sys.argv[1])

rings = scalegpm.features(molecules, ["5-cycle", "6-cycle"]).to_pandas()
print(rings.drop(columns="graph").groupby(molecules.labels).mean().round(2))

# A column for each pattern that half of them hold. A classifier takes `counts` and `labels`.
common = scalegpm.frequent(molecules, support="50%", k=5, by_edge_label=True)
table = scalegpm.features(molecules, [one.spec for one in common])
print(table.counts.shape, molecules.labels.shape)
