"""The self-checks of Chapter 12, Beyond series and parallel."""

from relkit import UGF, KOutOfN, Network, combine, flow
from relkit.draw import number
from relkit.explore import Question, self_check
from relkit_book._models import BRIDGE_CUTS, BRIDGE_LINKS, bridge_flow, mains
from relkit_book._words import listed

__all__ = ["bursts", "covered_bridge", "least_cut", "quorum", "shared", "triplex", "unnested"]

_BRIDGE = (
    "In a bridge, pipes 1 and 2 run from the source to the junctions a and b, pipe 3 joins a and b "
    "either way, and pipes 4 and 5 run from a and b to the sink."
)


@self_check(
    "the least cut",
    first=[70, 80, 90],
    second=[20, 10],
    crossover=[15, 5, 25],
    fourth=[30],
    fifth=[60],
)
def least_cut(first: int, second: int, crossover: int, fourth: int, fifth: int) -> Question:
    """Ask for the flow through a bridge with known capacities."""
    sizes = first, second, crossover, fourth, fifth
    cuts = {cut: sum(sizes[i] for i in cut) for cut in BRIDGE_CUTS}
    no_crossover = min(first, fourth) + min(second, fifth)
    return Question(
        f"{_BRIDGE} Pipes 1 to 5 can carry {first}, {second}, {crossover}, {fourth} and {fifth} "
        "L/s. What is the greatest flow?",
        min(cuts.values()),
        [
            (no_crossover, "That is for the two mains alone. Some water can cross by pipe 3."),
            (min(first + second, fourth + fifth), "That ignores the two cuts through pipe 3."),
        ],
        kind="quantity",
        asks="the greatest flow, in L/s",
        hint="Add up the capacities in each of the four cuts.",
        working=[
            "The cuts have these capacities: "
            + "; ".join(f"pipes {listed(x)}: {w}" for x, w in cuts.items())
            + ".",
            "The flow is the least of them.",
        ],
    )


@self_check("one intake", p=[0.9, 0.8, 0.95], clear=[0.8, 0.7, 0.9], size=[50], narrowed=[60])
def shared(p: float, clear: float, size: int, narrowed: int) -> Question:
    """Ask for the flow of two pumps that draw through one intake."""
    full = 2 * size
    pump, intake = UGF({size: p, 0: 1 - p}), UGF({full: clear, narrowed: 1 - clear})
    line = flow.series(pump, UGF({size: clear, narrowed / 2: 1 - clear}))
    found = combine(lambda a, b, x: min(a + b, x), pump, pump, intake)
    return Question(
        f"Two independent pumps each give {size} L/s with probability {p}, and otherwise nothing. "
        f"They draw through one intake, which passes {full} L/s with probability {clear}, and "
        f"otherwise {narrowed}. What is the probability of getting {full} L/s?",
        found.at_least(full),
        [
            (flow.parallel(line, line).at_least(full), "That counts the one intake twice."),
            (p * p, "The intake must be clear too."),
        ],
        asks=f"the true probability of getting {full} L/s",
        hint="List what must be true of each of the three parts.",
        working=[
            f"Both pumps must work, with probability {number(p * p)}.",
            f"The intake must be clear. There is only one, so multiply by {clear} once.",
        ],
    )


@self_check("a weighted vote", chair=[0.95, 0.99, 0.9], p=[0.8, 0.7, 0.85])
def quorum(chair: float, p: float) -> Question:
    """Ask for the chance of a quorum when one member has two votes."""
    votes = flow.parallel(UGF({2: chair, 0: 1 - chair}), *[UGF({1: p, 0: 1 - p})] * 3)
    split_votes = KOutOfN(3, 5).reliability([chair, chair, p, p, p])
    return Question(
        f"One server has two votes, and is up with probability {chair}. Three more have one vote "
        f"each, and are up with probability {p}. All are independent. What is the probability "
        "that at least three votes are present?",
        votes.at_least(3),
        [
            (KOutOfN(3, 4).reliability([chair, p, p, p]), "That gives each server one vote."),
            (split_votes, "The first server's two votes come and go together."),
        ],
        asks="the probability of a quorum",
        hint="Pivot on the server with two votes.",
        working=[
            f"If it is up, any one of the others will do: {number(1 - (1 - p) ** 3)}.",
            f"If it is down, all three are needed: {number(p**3)}.",
            f"Weight these by {chair} and {number(1 - chair)}.",
        ],
    )


