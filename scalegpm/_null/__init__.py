"""Significance: how a count compares with the counts in random graphs like its own."""
