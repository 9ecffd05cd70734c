"""A row of pattern counts for each graph of a collection."""
