"""The self-checks of the chapter on lines and rings."""

from fractions import Fraction
from math import comb, exp

from relkit import Consecutive, KOutOfN, wu_chen
from relkit.draw import number, sub, sup
from relkit.explore import Question, self_check

__all__ = ["cable", "gaps", "lamps", "order", "pipeline", "states"]

_ANYWHERE = "That counts failures anywhere in the system. Only neighbours matter here."
_OVERLAP = "That adds up overlapping windows, so a longer run is counted more than once."


@self_check("a pipeline", n=[6, 5, 7], q=[0.1, 0.2, 0.15, 0.25])
def pipeline(n: int, q: float) -> Question:
    """Ask for the unreliability of a short line."""
    f = {j: Consecutive(2, j).unreliability(q=q) for j in range(2, n + 1)}
    step = number((1 - q) * q**2, 5)
    ring = Consecutive(2, n, circular=True).unreliability(q=q)
    return Question(
        f"A pipeline has {n} pumping stations in a line, and stops if two neighbours have both "
        f"failed. Each fails with probability {q}, independently. Find its unreliability.",
        f[n],
        [
            ((n - 1) * q**2, _OVERLAP),
            (KOutOfN(n - 1, n).unreliability(q=q), _ANYWHERE),
            (ring, "That is the ring. The two ends of a line are not neighbours."),
        ],
        asks="the pipeline's unreliability",
        hint="The first fatal run ends at station j if j − 1 and j have failed, j − 2 works, and "
        "the line before that works.",
        working=[
            "Write Fⱼ for the first j stations. Each step adds "
            f"pq² = {step}, times the reliability of the line three places shorter.",
            f"F₂ = q² = {number(f[2])}. Lines shorter than 2 cannot fail, so "
            f"F₃ = {number(f[3], 5)} and F₄ = {number(f[4], 5)}.",
            " ".join(
                f"F{sub(j)} = {number(f[j - 1], 5)} + {number(1 - f[j - 3], 5)} × {step} = "
                f"{number(f[j], 5)}."
                for j in range(5, n + 1)
            ),
        ],
    )


@self_check("lamps round a roundabout", n=[5, 6, 4], q=[0.2, 0.1, 0.3, 0.25])
def lamps(n: int, q: float) -> Question:
    """Ask for the unreliability of a short ring."""
    line, wrap = wu_chen.terms(2, n, q=q)
    lines = ", ".join(number(Consecutive(2, j).unreliability(q=q), 5) for j in range(2, n + 1))
    between = f" × (1 − {q}²)" if n == 6 else ""
    return Question(
        f"A roundabout has {n} lamps in a ring, and is too dark if two neighbours are both out. "
        f"Each is out with probability {q}, independently. Find the probability that it is too "
        "dark.",
        Consecutive(2, n, circular=True).unreliability(q=q),
        [
            (line.value, f"That is the line. Lamps {n} and 1 are neighbours too."),
            (
                line.value + q**2,
                "You added the whole of the wrap-around window. Add it only when no earlier "
                "window has failed.",
            ),
            (line.value + wrap.conditional, "Weight the wrap-around term by q₁."),
            (KOutOfN(n - 1, n).unreliability(q=q), _ANYWHERE),
        ],
        asks="the probability that it is too dark",
        hint="Cut the ring open to get a line. Then add the chance that the window across the "
        "join is the only one to fail.",
        working=[
            f"For lines of 2 to {n} lamps, the recurrence gives F = {lines}. The last is term 0.",
            f"In term 1, lamps {n} and 1 are out and no other window fails, so lamps 2 and "
            f"{n - 1} work{', and 3 and 4 are not both out' if between else ''}.",
            f"That has probability {q}² × {number(1 - q)}²{between} = {number(wrap.value, 5)}.",
            f"The ring has F = {number(line.value, 5)} + {number(wrap.value, 5)}.",
        ],
    )


@self_check("counting states", n=[8, 6, 7, 9, 10], k=[2, 3])
def states(n: int, k: int) -> Question:
    """Ask for the number of working states of a line."""

    def working(run: int, circular: bool = False) -> int:
        return int(2**n * Consecutive(run, n, circular).reliability(Fraction(1, 2)))

    w = [2**j for j in range(k)]
    while len(w) < n:
        w.append(sum(w[-k:]))
    return Question(
        f"A line of {n} components fails when {k} neighbours have all failed. In how many of "
        f"its {2**n:,} states does it work?",
        working(k),
        [
            (2**n - working(k), "That is the number of failed states."),
            (working(k, circular=True), "That is the ring. The ends of a line are not neighbours."),
            (working(k + 1), f"That allows a run of {k}, which is already fatal."),
        ],
        kind="count",
        asks=f"w{sub(n)}",
        hint="Sort the working states by how many failures follow the last working component.",
        working=[
            f"A working line ends in a working component and then fewer than {k} failures, so "
            f"each count is the sum of the {k} before it.",
            f"A line shorter than {k} works in every state. From w₀ on, the counts are "
            f"{', '.join(map(str, w))}.",
            f"So w{sub(n)} = {' + '.join(map(str, w[-k:]))}.",
        ],
    )


