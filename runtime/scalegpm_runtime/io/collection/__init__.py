"""Readers of collections of graphs."""
