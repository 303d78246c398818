"""The self-checks of the chapter on voting over time."""

import math
from bisect import bisect

from relkit import Consecutive, Exponential, KOutOfN, Weibull, count_distribution
from relkit.draw import number, sup
from relkit.explore import Question, self_check

__all__ = ["bearing", "fans", "heavy", "mission", "odds", "ring", "tie"]


@self_check("a used bearing", shape=[2, 3], age=[4, 3, 5], more=[2, 1], scale=[8])
def bearing(shape: int, age: int, more: int, scale: float) -> Question:
    """Ask for the reliability of a survivor."""
    law = Weibull(shape, scale)
    return Question(
        f"A bearing has a Weibull life with shape {shape} and scale {scale} years. It has run for "
        f"{age} years. What is the probability that it is still running at age {age + more}?",
        law.reliability(age + more) / law.reliability(age),
        [
            (law.reliability(more), "That treats the bearing as new. A Weibull life has a memory."),
            (law.reliability(age + more), f"Divide by R({age}): it has already lasted that long."),
        ],
        asks="the probability for the used bearing",
        hint="Condition on its having lasted so far: the answer is a ratio of two reliabilities.",
        working=[
            *(
                f"R({t}) = exp(−({t}/{scale}){sup(shape)}) = {number(law.reliability(t))}."
                for t in (age, age + more)
            ),
            f"It has already reached age {age}, so divide R({age + more}) by R({age}).",
        ],
    )


def _binomial_term(n: int, failed: int) -> str:
    """Write the chance that exactly so many of n have failed, such as 4p³q."""
    ways = math.comb(n, failed)
    term = str(ways) if ways > 1 else ""
    for letter, power in (("p", n - failed), ("q", failed)):
        term += letter + sup(power) if power > 1 else letter * power
    return term


@self_check("a mission", k=[3, 2], t=[2000, 1000, 3000], mean=[10_000, 8000], n=[4])
def mission(k: int, t: int, mean: int, n: int) -> Question:
    """Ask for the reliability of a vote among exponential components."""
    law = Exponential(1 / mean)
    life = KOutOfN(k, n).lifetime(law)
    p = law.reliability(t)
    terms = reversed(count_distribution(p, n=n)[k:])
    formula = " + ".join(_binomial_term(n, failed) for failed in range(n - k + 1))
    swapped = KOutOfN(n - k + 1, n).lifetime(law).reliability(t)
    return Question(
        f"A probe needs {k} of its {n} independent gyroscopes. Each has an exponential life with "
        f"an MTTF of {mean:,} hours. What is the probability that the probe completes a mission of "
        f"{t:,} hours?",
        life.reliability(t),
        [
            (swapped, f"That system fails at failure number {k}. This one needs {k} to work."),
            (
                math.exp(-t / life.mttf()),
                "The system's life is not exponential. Find p = R(t) for one gyroscope, then vote.",
            ),
            (law.reliability(t), "That is one gyroscope. Now put it into the voting formula."),
        ],
        asks="the probability of completing the mission",
        hint=f"Find p for one gyroscope. Then add the binomial terms for {k} or more working.",
        working=[
            f"One gyroscope survives with p = exp(−{t:,}/{mean:,}) = {number(p)}, "
            f"so q = {number(1 - p)}.",
            f"At least {k} must survive: R = {formula} = {' + '.join(map(number, terms))}.",
        ],
    )


@self_check("the MTTF of a vote", n=[6, 8], k=[4, 2, 3], mean=[30_000, 42_000])
def fans(n: int, k: int, mean: int) -> Question:
    """Ask for the MTTF of a vote among exponential components."""
    law = Exponential(1 / mean)
    running = range(n, k - 1, -1)
    one_more = KOutOfN(k + 1, n).lifetime(law).mttf()
    k_fail = KOutOfN(n - k + 1, n).lifetime(law).mttf()
    return Question(
        f"A cabinet needs {k} of its {n} independent fans. Each has an exponential life with an "
        f"MTTF of {mean:,} hours. What is the cabinet's MTTF, in hours?",
        KOutOfN(k, n).lifetime(law).mttf(),
        [
            (one_more, f"One stretch is missing: the cabinet still works with exactly {k} fans."),
            (k_fail, f"That cabinet stops at failure number {k}. This one needs {k} fans to work."),
        ],
        kind="quantity",
        asks="the cabinet's MTTF, in hours",
        unit="hours",
        hint="Add the mean waits between failures, up to the failure that stops the cabinet.",
        working=[
            f"While i fans run, the next failure takes {mean:,}/i hours on average.",
            f"The cabinet works from i = {n} down to i = {k}, so the MTTF is "
            f"{mean:,} × ({' + '.join(f'1/{i}' for i in running)}) = "
            f"{mean:,} × {number(sum(1 / i for i in running), 5)}.",
        ],
    )


