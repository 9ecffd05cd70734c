"""Benchmarks, each run from the checkout as ``python -m benchmarks.NAME``.

``peers``     speed beside hand-written C++ systems
``hard``      patterns with several cycles, beside a release
``exact``     cycles beside GBBS and a release, and each 5-vertex pattern beside the census
``released``  the cases of these benchmarks, in turn with a release
``coverage``  how often an interval misses the truth
``choice``    the automatic choice of method against the best fixed one
``backends``  the interpreter against compiled kernels
``latency``   compiling, planning, starting and stopping
``first_answer``  whole processes with an empty cache
``motifs``    censuses against known counts, beside ORCA, and to a given error
``orbits``    orbits beside ORCA and SCOPE
``frequent``  frequent patterns beside Peregrine
``queries``   labelled queries beside FaSTest, and per-vertex counts against ORCA
``tables``    collections beside gBolt, and listing into Arrow beside DuckDB
``temporal``  patterns in time beside SNAP, FAST and DuckDB
``lsqb``      Cypher beside DuckDB and Kuzu
``hooks``     hooks against the conditions that they restate
``gpu``       a GPU beside the CPU and gSWORD
``cluster``   Dask workers against local threads, and runs that are killed
``updates``   changing a graph against loading it
``scale``     reading, converting and counting graphs of up to 169 million edges
``exports``   exported kernels against ScaleGPM's own
``fuzz_readers``  mutated files through every reader

They use ScaleGPM only as a user can: through its public functions and its command line.
"""
