"""Works out how a table holds its edges: separator, header and columns."""