@self_check("a ring that wears", shape=[2, 1, 3], scale=[10, 6, 15])
def ring(shape: int, scale: int) -> Question:
    """Ask for the MTTF of a small ring."""
    law = Weibull(shape, scale)
    answer = Consecutive(2, 4, circular=True).lifetime(law).mttf()
    line = Consecutive(2, 4).lifetime(law).mttf()
    vote = KOutOfN(3, 4).lifetime(law).mttf()
    return Question(
        "A ring of 4 relays fails when 2 neighbours have failed. Each relay has a Weibull life "
        f"with shape {shape} and scale {scale} years. What is the ring's MTTF, in years? "
        f"Take Γ(1 + 1/{shape}) = {math.gamma(1 + 1 / shape):.4f}.",
        answer,
        [
            (line, "That is the line. In the ring, relays 4 and 1 are neighbours too."),
            (vote, "The ring survives two failures if they are opposite each other."),
            (answer * scale / law.mttf(), "The scale is not the mean: multiply by the Γ factor."),
        ],
        kind="quantity",
        asks="the ring's MTTF, in years",
        unit="years",
        hint="List the working states, and write R in powers of p. Each power is a Weibull curve.",
        working=[
            "The ring survives no failure, any one, or two opposite ones: "
            "R = p⁴ + 4p³q + 2p²q² = 2p² − p⁴.",
            f"One relay's MTTF is {scale} × Γ(1 + 1/{shape}) = {number(law.mttf())} years. "
            f"The area under pʲ is that divided by j^(1/{shape}).",
            f"So the MTTF is {number(law.mttf())} × "
            f"(2/{number(2 ** (1 / shape))} − 1/{number(4 ** (1 / shape))}).",
        ],
    )


@self_check(
    "the shorter form", best=[0.9, 0.95, 0.8], worst=[0.5, 0.6, 0.2], middle=[(0.8, 0.8, 0.75)]
)
def odds(best: float, worst: float, middle: tuple[float, float, float]) -> Question:
    """Ask for the unreliability of a tolerant vote among unequal components."""
    p = [best, *middle, worst]
    ratios, none = [x / (1 - x) for x in p], math.prod(1 - x for x in p)
    return Question(
        f"A system needs 2 of 5 independent components, whose reliabilities are "
        f"{', '.join(map(str, p[:-1]))} and {worst}. Find its unreliability.",
        KOutOfN(2, 5).unreliability(p),
        [
            (none, "That is the chance that all five fail. One alone is not enough either."),
            (none * sum(ratios), "The state in which all five fail is missing: S₀ = 1."),
            (KOutOfN(3, 5).unreliability(p), "With two working, the system still works."),
        ],
        asks="the unreliability, before the first component is made perfect",
        hint="Only six states fail. Take out the product of the q, and use the odds p/q.",
        working=[
            "The system is down when none works, or just one. None works with probability "
            f"{' × '.join(number(1 - x) for x in p)} = {number(none)}.",
            f"The odds of working add up to {' + '.join(map(number, ratios))} = "
            f"{number(sum(ratios))}.",
            f"So F = {number(none)} × (1 + {number(sum(ratios))}).",
        ],
    )


def _ratio(shape: float) -> float:
    return 3 * math.pow(2, -1 / shape) - 2 * math.pow(3, -1 / shape)


@self_check("when the vote breaks even", ratio=[1, 0.99, 0.98, 0.95, 0.9, 0.8, 0.75, 0.7])
def tie(ratio: float) -> Question:
    """Ask for the Weibull shape that gives a vote a certain share of one component's MTTF."""
    shape = bisect(range(500_000), ratio, lo=1, key=lambda i: _ratio(i / 1e5)) / 1e5
    low = math.floor(10 * shape) / 10
    return Question(
        "Three independent components have the same Weibull life. At which shape is the ratio of "
        f"the MTTF of 2-out-of-3 to that of one component equal to {ratio}?",
        shape,
        [(1 / shape, "That is 1/β. The shape is its reciprocal.")],
        kind="quantity",
        asks=f"the shape at which the ratio is {ratio}",
        hint="The area under pʲ is one component's MTTF divided by j^(1/β). Solve by trial.",
        working=[
            "R = 3p² − 2p³, so the ratio is 3 × 2^(−1/β) − 2 × 3^(−1/β).",
            f"It is {_ratio(low):.5f} at β = {low:.1f}, and {_ratio(low + 0.1):.5f} at "
            f"β = {low + 0.1:.1f}. Halve that interval until the ratio is {ratio}.",
        ],
    )


@self_check("an infinite mean", alpha=[0.75, 0.55, 0.6, 0.65, 0.7, 0.8, 0.9, 1])
def heavy(alpha: float) -> Question:
    """Ask for the MTTF of a vote among components that have no finite mean."""
    two, three = 2 * alpha - 1, 3 * alpha - 1
    return Question(
        f"Three independent components each have R(t) = (1 + t)^(−α), with α = {alpha}. Find the "
        "MTTF of 2-out-of-3.",
        3 / two - 2 / three,
        [
            (3 / two, "That is the area under 3p². Take away the area under 2p³."),
            (3 / (2 * alpha) - 2 / (3 * alpha), "The area under (1 + t)^(−a) is 1/(a − 1)."),
        ],
        kind="quantity",
        asks="the MTTF of 2-out-of-3",
        hint="Write R as a polynomial in p, and integrate each power from 0 to ∞.",
        working=[
            "R = 3p² − 2p³, and the area under pʲ = (1 + t)^(−jα) is 1/(jα − 1).",
            f"Here 2α − 1 = {number(two)} and 3α − 1 = {number(three)}, so the MTTF is "
            f"3/{number(two)} − 2/{number(three)}.",
        ],
    )
