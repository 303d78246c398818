"""The self-checks of "Venn versus lattice"."""

from math import comb, prod

from relkit import KOutOfN, lattice, sop
from relkit.draw import number
from relkit.explore import Question, self_check
from relkit_book._words import product, signed_sum

__all__ = [
    "exactly_two",
    "four_circles",
    "moebius",
    "shared_supply",
    "three_sensors",
    "times_counted",
    "weighted",
]

#: Systems by their minimal paths. The first is the bridge.
_PATHS = [
    "14, 25, 135, 234",
    "12, 13, 23",
    "12, 13, 14",
    "12, 23, 34",
    "12, 23, 34, 14",
    "1, 23, 24, 34",
    "123, 124, 134, 234",
    "123, 234, 345",
]


@self_check("three sensors", first=[0.95, 0.8, 0.99], second=[0.9, 0.75], third=[0.85, 0.6])
def three_sensors(first: float, second: float, third: float) -> Question:
    """Ask for the reliability of 2-out-of-3 with unequal components."""
    p = [first, second, third]
    _, _, pairs, triple = sop.symmetric_sums(p)
    return Question(
        f"Three independent sensors have reliabilities {first}, {second} and {third}. "
        "What is the probability that at least two of them work?",
        KOutOfN(2, 3).reliability(p),
        [
            (pairs - 3 * triple, "That is exactly two. The centre must still be counted once."),
            (triple, "That is the chance that all three work."),
            (KOutOfN(1, 3).reliability(p), "That is the chance that at least one works."),
        ],
        asks="the probability that at least two work",
        hint="Add the three products of pairs. How often does that count the centre?",
        working=[
            f"The pairs give S₂ = {first} × {second} + {first} × {third} + {second} × {third} = "
            f"{number(pairs, 6)}.",
            f"The triple is S₃ = {first} × {second} × {third} = {number(triple, 6)}.",
            f"S₂ counts the centre 3 times, so R = {number(pairs, 6)} − 2 × {number(triple, 6)}.",
        ],
    )


@self_check("a count on the lattice", k=[2, 3, 4], r=[6, 7, 8, 9], n=[10])
def times_counted(k: int, r: int, n: int) -> Question:
    """Ask how often the first two groups of terms count a state."""
    terms = [(a, node) for a, node in lattice.products(k, r) if len(node) <= k + 1]
    first, second = comb(r, k), comb(r, k + 1)
    all_products = comb(n, k) - k * comb(n, k + 1)
    return Question(
        f"A system has {n} components. You add every product of {k} reliabilities, then subtract "
        f"{k} times every product of {k + 1}. How many times have you counted a state in which "
        f"exactly {r} components work?",
        lattice.containment_counts(r, terms)[tuple(range(r))],
        [
            (first, f"That is the count before the products of {k + 1} are subtracted."),
            (first - second, f"Each product of {k + 1} is subtracted {k} times, not once."),
            (all_products, f"Only products made from the {r} working components count this state."),
        ],
        kind="count",
        asks="how many times the state is counted",
        hint="A product counts a state only if all its components work in that state.",
        working=[
            f"The {r} working components make C({r}, {k}) = {first} products of {k}, and "
            f"C({r}, {k + 1}) = {second} products of {k + 1}.",
            f"No other product counts this state, so the count is {first} − {k} × {second}.",
        ],
    )


@self_check("what four circles lose", odd=[0.9, 0.8, 0.7], even=[0.6, 0.5, 0.75, 0.4])
def four_circles(odd: float, even: float) -> Question:
    """Ask for the probability of the two states that four circles leave out."""
    p = [odd, even, odd, even]

    def state(*working: int) -> float:
        return prod(x if i in working else 1 - x for i, x in enumerate(p))

    return Question(
        "Four equal circles are centred on the corners of a square, numbered 1 to 4 round it, and "
        "all overlap in the middle. Each stands for an independent component, which works inside "
        "its circle and has failed outside it. Some of the 16 states have no region in the "
        f"picture. Components 1 and 3 have reliability {odd}, and components 2 and 4 have {even}. "
        "What is the total probability of the states that have no region?",
        state(0, 2) + state(1, 3),
        [
            (state(0, 2), "That is state 13 alone. Another state is missing too."),
            (state(1, 3), "That is state 24 alone. Another state is missing too."),
            (odd * odd + even * even, "In each missing state, the other two must have failed."),
        ],
        asks="the total probability of the states that have no region",
        hint="Which two circles never overlap without a third? There are two such pairs.",
        working=[
            "Opposite circles have no region to themselves, so states 13 and 24 are missing.",
            f"State 13 has probability {odd}² × {number(1 - even)}² = {number(state(0, 2))}.",
            f"State 24 has {number(1 - odd)}² × {even}² = {number(state(1, 3))}. Add the two.",
        ],
    )


