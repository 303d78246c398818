"""The self-checks of the chapter on generating functions."""

from math import exp, inf

from relkit import UGF, KOutOfN, count_distribution, flow, task
from relkit.draw import number, sup
from relkit.explore import Question, self_check

__all__ = ["boilers", "bridge", "means", "mirrors", "over_time", "pairs", "terms"]

_LARGE_PUMP = UGF({0: 0.05, 40: 0.15, 80: 0.8})


def _written(u: UGF) -> str:
    return " + ".join(f"{number(p)}z{sup(level)}" for level, p in u.items())


def _filter(best: int = 70) -> UGF:
    return UGF({0: 0.01, 40: 0.09, best: 0.9})


@self_check("a pump that is never mended", t=[1, 0.5, 0.2, 2], repair=[4, 9], rate=[1], size=[5])
def over_time(t: float, repair: int, rate: float, size: int) -> Question:
    """Ask for the chance that two repaired pumps and an unrepaired one meet a demand at time t."""
    demand, both_rates = 2 * size, rate + repair
    down = rate / both_rates * (1 - exp(-both_rates * t))
    alive = exp(-rate * t)

    def met(down: float, alive: float) -> float:
        pump = UGF({0: down, size: 1 - down})
        return flow.parallel(pump, pump, UGF({0: 1 - alive, size: alive})).at_least(demand)

    return Question(
        f"Three new, independent pumps give {size} L/s each, and each fails at a rate of {rate} a "
        f"year. Two are mended at a rate of {repair} a year, and the third is never mended. What "
        f"is the probability that they meet a demand of {demand} L/s at t = {t}, in years?",
        met(down, alive),
        [
            (met(down, 0), "That leaves out the third pump, which may still be working."),
            (met(down, 1 - down), "That mends the third pump too."),
            (met(1 - alive, alive), "That mends none of the pumps."),
        ],
        asks=f"the chance of meeting the demand at t = {t}",
        hint="Find each pump's probabilities at that time, and then compose as usual.",
        working=[
            f"A mended pump is down with probability q = ({rate}/{both_rates})"
            f"(1 − exp(−{both_rates}t)) = {number(down, 5)}.",
            f"The third still works with probability exp(−{number(rate * t)}) = "
            f"{number(alive, 5)}.",
            f"Both mended pumps work with probability {number((1 - down) ** 2, 5)}. Just one "
            f"works, beside the third, with probability {number(2 * down * (1 - down) * alive)}.",
        ],
    )


@self_check(
    "two boilers",
    full=[0.7, 0.8, 0.6, 0.75],
    half=[0.2, 0.15, 0.1],
    demand=[6, 4],
    high=[4],
    low=[2],
)
def boilers(full: float, half: float, demand: int, high: int, low: int) -> Question:
    """Ask for the chance that two three-state units in parallel meet a demand."""
    failed = round(1 - full - half, 10)
    boiler = UGF({0: failed, low: half, high: full})
    both = flow.parallel(boiler, boiler)
    return Question(
        f"Two independent boilers feed one main. Each gives {high} MW with probability {full}, "
        f"{low} MW with probability {half}, and otherwise nothing. What is the probability that "
        f"together they meet a demand of {demand} MW?",
        both.at_least(demand),
        [
            (both.above(demand), "A capacity that equals the demand meets it."),
            (
                both.at_least(demand) - full * (half if demand > high else failed),
                "Unequal states can happen in two orders: either boiler may be the weaker one.",
            ),
        ],
        asks="the chance of meeting the demand",
        hint="Capacities in parallel add, so square one boiler's UGF as a polynomial.",
        working=[
            f"One boiler has the UGF {_written(boiler)}.",
            f"Capacities add, so square it: {_written(both)}.",
            f"Add the terms at {demand} MW or more: "
            f"{' + '.join(number(p) for level, p in both.items() if level >= demand)}.",
        ],
    )


