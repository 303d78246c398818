"""The self-checks of Chapter 10, Case studies."""

import math
from bisect import bisect

from relkit import KOutOfN, Normal
from relkit.draw import number, sup
from relkit.explore import Question, self_check
from relkit_book import _cases

__all__ = ["bell", "coverage", "island", "limit", "small_code", "target"]


def _test_system() -> str:
    """State the test system in full, since a quiz asks about it away from the chapter."""
    units = "; ".join(f"{count} × {size} MW at {q}" for count, size, q in _cases.UNITS)
    peaks = _cases.daily_peaks()
    weeks = [peaks[day : day + 7] for day in range(0, len(peaks), 7)]
    weekly = ", ".join(f"{float(100 * max(week) / max(peaks)):g}" for week in weeks)
    daily = ", ".join(f"{float(100 * peak / max(weeks[0])):g}" for peak in weeks[0])
    return (
        "You will need a computer. The 1979 IEEE Reliability Test System has these independent "
        f"units, with their forced outage rates: {units}. Its annual peak load is {max(peaks)} MW. "
        f"As percentages of that, its {len(weeks)} weekly peaks are {weekly}. As percentages of a "
        f"week's peak, the seven daily peaks are {daily}. The loss-of-load expectation (LOLE) is "
        f"the expected number of the year's {len(peaks)} days on which the available capacity is "
        "below the peak."
    )


@self_check("a small code", k=[4, 6, 8], rate=[0.1, 0.05, 0.02], days=[1, 5], m=[2])
def small_code(k: int, rate: float, days: int, m: int) -> Question:
    """Ask for the annual chance of loss under a code with few shards."""
    n, fatal = k + m, m + 1
    loss = _cases.annual_loss(k, n, rate=rate, days=days)
    q, ways = -math.expm1(-rate * days / 365), math.comb(n, fatal)
    window = KOutOfN(k, n).unreliability(q=q)
    one_shard_fewer = _cases.annual_loss(k + 1, n, rate=rate, days=days)
    return Question(
        f"A {k}+{m} code spreads a file over {n} drives, and can read it from any {k}. The drives "
        f"fail independently, {rate} times a year each. Cut a year of 365 days into {days}-day "
        "windows, each of which starts with all drives working and has no repairs. The file is "
        f"lost if more than {m} drives fail in one window. Find the probability of losing it in a "
        "year.",
        loss,
        [
            (loss * days / 365, "That is for one window. A year has many."),
            (one_shard_fewer, f"The file survives {m} failures. It takes {fatal} to lose it."),
            (loss / ways, f"Any {fatal} of the {n} drives will do."),
        ],
        asks="the annual chance of loss",
        hint=f"Find the chance that {fatal} drives fail in one window. Then count the windows.",
        working=[
            f"A drive fails in a window with q = 1 − exp(−{rate} × {days}/365) = {number(q)}.",
            f"{fatal} failures among {n} drives lose the file. That has probability about "
            f"{ways}q{sup(fatal)} = {number(ways * q**fatal)}; the full binomial sum gives "
            f"{number(window)}.",
            f"The risk is tiny, so multiply by the {number(365 / days)} windows in a year.",
        ],
    )


@self_check("the coverage needed", nines=[9, 7, 8], n=[20, 12, 40], rate=[0.00405, 0.01])
def coverage(nines: int, n: int, rate: float) -> Question:
    """Ask for the largest uncovered share that allows a given durability."""
    share = -math.log1p(-(10.0**-nines)) / (n * rate)
    return Question(
        f"A file is spread over {n} drives, each failing {rate} times a year. A share 1 − c "
        "of failures is uncovered, and one such failure loses the file. Ignoring other causes, "
        f"how large can 1 − c be for an annual durability of {nines} nines, which is a chance of "
        f"loss of 10{sup(-nines)} a year?",
        share,
        [
            (share * n, f"That is for one drive. Any of the {n} can fail uncovered."),
            (share * rate, "Only a drive that fails can fail uncovered: use the failure rate."),
        ],
        kind="quantity",
        asks="the largest value of 1 − c",
        hint="How many drive failures does a file see in a year? A share 1 − c of them lose it.",
        working=[
            f"The file sees {n} × {rate} = {number(n * rate)} drive failures a year, so it is lost "
            f"with probability about {number(n * rate)} × (1 − c).",
            f"For {nines} nines that may be at most 10{sup(-nines)}. Divide by {number(n * rate)}.",
        ],
    )


@self_check("an island grid", n=[3, 4], outage=[0.05, 0.02, 0.1], busy=[100, 60], size=[100])
def island(n: int, outage: float, busy: int, size: int) -> Question:
    """Ask for the loss-of-load expectation of a few equal units, with peaks on their levels."""
    capacity = _cases.capacity(n, size, outage)
    days = {size * (n - 1): busy, size * (n - 2): 365 - busy}
    (high, low), lole = days, sum(count * capacity.below(x) for x, count in days.items())
    often, seldom = (number(capacity.below(x)) for x in days)
    with_ties = sum(count * capacity.at_most(x) for x, count in days.items())
    return Question(
        f"An island has {n} independent units of {size} MW, each with forced outage rate {outage}. "
        f"The daily peak is {high} MW on {busy} days and {low} MW on the other {365 - busy}. "
        "Find the loss-of-load expectation (LOLE) in days a year.",
        lole,
        [
            (with_ties, "A capacity that equals the peak is enough."),
            (lole / 365, "That is the chance for an average day. Add up over the year."),
            (365 * capacity.below(high), f"Only {busy} days reach the higher peak."),
        ],
        kind="quantity",
        asks="the LOLE, in days a year",
        unit="days a year",
        hint="For each peak, find how many units must be out before the rest fall short.",
        working=[
            f"A peak of {high} MW is missed if 2 or more of the {n} units are out. The binomial "
            f"sum for that is {often}.",
            f"A peak of {low} MW is missed if 3 or more are out, with probability {seldom}.",
            f"So the LOLE is {busy} × {often} + {365 - busy} × {seldom}.",
        ],
    )


