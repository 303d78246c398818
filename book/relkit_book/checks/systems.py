"""The self-checks of Chapter 1, Systems and redundancy."""

from math import sqrt

from relkit import CutSets, KOutOfN, count_distribution
from relkit.draw import number, sup
from relkit.explore import Question, self_check
from relkit_book._models import BRIDGE_CUTS

__all__ = ["bridge", "cooling", "critical", "fans", "spares", "trip", "voter"]

_BRIDGE = "A bridge has two lines of two components, and a fifth joins the middles of the lines."


@self_check("a controller and its pumps", n=[2, 3], c=[0.99, 0.98, 0.95], p=[0.9, 0.8, 0.7])
def cooling(n: int, c: float, p: float) -> Question:
    """Ask for the reliability of one component in series with a parallel group."""
    parts = [c] + [p] * n
    pumps = KOutOfN(1, n).reliability(p)
    shown = number(pumps, 5)
    return Question(
        f"A cooling loop needs its controller, which has reliability {c}, and at least one of "
        f"{n} pumps, each with reliability {p}. All are independent. Find the loop's reliability.",
        CutSets(n + 1, [[0], range(1, n + 1)]).reliability(parts),
        [
            (KOutOfN(n + 1, n + 1).reliability(parts), "That needs every pump. One is enough."),
            (pumps, "That is the pumps alone. The controller is needed too."),
            (KOutOfN(1, n + 1).reliability(parts), "The controller is in series with the pumps."),
        ],
        asks=f"the loop's reliability with {n} pumps",
        hint="Replace the pumps by one block, which fails only if they all do.",
        working=[
            f"At least one pump works with probability 1 − {number(1 - p)}{sup(n)} = {shown}.",
            f"The controller is in series with them, so R = {c} × {shown}.",
        ],
    )


@self_check("G or F?", n=[4, 6, 7], f=[2, 3], q=[0.01, 0.02, 0.05])
def fans(n: int, f: int, q: float) -> Question:
    """Ask for the unreliability of a system stated in the F convention."""
    k = n - f + 1
    terms = [number(x) for x in reversed(count_distribution(q=q, n=n)[:k])]
    as_g = KOutOfN(f, n).unreliability(q=q)
    spare = KOutOfN(k - 1, n).unreliability(q=q)
    return Question(
        f"The {n} fans of a cabinet form a {f}-out-of-{n}:F system. Each fails with probability "
        f"{q}, independently. What is the probability that the system fails?",
        KOutOfN(k, n).unreliability(q=q),
        [
            (as_g, f"That is {f}-out-of-{n}:G. Here {f} failures stop the system."),
            (spare, f"That system survives {f} failures. This one needs n − {f} + 1 working fans."),
            (q**f, f"That is for {f} particular fans. Any {f} of the {n} will do."),
        ],
        asks="the system's unreliability",
        hint="In k-out-of-n:F, k counts the failures that stop the system. Add binomial terms.",
        working=[
            f"The system fails when {f} or more of the {n} fans fail.",
            f"Exactly {f} fail with probability C({n}, {f}) × {q}{sup(f)} × "
            f"{number(1 - q)}{sup(n - f)} = {terms[0]}.",
            f"Add the like terms for up to {n} failures: F = {' + '.join(terms)}.",
        ],
    )


@self_check("pivoting on the bridge", p=[0.8, 0.7, 0.9], valve=[0.6, 0.3, 0.4])
def bridge(p: float, valve: float) -> Question:
    """Ask for the unreliability of a bridge whose middle component differs from the rest."""
    system = CutSets(5, BRIDGE_CUTS)

    def failure(middle: float) -> float:
        return float(system.unreliability([p, p, middle, p, p]))

    up, down = number(failure(1)), number(failure(0))
    by_paths = (1 - p**2) ** 2 * (1 - valve * p**2) ** 2
    return Question(
        f"{_BRIDGE} The middle component has reliability {valve} and the other four have {p}. "
        "All are independent. What is the probability that the bridge fails?",
        failure(valve),
        [
            (failure(1), "That is the case in which the middle works. Weigh both cases."),
            (failure(0), "That is the case in which the middle has failed. Weigh both cases."),
            (failure(1 - valve), "The weights of the two cases are the wrong way round."),
            (by_paths, "The four paths share components, so they do not fail independently."),
        ],
        asks="the exact F, found by pivoting",
        hint="Take the middle as working, then as failed. Each case is series and parallel.",
        working=[
            "With the middle working, two parallel pairs are in series: "
            f"F = 1 − (1 − {number(1 - p)}²)² = {up}.",
            f"With it failed, two lines are in parallel: F = (1 − {p}²)² = {down}.",
            f"Weigh the two cases: F = {valve} × {up} + {number(1 - valve)} × {down}.",
        ],
    )


