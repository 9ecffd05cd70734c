"""Candidate graphs: what is left of a graph for one labelled pattern, after filters."""
