"""Random graphs, written by other libraries wherever one writes the format."""

import random

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.io
import scipy.sparse

from scalegpm._loading import load


def random_graph(seed, directed):
    chance = random.Random(seed)
    size = chance.randint(4, 25)
    graph = nx.gnm_random_graph(size, chance.randint(4, 4 * size), seed, directed)
    if directed:
        # A matrix that happens to be symmetric is undirected.
        graph.add_edge(0, 1)
        graph.remove_edges_from([(1, 0)])
    return graph


def pairs(graph):
    return np.array(graph.edges)


def frame(graph):
    return nx.to_pandas_edgelist(graph).assign(weight=0.5)


def sparse(graph, layout="csr"):
    return nx.to_scipy_sparse_array(graph, format=layout)


def as_igraph(graph):
    return igraph.Graph(len(graph), list(graph.edges), directed=graph.is_directed())


def write_metis(graph, path):
    rows = ("4 2 " + " ".join(f"{v + 1} 9" for v in graph[u]) for u in graph)
    path.write_text(f"% weights\n{len(graph)} {graph.size()} 11 2\n" + "\n".join(rows))


def write_plain_metis(graph, path):
    rows = (" ".join(str(v + 1) for v in graph[u]) + "\n" for u in graph)
    path.write_text(f"{len(graph)} {graph.size()}\n" + "".join(rows))


def write_dimacs(graph, path):
    kind, letter = ("sp", "a") if graph.is_directed() else ("edge", "e")
    rows = "".join(f"{letter} {u + 1} {v + 1} 7\n" for u, v in graph.edges)
    path.write_text(f"c random\np {kind} {len(graph)} {graph.size()}\n{rows}")


def write_tve(graph, path):
    rows = [f"v {u} 0" for u in graph] + [f"e {u} {v}" for u, v in graph.edges]
    path.write_text(f"t {len(graph)} {graph.size()}\n" + "\n".join(rows))


def write_csr(graph, folder):
    folder.mkdir(exist_ok=True)
    matrix = sparse(graph)
    (folder / "graph.meta.txt").write_text(f"{len(graph)}\n{matrix.nnz}\n4 8 1 2\n")
    matrix.indptr.astype("<i8").tofile(folder / "graph.vertex.bin")
    matrix.indices.astype("<i4").tofile(folder / "graph.edge.bin")