@self_check("either of two levels", sound=[0.3, 0.2, 0.4], worn=[0.5, 0.4, 0.3])
def unnested(sound: float, worn: float) -> Question:
    """Ask for the chance of meeting either of two levels that are not nested."""
    failed = 1 - sound - worn
    part = UGF({0: failed, 1: worn, 2: sound})
    met = combine(lambda *x: max(x) == 2 or x.count(0) <= 1, *[part] * 4)
    three, one = KOutOfN(3, 4).reliability(sound + worn), KOutOfN(1, 4).reliability(sound)
    return Question(
        f"Four independent units are each sound with probability {sound}, worn with probability "
        f"{worn}, and otherwise failed. One sound unit is enough, and so are three that have not "
        "failed. What is the probability that neither level is met?",
        met.below(1),
        [
            ((1 - three) * (1 - one), "The levels are not independent: they count the same units."),
            (1 - three, "With fewer than three left, one sound unit would still do."),
            (1 - one, "With none sound, three worn units would still do."),
        ],
        asks="the probability that neither level is met",
        hint="No unit may be sound, and at most two may be worn.",
        working=[
            f"A unit has failed with probability {number(failed)}. None may be sound.",
            f"The chances of 0, 1 and 2 worn units, with the rest failed, are {number(failed**4)}, "
            f"{number(4 * worn * failed**3)} and {number(6 * worn**2 * failed**2)}. Add them.",
        ],
    )


@self_check("a bridge with imperfect coverage", p=[0.9, 0.8, 0.95], c=[0.95, 0.9, 0.99])
def covered_bridge(p: float, c: float) -> Question:
    """Ask for the reliability of a two-state bridge by the separable method."""
    bridge, safe = Network(BRIDGE_LINKS, ["s", "t"]), p + (1 - p) * c
    return Question(
        f"The five links of a bridge each work with probability {p}, and have the coverage {c}. "
        "An uncovered failure stops the whole bridge. With perfect coverage its reliability would "
        "be 2p² + 2p³ − 5p⁴ + 2p⁵. What is its reliability?",
        bridge.reliability(p, coverage=c),
        [
            (bridge.reliability(p), "That is for perfect coverage."),
            (safe**5 * bridge.reliability(p), "Inside the polynomial, use p ÷ (1 − s)."),
            (bridge.reliability(p / safe), "Multiply by the chance of no uncovered failure."),
        ],
        asks="the bridge's reliability",
        hint="Find s = q(1 − c). Then condition on there being no uncovered failure.",
        working=[
            f"1 − s = {number(safe)}, so no failure is uncovered with probability "
            f"{number(safe**5, 5)}.",
            f"Given that, a link works with probability {number(p / safe, 5)}, and the polynomial "
            f"gives {number(bridge.reliability(p / safe), 5)}. Multiply the two.",
        ],
    )


@self_check("three computers", q=[0.1, 0.05, 0.2], c=[0.9, 0.8, 0.95])
def triplex(q: float, c: float) -> Question:
    """Ask for the unreliability of 1-out-of-3 with fault-level coverage."""
    vote = KOutOfN(1, 3)
    return Question(
        f"One of three independent computers is needed, and each fails with probability {q}. The "
        f"first failure is always covered, and the second with probability {c}. An uncovered "
        "failure stops the system. What is the probability that the system fails?",
        vote.unreliability(q=q, coverage=lambda m: 1 if m == 3 else c),
        [
            (vote.unreliability(q=q, coverage=c), "The first failure is always covered."),
            (q**3, "That is for perfect coverage."),
            (3 * q * q * (1 - q) * (1 - c), "The system also fails if all three do."),
        ],
        asks="the probability that the system fails",
        hint="Go through 0, 1, 2 and 3 failures.",
        working=[
            f"Exactly two fail with probability 3q²p = {number(3 * q * q * (1 - q))}, and the "
            f"second is missed with probability {number(1 - c)}.",
            f"All three fail with probability {number(q**3)}. Add the two risks.",
        ],
    )


@self_check("bursts that are not isolated", missed=[0.1, 0.2, 0.5], demand=[60, 40, 50])
def bursts(missed: float, demand: int) -> Question:
    """Ask for a multistate bridge's risk when a burst can drain it."""
    clear, silted, burst = 0.9, 0.07, 0.03
    sizes, s = (60, 40, 20, 40, 60), burst * missed
    chances = [x / (1 - s) for x in (clear, silted, burst - s)]
    pipes = [UGF(zip((w, w // 2, 0), chances, strict=True)) for w in sizes]
    given, none = bridge_flow(pipes).below(demand), (1 - s) ** 5
    perfect = mains(sizes).below(demand)
    return Question(
        f"{_BRIDGE} When clear, pipes 1 to 5 carry {', '.join(map(str, sizes[:-1]))} and "
        f"{sizes[-1]} L/s. Each is independently clear with probability {clear}, silted to half "
        f"its capacity with probability {silted}, and otherwise burst. A share {missed} of the "
        "bursts is not isolated, and then no water arrives at all. What is the probability of "
        f"getting less than {demand} L/s?",
        1 - none + none * given,
        [
            (perfect, "That is for perfect coverage."),
            (1 - none, "The town can also go short when every burst is isolated."),
            (1 - none + none * perfect, "Use the pipes' conditional probabilities in the bridge."),
        ],
        asks=f"the probability of getting less than {demand} L/s",
        hint="Take the uncovered bursts out of each pipe, and divide what is left by 1 − s.",
        working=[
            f"s = {number(s)}, so no burst is uncovered with probability {number(none)}.",
            f"Given that, the bridge falls short with probability {number(given)}.",
            f"The risk is {number(1 - none)} + {number(none)} × {number(given)}.",
        ],
    )
