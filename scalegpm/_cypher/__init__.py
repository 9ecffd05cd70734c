"""Queries in openCypher, as sums over a pattern's homomorphisms.

parser      text                -> Statement (`syntax`)
binding     Statement, `store`  -> Question: variables with their candidates, and shapes
terms       a shape             -> signed Networks, which the compiler's `plan_sum` takes
exact       Networks            -> Totals by group, through `passes`, which runs the kernels
estimate    a shape             -> Totals with intervals, from samples
run         races the last two, and `table` orders the rows
"""
