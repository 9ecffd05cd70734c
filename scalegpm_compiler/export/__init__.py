"""A plan as files that stand alone.

`program` joins the plan's kernels to library/export, which stands in for the runtime. `python`
prints that program as one module, and `c` compiles it behind a header.
"""
