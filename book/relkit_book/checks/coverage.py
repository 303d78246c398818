"""The self-checks of the chapter on imperfect coverage."""

from math import ceil, inf, log

from relkit import UGF, KOutOfN, flow, task
from relkit.draw import number, sup
from relkit.explore import Question, self_check
from relkit_book._models import PIPELINE_UNITS

__all__ = ["best_size", "group", "mend", "separable", "shared_flow", "shared_time", "six"]

#: The model, for the prompts: a quiz asks them away from the chapter.
_SHARING = (
    "In a work-sharing group, the units that work divide the task and their speeds add. The group "
    "never finishes if no unit works, or if any unit has an uncovered failure."
)


def _vote(k: int, n: int, p: float, c: float) -> float:
    """Return the chance that at least k of n units work, and that no failure is uncovered."""
    return 0.0 if k > n else float(KOutOfN(k, n).reliability(p, coverage=c))


def _failures(p: float, c: float) -> str:
    return (
        f"A unit has a covered failure with probability qc = {number((1 - p) * c)}, and an "
        f"uncovered one with probability s = q(1 − c) = {number((1 - p) * (1 - c))}."
    )


@self_check("a group of links", n=[3, 2, 4], p=[0.8, 0.9, 0.7], c=[0.95, 0.9, 0.8])
def group(n: int, p: float, c: float) -> Question:
    """Ask for the chance that a work-sharing group finishes."""
    perfect, safe = _vote(1, n, p, 1), (p + (1 - p) * c) ** n
    return Question(
        f"{_SHARING} A group has {n} independent links. Each works with probability {p}, and a "
        f"failure is covered with probability {c}. What is the probability that the task is "
        "finished?",
        _vote(1, n, p, c),
        [
            (perfect, "That assumes that every failure is covered."),
            (safe, "That is the chance of no uncovered failure. One link must also work."),
            (p**n, "That needs every link to work. The group survives a covered failure."),
            (perfect * c, "Coverage applies to each link that fails, not once to the whole group."),
        ],
        asks=f"the chance that the task is finished, with a coverage of {c}",
        hint="The task needs no uncovered failure, and at least one link that works.",
        working=[
            _failures(p, c),
            f"No failure is uncovered with probability (1 − s){sup(n)} = {number(safe, 5)}.",
            "Take away the case in which every link has a covered failure: "
            f"(qc){sup(n)} = {number(((1 - p) * c) ** n)}.",
        ],
    )


@self_check("a shared flow", n=[4, 3, 5], p=[0.9, 0.8, 0.95], c=[0.9, 0.8], size=[50])
def shared_flow(n: int, p: float, c: float, size: int) -> Question:
    """Ask for the chance that pumps which share a flow meet a demand that needs two of them."""
    demand = 2 * size
    s = (1 - p) * (1 - c)
    pumps = [UGF({0: (1 - p) * c, size: p}, uncovered=s)] * n
    group = flow.share(*pumps)
    perfect = flow.parallel(*pumps).at_least(demand)
    terms = dict(group.items())
    return Question(
        f"{n} independent pumps of {size} L/s feed one main. Each works with probability {p}, and "
        f"the coverage is {c}. One uncovered failure stops the whole flow. What is the probability "
        f"that they meet a demand of {demand} L/s?",
        group.at_least(demand),
        [
            (perfect, "That assumes that every failure is covered."),
            (group.above(demand), "A flow that equals the demand meets it."),
            (
                perfect * (1 - s) ** n,
                "That counts uncovered failures twice. Within the states that have none, a failed "
                "pump has probability qc, not q.",
            ),
        ],
        asks=f"the chance of meeting the demand, with {n} pumps",
        hint="Start from the chance of no uncovered failure. Take away the cases in which fewer "
        "than two pumps work and all the other failures are covered.",
        working=[
            _failures(p, c),
            f"No failure is uncovered with probability (1 − s){sup(n)} = "
            f"{number((1 - s) ** n, 5)}.",
            f"Take away the terms for no pump, (qc){sup(n)} = {number(((1 - p) * c) ** n)}, and "
            f"for one pump, {n}p(qc){sup(n - 1)} = {number(terms[size])}.",
        ],
    )