@self_check("exactly two", first=[0.9, 0.95, 0.5], last=[0.6, 0.4, 0.75])
def exactly_two(first: float, last: float) -> Question:
    """Ask for the probability of one level of the lattice."""
    p = [first, 0.8, 0.7, last]
    two, three = (KOutOfN(k, 4).reliability(p) for k in (2, 3))
    _, _, pairs, triples, top = sop.symmetric_sums(p)
    s2, s3, s4 = (number(x, 6) for x in (pairs, triples, top))
    return Question(
        f"Four independent sensors have reliabilities {first}, 0.8, 0.7 and {last}. What is the "
        "probability that exactly two of them work?",
        two - three,
        [
            (two, "That is at least two. The levels above must now be counted 0 times."),
            (1 - three, "That is at most two. The levels below must not be counted."),
        ],
        asks="the probability that exactly two of the four sensors work",
        hint="Climb the lattice, aiming for a count of 1 on level 2 and 0 above it.",
        working=[
            "The pairs get 1. They count each triple 3 times, so the triples get −3. The top is "
            "then at 6 − 3 × 4 = −6, so it gets 6.",
            f"The sums of products are S₂ = {s2}, S₃ = {s3} and S₄ = {s4}.",
            f"The probability is {s2} − 3 × {s3} + 6 × {s4}.",
        ],
    )


@self_check(
    "a sensor with more votes",
    rule=[(2, 3), (2, 2), (2, 4), (2, 5), (3, 2), (3, 4), (3, 5), (3, 6)],
)
def weighted(rule: tuple[int, int]) -> Question:
    """Ask for the top coefficient of a weighted vote, found by climbing."""
    votes, needed = rule
    below: dict[lattice.Node, int] = {}
    for level in lattice.levels(4)[1:4]:
        for node in level:
            works = len(node) + (votes - 1) * (0 in node) >= needed
            below[node] = works - sum(b for t, b in below.items() if set(t) < set(node))
    count = sum(below.values())
    given = ", ".join(f"{number(b)} for {product(node)}" for node, b in below.items() if b)
    return Question(
        f"Sensor 1 has {votes} votes, and three other sensors have one each. The system works "
        f"when the working sensors hold at least {needed} votes. Write its reliability as a sum "
        "of products of the sensors' reliabilities. What is the coefficient of R₁R₂R₃R₄?",
        1 - count,
        [(count, "That is the top's count so far. Its coefficient must bring that to 1.")],
        kind="count",
        asks="the coefficient of R₁R₂R₃R₄",
        hint="Give each minimal path 1. Then go up a level at a time, correcting each count.",
        working=[
            "Climb the lattice, bringing each working state's count to 1.",
            f"The coefficients so far are {given}." if given else "No state below the top works.",
            f"That gives the top a count of {number(count)}. Its coefficient must bring this to 1.",
        ],
    )


@self_check("a shared power supply", supply=[0.99, 0.995, 0.98], p=[0.99, 0.95, 0.9])
def shared_supply(supply: float, p: float) -> Question:
    """Ask for the unreliability of 2-out-of-3 with a common cause of failure."""
    system = KOutOfN(2, 3)
    pair, triple = (number(supply * p**r, 8) for r in (2, 3))
    return Question(
        f"Three sensors share a power supply that works with probability {supply}. Without power "
        f"all three fail. With power, each works with probability {p}, independently. Find the "
        "unreliability of the 2-out-of-3 system.",
        1 - supply * system.reliability(p),
        [
            (system.unreliability(supply * p), "The sensors share a supply: they are dependent."),
            (system.unreliability(p), "That is with power. The supply can fail too."),
            (1 - supply, "That is the supply alone. Two sensors can fail with the power on."),
        ],
        asks="the true unreliability, with the shared supply",
        hint="Replace each product by the chance that all its sensors work. Use the supply once.",
        working=[
            f"A given pair works with probability {supply} × {p}² = {pair}.",
            f"All three work with probability {supply} × {p}³ = {triple}.",
            f"The counts still hold, so F = 1 − (3 × {pair} − 2 × {triple}).",
        ],
    )


@self_check("one coefficient", paths=_PATHS)
def moebius(paths: str) -> Question:
    """Ask for the top coefficient of a system, by Möbius inversion."""
    sets = [{int(c) - 1 for c in path} for path in paths.split(", ")]
    n = max(map(max, sets)) + 1
    up = [sum(any(s <= set(node) for s in sets) for node in level) for level in lattice.levels(n)]
    lowest = min(map(len, sets))
    signed = [(-1) ** (n - r) * up[r] for r in range(lowest, n + 1)]
    return Question(
        f"A system of {n} components has the minimal paths {paths}, where each digit names a "
        "component. Its reliability is a sum of products of the components' reliabilities. Use "
        f"Möbius inversion to find the coefficient of {product(range(n))}.",
        sum(signed),
        [
            (-sum(signed), "Check the signs: the top level is added."),
            (sum(up), "That is the number of working states. The levels alternate in sign."),
        ],
        kind="count",
        asks="the coefficient of the bridge's longest product",
        hint="Count the working states on each level. All on one level have the same sign.",
        working=[
            f"The numbers of working states on levels {lowest} to {n} are "
            f"{', '.join(map(str, up[lowest:]))}.",
            "The top level is added, and the signs alternate downwards: "
            f"{signed_sum((x, '') for x in signed)}.",
        ],
    )