@self_check(
    "one day in ten years",
    unit=[(100, 0.04), (400, 0.12), (155, 0.04), (76, 0.02)],
    most=[0.1, 0.05, 0.2],
)
def target(unit: tuple[int, float], most: float) -> Question:
    """Ask how many new units bring the test system's LOLE down to a target."""
    (size, q), risks = unit, [_cases.lole()]
    while risks[-1] > most:
        risks.append(_cases.lole(0, _cases.capacity(len(risks), size, q)))
    count = len(risks) - 1
    return Question(
        f"{_test_system()} How many units of {size} MW, each with forced outage rate {q}, must be "
        f"added to bring the LOLE down to {most} days a year or less?",
        count,
        [
            (count - 1, "The LOLE is still above the target. Remember that new units fail too."),
            (count + 1, "That meets the target, but so do fewer."),
        ],
        kind="count",
        asks=f"the number of {size} MW units",
        hint="Add units one at a time, and find the LOLE for each count.",
        working=[
            "Write L(x) for the LOLE of the old units, with x MW added to every daily peak.",
            f"Pivot on one new unit: the LOLE is {number(1 - q)} × L(−{size}) + {q} × L(0) = "
            f"{number(1 - q)} × {number(_cases.lole(-size))} + {q} × {number(risks[0])} = "
            f"{number(risks[1])}.",
            "In the same way, it is "
            + ", ".join(f"{number(risks[n])} with {n} units" for n in range(2, count + 1))
            + f". Stop at the first that is at most {most}.",
        ],
    )


@self_check("why not a bell curve?", extra=[0, 25, 50, 75, 100, 150, 200, 250])
def bell(extra: int) -> Question:
    """Ask for the LOLE that a normal distribution with the right moments would give."""
    mean = sum(n * a * (1 - q) for n, a, q in _cases.UNITS)
    sd = math.sqrt(sum(n * a**2 * q * (1 - q) for n, a, q in _cases.UNITS))
    peaks = [float(peak) + extra for peak in _cases.daily_peaks()]
    short = Normal(mean, sd).unreliability(peaks)
    return Question(
        f"{_test_system()} Treat the available capacity as normal, with its true mean and "
        "variance. Find the LOLE in days a year"
        f"{f', with {extra} MW added to every daily peak' if extra else ''}.",
        sum(short),
        [
            (_cases.lole(extra), "That is the exact LOLE. Use the normal distribution."),
            (sum(short) / len(peaks), "That is the chance for an average day. Add up the days."),
        ],
        kind="quantity",
        asks="the LOLE that the normal distribution gives, in days a year",
        unit="days a year",
        hint="A unit of size a has mean ap and variance a²pq. Both add over the units.",
        working=[
            f"Adding ap and a²pq over the 32 units gives a mean of {number(mean, 5)} MW and a "
            f"variance of {number(sd**2)}, so the standard deviation is {number(sd)} MW.",
            f"The highest peak is missed with probability Φ(({number(max(peaks))} − "
            f"{number(mean, 5)})/{number(sd)}) = {number(max(short))}.",
            f"Do the same for all {len(peaks)} daily peaks, and add the probabilities.",
        ],
    )


@self_check("a unit of any size", q=[0.12, 0.02, 0.04, 0.05, 0.08, 0.1, 0.15, 0.2])
def limit(q: float) -> Question:
    """Ask for the most load that one new unit can carry, however large it is."""
    today = _cases.lole()
    load, slip = (bisect(range(1000), today / x, key=_cases.lole) - 1 for x in (q, 1 - q))
    return Question(
        f"{_test_system()} One new unit with forced outage rate {q} joins the system. However "
        "large the unit is, what is the most load, in MW, that can be added to every daily peak "
        "with no rise in the LOLE?",
        load,
        [
            (slip, "The risk that remains is on the days when the unit is down: use q, not 1 − q."),
            (_cases.carried(_cases.capacity(1, 400, q)), "A unit above 400 MW carries more."),
        ],
        kind="quantity",
        asks="the limit, in MW",
        unit="MW",
        hint="Pivot on the unit. Which of the two terms is left when the unit is very large?",
        working=[
            "Write L(x) for the LOLE of the old units, with x MW added to every daily peak.",
            "A very large unit leaves no risk while it is up, so with x MW more load the LOLE is "
            f"{q} × L(x).",
            f"That may not pass L(0), so L(x) ≤ {number(today, 5)}/{q} = {number(today / q, 5)}.",
            f"Searching gives L({load}) = {number(_cases.lole(load), 5)} and L({load + 1}) = "
            f"{number(_cases.lole(load + 1), 5)}.",
        ],
    )