@self_check("the time of a pair", fast=[10, 12, 20], slow=[40, 60], covered=[0.15, 0.1], p=[0.8])
def shared_time(fast: int, slow: int, covered: float, p: float) -> Question:
    """Ask for the conditional mean time of two unequal links that share."""
    uncovered = round(1 - p - covered, 10)
    links = [UGF({time: p, inf: covered}, uncovered) for time in (fast, slow)]
    pair = task.share(*links)
    perfect = task.share(*(UGF(link.items()) for link in links))
    together = number(task.shared_time(fast, slow))
    both, alone, ever = map(number, (p * p, p * covered, pair.at_most(slow)))
    return Question(
        f"{_SHARING} Two independent links share a task that alone they would finish in {fast} s "
        f"and {slow} s. Each works with probability {p}, has a covered failure with probability "
        f"{covered} and an uncovered one with probability {uncovered}. Find the mean time in "
        "seconds, given that the task is finished.",
        pair.mean(at_most=slow),
        [
            (pair.mean(at_most=slow) * pair.at_most(slow), "Divide by the chance of finishing."),
            (perfect.mean(at_most=slow), "After an uncovered failure the task never finishes."),
            (task.shared_time(fast, slow), "That is the time when both work. One may be down."),
        ],
        kind="quantity",
        asks="the mean time given that the task is finished, in seconds",
        unit="s",
        hint="It finishes in three cases. Weight their times, and divide by their total chance.",
        working=[
            f"Both work with probability {p}² = {both}, and then take "
            f"{fast} × {slow}/({fast} + {slow}) = {together} s.",
            f"Each works beside a covered failure with probability {p} × {covered} = {alone}. So "
            f"the task finishes with probability {both} + 2 × {alone} = {ever}.",
            f"The mean is ({together} × {both} + {fast} × {alone} + {slow} × {alone})/{ever}.",
        ],
    )


@self_check("the safest size", p=[0.8, 0.6, 0.7, 0.9], c=[0.99, 0.95, 0.999])
def best_size(p: float, c: float) -> Question:
    """Ask for the group size with the greatest reliability."""
    best = max(range(1, 15), key=lambda n: _vote(1, n, p, c))
    covered, s = (1 - p) * c, (1 - p) * (1 - c)
    top, bottom = log((1 - covered) / s), log((1 - s) / covered)
    return Question(
        f"{_SHARING} Independent links each work with probability {p}, and a failure is covered "
        f"with probability {c}. How many links make the group that is most likely to finish?",
        best,
        [
            (best - 1, "One more link still helps. Round the threshold up, not down."),
            (best + 1, "The last of those links adds more risk than it removes."),
        ],
        kind="count",
        asks="the number of links in the safest group",
        hint="Find the chance of finishing for 1, 2, 3, … links, and stop when it starts to fall.",
        working=[
            _failures(p, c),
            "One more link helps while n is below x = ln((1 − qc)/s) / ln((1 − s)/(qc)) = "
            f"{number(top)}/{number(bottom)} = {number(top / bottom)}.",
            "Round x up to a whole number.",
        ],
    )


