"""Lifetimes: of components, of systems and of sums of stages (Chapters 6 and 7).

The method is ``SystemLifetime._combine``, in ``system``. In reading order:

- ``distributions``: the exponential, Weibull, normal, lognormal and gamma lifetimes.
- ``base``: ``Law``, what every distribution offers: R(t), hazard, MTTF, quantiles and samples.
- ``system``: a system's R(t), which is its reliability at p_i = R_i(t).
- ``simulation``: Monte Carlo estimates, with confidence intervals.
- ``sums``: one stage after another, by convolution.

A student may skip the numerical work behind them:

- ``mean``: the MTTF as the area under R(t), however heavy the tail.
- ``integration``: the area under a monotone curve, or under a density, to a tolerance.
- ``foreign``: scipy's distributions and fitted models, checked before they are trusted.
"""
