"""Systems with more than two states (chapters 7 to 9, and 12). In reading order:

Generating functions:

- ``composition``: chapter 8's method, pairing terms and collecting them. Start here.
- ``ugf``: the class ``UGF``, with ``compose`` and ``combine``.
- ``flow``: the operators for capacities, and the greatest flow through a network (chapter 12).
- ``task``: the operators for times, with work sharing and uncovered failures (chapter 9).
- ``sensitivity``: which groups should share their work.
- ``matrix_algorithm``: one composition, traced step by step.
- ``fast``: the choice of route, and the numpy kernel for sums. You may skip it.

Components that degrade (chapter 7):

- ``degrading``: one component's states over time.
- ``voting``: a vote at each level, over time or with fixed probabilities.

Parts that are shared (chapter 12):

- ``mdd``: multivalued decision diagrams.
"""
