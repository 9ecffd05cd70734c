"""Plots. Matplotlib is imported only to draw."""
