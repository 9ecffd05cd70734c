"""Plans and results for people to read: as text, and as HTML in a notebook."""
