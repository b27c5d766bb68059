"""Block ascent without a dense S, on a W that is truncated or in single precision.

Beside the sweeps are the kernels that certify their result: the search for pairs that screening
missed, the residual X W - I, and an incomplete factor of X. `short_ascent.pyx` is the whole solve
for a W with very short rows, where the groups would cost more than they save.
"""
