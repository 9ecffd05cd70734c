"""One reader for each kind of source. Each gives `Edges`, or raises `GraphError`."""
