"""Plots, and the SVG for notebooks. Matplotlib is imported only to draw."""