# These say whether they are directed.
DECLARING = {
    "networkx.graphml": nx.write_graphml_xml,
    "networkx.gml": nx.write_gml,
    "igraph.gml": lambda graph, path: as_igraph(graph).write_gml(str(path)),
    "igraph-1.net": lambda graph, path: as_igraph(graph).write_pajek(str(path)),
    "sparse-1.mtx": lambda graph, path: scipy.io.mmwrite(path, sparse(graph)),
    "pattern-1.mtx": lambda graph, path: scipy.io.mmwrite(path, sparse(graph), field="pattern"),
    "complex-1.mtx": lambda graph, path: scipy.io.mmwrite(path, sparse(graph) * 1j),
    "dense-1.mtx": lambda graph, path: scipy.io.mmwrite(path, nx.to_numpy_array(graph)),
    "dimacs-1.txt": write_dimacs,
    "matrix.txt": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)),
    "weights.txt": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph) * 2.5),
    "labelled.csv": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "headed.csv": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path, index=False),
    "matrix.npy": lambda graph, path: np.save(path, nx.to_numpy_array(graph)),
    "csr.npz": lambda graph, path: scipy.sparse.save_npz(path, sparse(graph)),
    "csc.npz": lambda graph, path: scipy.sparse.save_npz(path, sparse(graph, "csc")),
    "coo.npz": lambda graph, path: scipy.sparse.save_npz(path, sparse(graph, "coo")),
    "csr": write_csr,
    "graph.sgpm": lambda graph, path: load(graph).save(path),
}
# These leave that to the reader.
ORDERED = {
    "attributes.txt": nx.write_edgelist,
    "pairs.txt.bz2": lambda graph, path: nx.write_edgelist(graph, path, data=False),
    "savetxt.txt": lambda graph, path: np.savetxt(path, pairs(graph)),
    "graph.adjlist": nx.write_adjlist,
    "pandas.csv": lambda graph, path: frame(graph).to_csv(path),
    "pandas.tsv.xz": lambda graph, path: frame(graph).to_csv(path, sep="\t", index=False),
    "pandas.csv.zip": lambda graph, path: frame(graph).to_csv(path, sep=";", decimal=","),
    "graph.parquet": lambda graph, path: frame(graph).to_parquet(path),
    "index.npz": lambda graph, path: np.savez(path, x=np.ones(3), edge_index=pairs(graph).T),
    "ends.npz": lambda graph, path: np.savez(path, dst=pairs(graph)[:, 1], src=pairs(graph)[:, 0]),
    "graph.lg": write_tve,
}
UNDIRECTED = {"weighted-1.graph": write_metis, "plain-1.graph": write_plain_metis}
NAMING = {
    "names.graphml": nx.write_graphml_xml,
    "names.gml": nx.write_gml,
    "names.net": nx.write_pajek,
    "names.csv": lambda graph, path: frame(graph).to_csv(path),
    "names.parquet": lambda graph, path: frame(graph).to_parquet(path),
    "matrix.csv": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "names.sgpm": lambda graph, path: load(graph).save(path),
}
OBJECTS = {
    "networkx": lambda graph: graph,
    "igraph": as_igraph,
    **{kind: lambda graph, kind=kind: sparse(graph, kind) for kind in ("csr", "csc", "coo", "lil")},
    "bsr": lambda graph: sparse(graph).tobsr(),
    "dense": nx.to_numpy_array,
    "adjacency frame": nx.to_pandas_adjacency,
}
TABLES = {
    "list": lambda graph: list(graph.edges),
    "view": lambda graph: graph.edges,
    "with attributes": lambda graph: graph.edges(data=True),
    "m by 2": pairs,
    "2 by m": lambda graph: pairs(graph).T,
    "uint8": lambda graph: pairs(graph).astype(np.uint8),
    "floats": lambda graph: pairs(graph).astype(float),
    "pandas": frame,
    "unnamed pandas": lambda graph: pd.DataFrame(pairs(graph)),
    "nullable pandas": lambda graph: frame(graph).convert_dtypes(),
    "polars": lambda graph: pl.from_pandas(frame(graph)),
    "lazy polars": lambda graph: pl.from_pandas(frame(graph)).lazy(),
    "arrow": lambda graph: pa.table(frame(graph)),
}


@pytest.mark.parametrize("name", [*DECLARING, *ORDERED, *UNDIRECTED])
def test_a_graph_reads_back_the_same_from_each_format(tmp_path, edges_of, name):
    write, path = {**DECLARING, **ORDERED, **UNDIRECTED}[name], tmp_path / name
    for seed in range(30):
        directed = seed % 2 == 1 and name not in UNDIRECTED
        graph = random_graph(seed, directed)
        write(graph, path)
        loaded = load(path, directed=directed) if name in ORDERED else load(path)
        if "-1." in name:
            graph = nx.convert_node_labels_to_integers(graph, 1)
        assert edges_of(loaded) == edges_of(graph), seed
        assert loaded.duplicates == 0


@pytest.mark.parametrize("name", NAMING)
def test_names_read_back_the_same_from_each_format_that_has_them(tmp_path, edges_of, name):
    for seed in range(10):
        graph = nx.relabel_nodes(random_graph(seed, False), "Zoë & <{}>, [x]".format)
        NAMING[name](graph, tmp_path / name)
        assert edges_of(load(tmp_path / name)) == edges_of(graph), seed


@pytest.mark.parametrize("kind", [*OBJECTS, *TABLES])
def test_a_graph_is_the_same_from_each_kind_of_object(edges_of, kind):
    for seed in range(20):
        graph = random_graph(seed, directed=seed % 2 == 1)
        reading = {"directed": graph.is_directed()} if kind in TABLES else {}
        loaded = load({**OBJECTS, **TABLES}[kind](graph), **reading)
        assert edges_of(loaded) == edges_of(graph), seed
        assert loaded.duplicates == 0
