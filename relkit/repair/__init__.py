"""Markov chains and proof tests (chapter 13). In reading order:

- ``chain``: the chapter's method, state elimination; and uniformisation, for a given time
- ``markov``: the class ``Markov``, and a chain's time to first failure as a distribution
- ``system``: the chain of a structure whose parts fail and are repaired
- ``proof_tests``: hidden failures and common causes
- ``inputs``: the reading of rates, moves and down states
- ``fast``: the choice of route, the limits and the numpy kernels, which a student may skip
"""
