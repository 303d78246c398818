"""k-out-of-n systems (chapters 1 to 3). The method is ``at_least``, in ``counting``.

In reading order:

- ``counting``: the recurrence that counts working components.
- ``k_out_of_n``: the class ``KOutOfN``, and its fault-level coverage (chapter 12).
- ``lattice``: truth tables, and the lattice of subsets (chapter 2).
- ``sop``: the sum-of-products formula and its coefficient table (chapter 3).
- ``odds``: the formulas that list the states by their odds (chapter 6).
- ``fast``: the limits, the binomial tail and the numpy kernels. You may skip it.
"""
