"""The Graph: its columns, its order, its updates and its summaries."""