@self_check("a long cable", n=[50_000, 20_000, 80_000], q=[0.02, 0.025, 0.03], k=[3])
def cable(n: int, q: float, k: int) -> Question:
    """Ask for the unreliability of a line too long to step through by hand."""
    mean = n * (1 - q) * q**k
    return Question(
        f"A cable carries {n:,} sensors, and has a blind spot if {k} neighbours have all "
        f"failed. Each fails with probability {q}, independently. Estimate the probability of a "
        "blind spot.",
        Consecutive(k, n).unreliability(q=q),
        [
            (
                mean,
                "That is the expected number of fatal runs. Turn it into the chance of at least "
                "one.",
            ),
            (1 - (1 - q**k) ** (n - k + 1), "Windows overlap, so count only the starts of runs."),
        ],
        asks="the probability of a blind spot",
        hint=f"A fatal run starts where a working sensor is followed by {k} failed ones. How "
        "many such places do you expect?",
        working=[
            f"The expected number of fatal runs is about npq{sup(k)} = "
            f"{n:,} × {number(1 - q)} × {q}{sup(k)} = {number(mean)}.",
            f"A Poisson count with that mean is 0 with probability exp(−{number(mean)}) = "
            f"{number(exp(-mean))}.",
            f"So F ≈ {number(1 - exp(-mean))}. The answer below is from the exact recurrence.",
        ],
    )


@self_check("the best order", best=[0.05, 0.02, 0.1], step=[0.05, 0.03, 0.04])
def order(best: float, step: float) -> Question:
    """Ask for the unreliability of a line in its best order."""
    q = [round(best + i * step, 2) for i in range(6)]
    placed = [q[i] for i in (5, 0, 3, 2, 1, 4)]
    f = [Consecutive(2, j).unreliability(q=placed[:j]) for j in range(2, 7)]
    line = Consecutive(2, 6)
    return Question(
        f"Six independent relay stations have failure probabilities {', '.join(map(str, q))}. "
        "They stand in a line that fails if two neighbours have both failed. Find its "
        "unreliability when they are in the best order.",
        f[-1],
        [
            (line.unreliability(q=q), "That leaves them as listed, with the weakest side by side."),
            (line.unreliability(q=[q[i] for i in (1, 3, 5, 4, 2, 0)]), "That is the worst order."),
        ],
        asks="the unreliability in the best order",
        hint="Loop over itertools.permutations, and pass each order to Consecutive(2, 6) as q.",
        working=[
            "An end station is in only one window, so the two weakest go at the ends, with the "
            "two strongest next to them.",
            f"A search of all the orders agrees. The best is {', '.join(map(str, placed))}, or "
            "its mirror image.",
            f"For its first 2 to 6 stations, the recurrence gives F = {', '.join(map(number, f))}.",
        ],
    )


@self_check("gaps in a ring", n=[20, 16, 24], m=[6, 4, 5])
def gaps(n: int, m: int) -> Question:
    """Ask for the chance that a ring survives a given number of failures."""
    ways, states = comb(n - m, m), comb(n, m)
    working = n * ways // (n - m)
    return Question(
        f"A ring of {n} components fails if two neighbours have both failed. Exactly {m} "
        "components, chosen at random, fail. How likely is the ring to survive?",
        working / states,
        [
            (comb(n - m + 1, m) / states, "That is the line. In a ring the ends are neighbours."),
            (ways / states, "That counts only the states in which component 1 works."),
        ],
        asks=f"the probability that the ring of {n} survives",
        hint="Every choice of the failed components is equally likely. Count those that work.",
        working=[
            f"Put one working component in any of {n} places. The {n - m} working ones leave "
            f"{n - m} gaps, and {m} of those take a failure: C({n - m}, {m}) = {ways:,} ways.",
            f"That builds each state {n - m} times, so {n} × {ways:,} / {n - m} = {working:,} "
            "states work.",
            f"Divide by all C({n}, {m}) = {states:,} states with {m} failures.",
        ],
    )