@self_check(
    "two mirrors", slow=[8, 10, 12], fast=[0.6, 0.5, 0.4], never=[0.2, 0.3], quick=[2], limit=[15]
)
def mirrors(slow: int, fast: float, never: float, quick: int, limit: int) -> Question:
    """Ask for the conditional mean time of two units in parallel."""
    late = round(1 - fast - never, 10)
    mirror = UGF({quick: fast, slow: late, inf: never})
    first = task.parallel(mirror, mirror)
    mean = first.mean(at_most=limit)
    soon, later, ever = map(number, [*(p for _, p in first.items()[:2]), first.at_most(limit)])
    return Question(
        f"A request goes to two independent mirrors, and the first reply is used. Each replies in "
        f"{quick} s with probability {fast}, in {slow} s with probability {late}, and otherwise "
        f"never. Find Ω({limit}), the mean time in seconds given that a reply comes within "
        f"{limit} s.",
        mean,
        [
            (mean * first.at_most(limit), f"Ω is conditional: divide by R({limit})."),
            (mirror.mean(at_most=limit), "That is one mirror. Take the minimum of two first."),
            (task.series(mirror, mirror).mean(at_most=2 * slow), "Times in parallel do not add."),
        ],
        kind="quantity",
        asks=f"Ω({limit}), in seconds",
        unit="s",
        hint="Find the chance of each time for the first reply. Average over those that come.",
        working=[
            f"The first reply takes {quick} s with probability 1 − {number(1 - fast)}² = {soon}, "
            f"and never comes with probability {never}² = {number(never**2)}.",
            f"That leaves {later} for {slow} s, and R({limit}) = {soon} + {later} = {ever}.",
            f"So Ω({limit}) = ({quick} × {soon} + {slow} × {later})/{ever}.",
        ],
    )


@self_check("counting terms", n=[10, 6, 8, 12, 15], top=[2, 3, 4], step=[25])
def terms(n: int, top: int, step: int) -> Question:
    """Ask how many terms a sum of like units keeps."""
    levels = [step * i for i in range(top + 1)]
    listed = f"{', '.join(map(str, levels[:-1]))} or {levels[-1]} MW"
    most = n * levels[-1]
    unit = UGF(dict.fromkeys(levels, 1 / len(levels)))
    count = len(flow.parallel(*[unit] * n).items())
    return Question(
        f"A plant has {n} generators in parallel. Each can give {listed}. How many terms has the "
        "plant's generating function, once like terms are collected?",
        count,
        [
            (len(levels) ** n, "That counts combinations of states. Many give the same total."),
            (count - 1, "A total of 0 MW is a term too."),
            (n * len(levels), "List the totals that are possible, from the least to the greatest."),
        ],
        kind="count",
        asks=f"the number of terms when each gives {listed}",
        hint="There is one term for each total that can occur. What step separates the totals?",
        working=[
            f"The total is a multiple of {step}, from 0 to {n} × {levels[-1]} = {most:,} MW.",
            f"Each of those can occur, so there are {most:,}/{step} + 1 terms.",
        ],
    )


@self_check("designing with averages", p=[0.9, 0.7, 0.5], best=[70, 80, 90])
def means(p: float, best: int) -> Question:
    """Ask for the capacity that comes of replacing each unit by its mean."""
    small, large, filter_ = UGF({0: 1 - p, 50: p}), _LARGE_PUMP, _filter(best)
    stages = flow.parallel(small, small, large), flow.parallel(filter_, filter_)
    pumps, filters = (stage.mean() for stage in stages)
    return Question(
        f"Three pumps in parallel feed two filters in parallel. In L/s, two of the pumps each give "
        f"50 with probability {p}, and otherwise 0. The third has the UGF {_written(large)}, and "
        f"each filter {_written(filter_)}. Estimate the flow by replacing each unit by its mean.",
        min(pumps, filters),
        [
            (flow.series(*stages).mean(), "That is the true mean. Take each unit's mean first."),
            (max(pumps, filters), "Stages in series pass only the smaller of their capacities."),
        ],
        kind="quantity",
        asks="the quick estimate, in L/s",
        unit="L/s",
        hint="Add the means within each stage. Then see which stage limits the flow.",
        working=[
            f"The means are {number(small.mean())} for a small pump, {number(large.mean())} for "
            f"the large one and {number(filter_.mean())} for a filter.",
            f"Pumps give 2 × {number(small.mean())} + {number(large.mean())} = {number(pumps)}.",
            f"Filters pass 2 × {number(filter_.mean())} = {number(filters)}. Take the smaller.",
        ],
    )