@self_check("six links", deadline=[30, 20, 60], c=[0.9, 0.99, 0.8], p=[0.9, 0.7], time=[60])
def six(deadline: int, c: float, p: float, time: int) -> Question:
    """Ask for the best way to divide six links into sharing groups."""
    k = ceil(time / deadline)
    misses = {n: (1 - _vote(k, n, p, c)) ** (6 // n) for n in (6, 3, 2, 1) if n >= k}
    best = min(misses, key=misses.__getitem__)
    return Question(
        f"{_SHARING} Six independent links would each take {time} s over a task alone. Each works "
        f"with probability {p}, and a failure is covered with probability {c}. They form equal "
        "groups of 6, 3, 2 or 1. Every group attempts the whole task, and the first to finish "
        f"counts. To finish in {deadline} s or less, how many links are in each group of the most "
        "reliable layout?",
        best,
        [
            (6, "In one large group, a single uncovered failure loses the task."),
            (6 // best, "Give the number of links in a group, not the number of groups."),
        ],
        kind="count",
        asks=f"the number of links in each group of the best layout for {deadline} s",
        hint="How many links of a group must work to be in time? Every group must miss.",
        working=[
            f"A group is in time if it has no uncovered failure, and at least {time}/{deadline} = "
            f"{number(time / deadline)} of its links working. The layout misses only if every "
            "group does.",
            "It misses with probability "
            + "; ".join(
                f"{number(1 - _vote(k, n, p, c))}{sup(6 // n)} = {number(miss)} in groups of {n}"
                for n, miss in misses.items()
            )
            + ". Take the least.",
        ],
    )


@self_check("mend the detector", percent=[90, 20, 30, 40, 50, 60, 75, 80])
def mend(percent: int) -> Question:
    """Ask for the pipeline's reliability once stage 2 covers more of its failures."""
    u = PIPELINE_UNITS
    old = u["C21"], u["C22"]
    first = task.parallel(u["C11"], task.share(u["C12"], u["C13"])).at_most(55)
    third = task.parallel(u["C31"], task.share(u["C32"], u["C33"]), u["C34"]).at_most(55)
    s1, s2 = (unit.uncovered * (1 - percent / 100) for unit in old)
    f1, f2 = old[0].above(55) - s1, old[1].above(55) - s2
    second = (1 - s1) * (1 - s2) - f1 * f2
    covered = " and ".join(number(unit.above(55) - unit.uncovered) for unit in old)
    uncovered = " and ".join(number(unit.uncovered) for unit in old)
    return Question(
        f"{_SHARING} A task must pass through three independent stages. Stages 1 and 3 finish with "
        f"probabilities {number(first)} and {number(third)}. Stage 2 is a work-sharing group of "
        f"two independent units. They have covered failures with probabilities {covered}, and "
        f"uncovered ones with {uncovered}. If {percent}% of those uncovered failures become "
        "covered, what is the probability that the task is finished?",
        first * second * third,
        [
            (second, "That is stage 2 alone. The other two stages must finish too."),
            (first * task.share(*old).at_most(55) * third, "That is before the mending."),
        ],
        asks="the reliability of the new SSS",
        hint="Move probability from the uncovered term to the covered one. The rest stays.",
        working=[
            f"The uncovered failures fall to {number(s1)} and {number(s2)}, so the covered ones "
            f"rise to {number(f1)} and {number(f2)}.",
            f"Stage 2 finishes with probability {number(1 - s1)} × {number(1 - s2)} − "
            f"{number(f1)} × {number(f2)} = {number(second)}.",
            "All three stages must finish, so multiply: "
            f"R = {number(first)} × {number(second)} × {number(third)}.",
        ],
    )


@self_check("any structure", k=[2, 3], p=[0.9, 0.8], c=[0.99, 0.9, 0.999])
def separable(k: int, p: float, c: float) -> Question:
    """Ask for the safest size of a vote with imperfect coverage."""
    risks = {n: 1 - _vote(k, n, p, c) for n in range(k, 15)}
    best, safe = min(risks, key=risks.__getitem__), p + (1 - p) * c
    return Question(
        f"Independent components work with probability {p}, and the coverage is {c}. Any uncovered "
        f"failure stops the system. For which n is {k}-out-of-n safest?",
        best,
        [
            (best - 1, "One more component still lowers the risk."),
            (best + 1, "The last of those components adds more risk than it removes."),
        ],
        kind="count",
        asks="the safest n",
        hint="Find s = q(1 − c), vote with p/(1 − s), and multiply by (1 − s)ⁿ. Try each n.",
        working=[
            f"Here s = q(1 − c) = {number(1 - safe)}. The reliability is {number(safe)}ⁿ times "
            f"that of {k}-out-of-n with p/(1 − s) = {number(p / safe, 5)}.",
            "The chance of failing is "
            + ", ".join(f"{number(risks[n])} for n = {n}" for n in (best - 1, best, best + 1))
            + ". It goes on rising after that.",
        ],
    )
