"""Plans and results for people to read: as text, as HTML and SVG in a notebook, and as plots."""