@self_check("two things at once", n=[5, 6], k=[4, 5], demand=[150, 175])
def pairs(n: int, k: int, demand: int) -> Question:
    """Ask for the chance that enough pumps run, and that they also meet a demand."""
    runner = UGF({25: 0.2, 50: 0.8})
    exactly = count_distribution(0.9, n=n)
    cases = {
        r: (exactly[r], flow.parallel(*[runner] * r).at_least(demand)) for r in range(k, n + 1)
    }
    enough = flow.parallel(*[UGF({0: 0.1, 25: 0.18, 50: 0.72})] * n).at_least(demand)
    running = KOutOfN(k, n).reliability(0.9)
    return Question(
        f"Each of {n} independent pumps gives 0, 25 or 50 L/s, with probabilities 0.1, 0.18 and "
        f"0.72. The station delivers nothing unless at least {k} of them run. Find R({demand}), "
        f"the probability that it delivers at least {demand} L/s.",
        sum(chance * met for chance, met in cases.values()),
        [
            (enough, f"That is the flow alone. At least {k} pumps must also be running."),
            (running, f"That is the chance that at least {k} run. They must also meet the demand."),
            (enough * running, "The flow and the number running are not independent."),
        ],
        asks=f"R({demand})",
        hint="Let a level be (pumps running, flow). Add both entries, and test both at the end.",
        working=[
            "Group the pairs (running, flow) by their first entry. A pump runs with probability "
            "0.9, and then gives 50 L/s with probability 0.72/0.9 = 0.8.",
            " ".join(
                f"Exactly {r} run with probability {number(a)}, and then meet the demand with "
                f"probability {number(b)}."
                for r, (a, b) in cases.items()
            ),
            f"So R({demand}) = {' + '.join(' × '.join(map(number, x)) for x in cases.values())}.",
        ],
    )


@self_check("a bridge that carries a flow", demand=[80, 70, 110], valve=[0.7, 0.5, 0.3])
def bridge(demand: int, valve: float) -> Question:
    """Ask for the chance that two lines with a crossover meet a demand."""
    pump, filter_ = _LARGE_PUMP, _filter()
    line = flow.series(pump, filter_)
    shut = flow.parallel(line, line).at_least(demand)
    pumps, filters = (flow.parallel(u, u).at_least(demand) for u in (pump, filter_))
    opened = pumps * filters
    return Question(
        f"Each of two lines has a pump with the UGF {_written(pump)}, followed by a filter with "
        f"the UGF {_written(filter_)}, in L/s. A valve joins the lines between the pumps and the "
        f"filters. It is open with probability {valve}, and then passes any flow either way. All "
        f"are independent. Find R({demand}), the probability of a total flow of at least "
        f"{demand} L/s.",
        valve * opened + (1 - valve) * shut,
        [
            (opened, "That is with the valve open. It may be shut."),
            (shut, "That is with the valve shut. It may be open."),
        ],
        asks=f"R({demand})",
        hint="Pivot on the valve. Each of the two cases is a series-parallel system.",
        working=[
            f"With the valve shut, each line has the UGF {_written(line)}. Two in parallel meet "
            f"the demand with probability {number(shut)}.",
            "With it open, the two pumps must meet the demand, and so must the two filters: "
            f"{number(pumps)} × {number(filters)} = {number(opened)}.",
            f"So R({demand}) = {number(1 - valve)} × {number(shut)} + {valve} × {number(opened)}.",
        ],
    )
