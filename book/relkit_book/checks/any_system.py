"""The self-checks of Chapter 11, Any system."""

from relkit import Network, gates, parallel, series, vote
from relkit.draw import number, sup
from relkit.explore import Question, self_check
from relkit_book._models import BRIDGE_LINKS

__all__ = ["achievement", "cuts", "nodes", "one_way", "repeated", "ring"]


@self_check("a repeated event", a=[0.04, 0.05, 0.02], b=[0.09, 0.1, 0.2], c=[0.08], d=[0.001])
def repeated(a: float, b: float, c: float, d: float) -> Question:
    """Ask for the top event of a tree in which two events occur twice."""
    q = {"A": a, "B": b, "C": c, "D": d}
    two, either = gates.AT_LEAST(2, "A", "B", "C"), gates.OR("B", "D")
    as_independent = a * two.unreliability(q=q) * either.unreliability(q=q)
    return Question(
        "A system fails when A has failed, and at least two of A, B and C have, and B or D has. "
        f"A, B, C and D fail independently, with probabilities {a}, {b}, {c} and {d}. "
        "Find the probability that the system fails.",
        gates.AND("A", two, either).unreliability(q=q),
        [
            (as_independent, "That multiplies the three conditions, but they share A and B."),
            (b + (1 - b) * c * d, "That is the chance given that A has failed."),
        ],
        asks="the probability that the system fails",
        hint="A must have failed. Given that, factor on B.",
        working=[
            "Given that A has failed, the failure of B is enough. If B works, C and D must fail.",
            f"So F = {a} × ({b} + {number(1 - b)} × {c} × {d}).",
        ],
    )


@self_check("a one-way valve", p=[0.9, 0.8, 0.7, 0.85], valve=[0.9, 0.8, 0.95])
def one_way(p: float, valve: float) -> Question:
    """Ask for the reliability of a bridge whose middle link has a direction."""
    edges, chances = BRIDGE_LINKS, [p, p, valve, p, p]
    apart, extra = 1 - (1 - p * p) ** 2, p * p * (1 - p) ** 2 * valve
    return Question(
        "Water must get from s to t. Links 1 and 2 lead from s to junctions a and b, and links 4 "
        f"and 5 from a and b to t. Each of the four works with probability {p}. Link 3, across the "
        f"middle, carries only from a to b, and works with probability {valve}. "
        "Find the probability that the water gets through.",
        Network(edges, ["s", "t"], directed=True).reliability(chances),
        [
            (Network(edges, ["s", "t"]).reliability(chances), "That lets it carry both ways."),
            (apart, "That leaves out the path through the middle link."),
        ],
        asks="the reliability",
        hint="The paths are {1, 4}, {2, 5} and {1, 3, 5}. When is the last the only one intact?",
        working=[
            f"One of the two straight paths works with 1 − (1 − {p}²)² = {number(apart, 6)}.",
            "The third is needed when 1, 3 and 5 work while 2 and 4 have failed, which adds "
            f"{p}² × {valve} × {number(1 - p)}² = {number(extra)}.",
        ],
    )


@self_check("a ring", n=[6, 5, 8], p=[0.95, 0.9, 0.98])
def ring(n: int, p: float) -> Question:
    """Ask for the all-terminal reliability of a ring."""
    edges = [(i, (i + 1) % n) for i in range(n)]
    return Question(
        f"{n} towns are joined in a ring by {n} links, each of which works with probability {p}. "
        "What is the probability that every town can reach every other?",
        Network(edges).reliability(p),
        [
            (p**n, "The ring survives the loss of one link."),
            (Network(edges, [0, n // 2]).reliability(p), "That joins just two opposite towns."),
        ],
        asks="the probability that all the towns are connected",
        hint="How many links can a ring lose? Does it matter which?",
        working=[
            "Any one link may fail, and any two split the ring.",
            f"So R = {p}{sup(n)} + {n} × {p}{sup(n - 1)} × {number(1 - p)}.",
        ],
    )


@self_check("the nodes of a vote", k=[4, 3, 5], n=[10, 8, 12])
def nodes(k: int, n: int) -> Question:
    """Ask for the size of a k-out-of-n system's diagram."""
    return Question(
        f"How many nodes has the reduced, ordered decision diagram of a {k}-out-of-{n} system, "
        "not counting its two ends?",
        vote(k, *range(n)).decision_diagram().size,
        [
            (k * n, "Some counts cannot occur yet, and some can no longer reach k."),
            (k * (n - k), f"The system is still undecided after {n - k} failures."),
        ],
        "count",
        asks="the number of nodes",
        hint="A node is a count of working parts and a count of failed ones, with no verdict yet.",
        working=[
            f"There is no verdict if 0 to {k - 1} parts work and 0 to {n - k} have failed.",
            f"Each pair of counts is a different subproblem, so there are {k} × {n - k + 1}.",
        ],
    )


@self_check("a pump out of service", supply=[0.001, 0.002, 0.005], pump=[0.05, 0.02, 0.1])
def achievement(supply: float, pump: float) -> Question:
    """Ask for a risk achievement worth."""
    system, q = series("supply", parallel("a", "b")), [supply, pump, pump]
    measures, down = system.importance(q=q)["a"], system.unreliability(q=q)
    return Question(
        f"A supply fails with probability {supply}. It feeds two pumps in parallel, each of which "
        f"fails with probability {pump}. By what factor does F, the probability that the system "
        "fails, rise while one pump is out of service?",
        measures["raw"],
        [
            (1 / pump, "That leaves out the supply."),
            (measures["rrw"], "That is the factor by which a perfect pump would lower F."),
        ],
        "quantity",
        asks="the factor by which F rises",
        hint="Find F as it is, and again with that pump's q set to 1.",
        working=[
            f"F = {supply} + {number(1 - supply)} × {pump}² = {number(down)}.",
            f"With a pump out it is {supply} + {number(1 - supply)} × {pump} = "
            f"{number(down * measures['raw'])}. Divide this by F.",
        ],
    )


@self_check("cuts without a list", lines=[5, 4, 6], parts=[8, 6, 10])
def cuts(lines: int, parts: int) -> Question:
    """Ask for the number of minimal cuts of series lines in parallel."""
    plant = parallel(*(series(*(f"{i}.{j}" for j in range(parts))) for i in range(lines)))
    return Question(
        f"A plant stops when all {lines} of its lines have stopped. Each line is {parts} parts in "
        "series, and no part is shared. How many minimal cuts has the plant?",
        plant.cut_orders()[lines],
        [
            (lines, "That is the number of minimal paths, and the order of each cut."),
            (lines * parts, "That is the number of parts. A cut combines one from every line."),
            (lines**parts, "Each line offers a choice of parts, and not each part of lines."),
        ],
        "count",
        asks="the number of minimal cuts",
        hint="How many parts of one line does a minimal cut hold?",
        working=[
            "A minimal cut holds exactly one part of each line.",
            f"There are {parts} choices in each of {lines} lines, which makes {parts}{sup(lines)}.",
        ],
    )
