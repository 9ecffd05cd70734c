"""Lists matches: which ones, with which columns, and the generator that hands them out."""