@self_check("a critical sensor", a=[0.9, 0.95], b=[0.8, 0.85, 0.6], c=[0.7, 0.75])
def critical(a: float, b: float, c: float) -> Question:
    """Ask for a Birnbaum importance in a 2-out-of-3 system."""
    system = KOutOfN(2, 3)
    importance = system.birnbaum([a, b, c])[0]
    return Question(
        f"Sensors 1, 2 and 3 of a 2-out-of-3 system are independent, with reliabilities {a}, {b} "
        f"and {c}. Find the Birnbaum importance of sensor 1.",
        importance,
        [
            (system.reliability([1, b, c]), "That is R with sensor 1 working. Subtract R without."),
            ((1 - a) * importance, "That is the gain from making sensor 1 perfect, q₁I₁."),
            (a * importance, "A component's importance does not depend on its own reliability."),
        ],
        asks="the importance of sensor 1",
        hint="In which states of the other two does sensor 1 decide whether the system works?",
        working=[
            "Sensor 1 is critical when exactly one of the other two works.",
            f"I₁ = {b} × {number(1 - c)} + {number(1 - b)} × {c} = "
            f"{number(b * (1 - c))} + {number((1 - b) * c)}.",
        ],
    )


@self_check("a needless shutdown", n=[3, 4], q=[0.05, 0.02, 0.03, 0.08, 0.1])
def trip(n: int, q: float) -> Question:
    """Ask for the chance that false alarms win a vote."""
    none, one = (1 - q) ** n, n * q * (1 - q) ** (n - 1)
    return Question(
        f"A boiler shuts down when at least 2 of its {n} sensors call for it. In a year without "
        f"danger, each sticks on a false alarm with probability {q}, independently. What is the "
        "probability of a needless shutdown?",
        KOutOfN(n - 1, n).unreliability(q=q),
        [
            (q**2, f"That is for two particular sensors. Any two of the {n} will do."),
            (1 - none, "One false alarm is outvoted. It takes two."),
        ],
        asks=f"the probability of a needless shutdown with 2-out-of-{n}",
        hint="For false alarms, the sensors form a k-out-of-n:F system.",
        working=[
            f"All the sensors stay quiet with probability {number(1 - q)}{sup(n)} = "
            f"{number(none, 7)}.",
            f"Exactly one calls with probability {n} × {q} × {number(1 - q)}{sup(n - 1)} = "
            f"{number(one, 7)}.",
            "In every other case the boiler shuts down, so subtract both from 1.",
        ],
    )


@self_check("an imperfect voter", v=[0.99, 0.98, 0.97, 0.96, 0.95, 0.94, 0.92, 0.9])
def voter(v: float) -> Question:
    """Ask for the lower break-even point of voting through a voter that can fail."""
    root = sqrt(9 - 8 / v)
    return Question(
        "A 2-out-of-3 system of independent sensors with reliability p has a voter with "
        f"reliability {v}. A single sensor needs no voter. Above which p does voting start to "
        "beat it?",
        (3 - root) / 4,
        [
            ((3 + root) / 4, "That is where voting stops winning. Take the other root."),
            (0.5, "That is the break-even point with a perfect voter."),
        ],
        asks=f"the p at which voting starts to win when v = {v}",
        hint="The voter is in series. Set the system's reliability equal to p, and divide by p.",
        working=[
            f"Voting breaks even when {v} × (3p² − 2p³) = p.",
            f"Divide by {v}p and rearrange: 2p² − 3p + {number(1 / v, 6)} = 0.",
            f"The roots are (3 ± {number(root)})/4. Voting wins between them, so take the smaller.",
        ],
    )


@self_check("spare parts or a spare bridge", p=[0.9, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.95])
def spares(p: float) -> Question:
    """Ask how much better a bridge of pairs is than a pair of bridges."""
    q, system = 1 - p, CutSets(5, BRIDGE_CUTS)
    one, paired = system.unreliability(q=q), system.unreliability(q=q * q)
    return Question(
        f"{_BRIDGE} All are independent, with reliability {p}. Divide the unreliability of two "
        "such bridges in parallel by that of one bridge in which each component is a parallel "
        "pair.",
        one**2 / paired,
        [
            (paired / one**2, "That is upside down. The bridge of pairs fails less often."),
            (one / paired, "That is for one plain bridge. Two in parallel must both fail."),
        ],
        kind="quantity",
        asks="the ratio of the unreliabilities, the larger over the smaller",
        hint="Find a bridge's F as a function of q. A parallel pair fails with probability q².",
        working=[
            f"By pivoting, a bridge has F = 2q² + 2q³ − 5q⁴ + 2q⁵. At q = {number(q)} that is "
            f"{number(one)}.",
            f"Two bridges both fail with probability {number(one)}² = {number(one**2)}.",
            f"A pair fails with probability {number(q * q)}. With that as q, F = {number(paired)}.",
            f"The ratio is {number(one**2)} / {number(paired)}.",
        ],
    )
