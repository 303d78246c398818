"""Lines and rings (chapter 4). The methods are ``line`` and ``ring``, in ``line_and_ring``.

In reading order:

- ``line_and_ring``: the two recurrences, the class ``Consecutive``, and its paths and cuts.
- ``wu_chen``: Wu and Chen's sum for a ring, beside the older method that it improves on.
- ``mttf``: the mean time to failure with like Weibull components (chapter 6).
- ``blocks``: the same line k components at a time, in O(n) steps, and the importances.
- ``fast``: the limits, the closed form and the blocks as matrices in numpy. You may skip it.
"""
