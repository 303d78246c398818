"""Two-dimensional consecutive systems (chapter 5). In reading order:

- ``sweep``: the chapter's exact method, the transfer-matrix sweep. Start here.
- ``grid``: the class ``Grid``, which users call.
- ``layout``: the cuts and the sweep's rules in a grid that wraps, or has several shapes of block.
- ``overlaps``: counts of failed states, from the ways in which blocks overlap.
- ``bounds``: bounds for a grid of any size, and the conditional model.
- ``fast``: the choice of route, the limits and the numpy kernels. You may skip it.
"""
