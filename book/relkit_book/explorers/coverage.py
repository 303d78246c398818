"""The explorers of the chapter on imperfect coverage."""

from collections.abc import Callable
from functools import cache, partial
from itertools import accumulate
from math import inf

from relkit import UGF, sensitivity, task
from relkit.draw import Chart, note, number, result, row
from relkit.draw.palette import BLUE, GREEN, GREY, INK, ORANGE, RED
from relkit.explore import (
    Choice,
    Each,
    Integer,
    Pick,
    Probabilities,
    Probability,
    Slider,
    Steps,
    Toggles,
    explorer,
)
from relkit_book._models import PIPELINE_UNITS, safest
from relkit_book.explorers._coverage_steps import DIGITS, Step, answers, picture, steps, working
from relkit_book.explorers._work_sharing import Unit, enumerated, measures
from relkit_book.figures._charts import Scale, axes, whole
from relkit_book.figures.faults import timeline
from relkit_book.figures.stages import Group, stages

__all__ = ["designs", "dispatch", "group_size", "silent_failures", "workbench"]

_TIMES = (20, 30, 60)
_TIME = Slider("time", "Time (s)", [5, 10, 12, 15, 20, 30, 40, 60], between=True)
_STATES = {"works": "working", "covered failure": "covered", "uncovered failure": "uncovered"}

_LARGEST, _ALONE = 10, 60
_COVERAGES = [0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999, 0.9999, 1]
_OTHER_COVERAGES = {"as in the table": None} | {str(c): c for c in (0, 0.25, 0.5, 0.75, 0.9, 0.99)}

#: The branches of each stage. The two units of a longer branch share their work.
_BRANCHES = [[["C11"], ["C12", "C13"]], [["C21", "C22"]], [["C31"], ["C32", "C33"], ["C34"]]]


def _unit(time: float, state: str) -> UGF:
    """Return the UGF of a unit whose state is known."""
    if state == "uncovered":
        return UGF({}, uncovered=1)
    return UGF({time if state == "working" else inf: 1})


@explorer(
    "Break the pipeline",
    Toggles("working", "Working units", list(PIPELINE_UNITS), off=[0, 1]),
    Choice("failure", "Failures are", {"silent": "uncovered", "noticed": "covered"}),
)
def silent_failures(working: list[bool], failure: str) -> list[object]:
    """Send one task through the pipeline, with each working unit at its best speed."""
    up = dict(zip(PIPELINE_UNITS, working, strict=True))
    units = {
        x: _unit(u.items()[0][0], "working" if up[x] else failure)
        for x, u in PIPELINE_UNITS.items()
    }
    times = [
        float(task.parallel(*(task.share(*(units[x] for x in xs)) for xs in stage)).mean())
        for stage in _BRANCHES
    ]
    verdict = f"The task finishes in about {sum(times):.0f} s."
    if inf in times:
        stuck = times.index(inf)
        spares = [x for branch in _BRANCHES[stuck] for x in branch if up[x]]
        why = f"although {spares[0]} works" if spares else "where nothing works"
        verdict = f"The task is lost in stage {stuck + 1}, {why}."
    columns = [[Group(xs) if len(xs) > 1 else xs[0] for xs in stage] for stage in _BRANCHES]
    taken = [f"{time:.1f} s" if time < inf else "stuck" for time in times]
    titles = [f"Stage {i}: {time}" for i, time in enumerate(taken, start=1)]
    return [result(verdict), stages(*columns, titles=titles, working=up, toggle="working")]


@explorer(
    "Copy the file, or split it?",
    Choice("first", "Link 1 (20 s)", _STATES),
    Choice("second", "Link 2 (30 s)", _STATES),
    Choice("third", "Link 3 (60 s)", _STATES, "covered"),
)
def dispatch(first: str, second: str, third: str) -> list[object]:
    """Send one file over three links in given states, both in parallel and by sharing."""
    states = [first, second, third]
    links = list(map(_unit, _TIMES, states))
    copied, split = (
        f"arrives after {number(time)} s" if time < inf else "never arrives"
        for time in (task.parallel(*links).mean(), task.share(*links).mean())
    )
    return [
        result(f"Copied to each link, the file {copied}. Split between them, it {split}."),
        row(timeline(_TIMES, states, sharing=False), timeline(_TIMES, states, sharing=True)),
    ]


@explorer(
    "When one more link makes things worse",
    Slider("c", "Coverage, c", _COVERAGES, 0.9, between=True),
    Probability("p", "Reliability, p", 0.9, low=0.5, high=0.99),
    Integer("n", "Links, n", 1, _LARGEST, default=3),
)
def group_size(c: float, p: float, n: int) -> list[object]:
    """Show the two causes of a group's failure, and its speed, as the group grows."""
    q, sizes = 1 - p, range(1, _LARGEST + 1)
    link = UGF({_ALONE: p, inf: q * c}, uncovered=q * (1 - c))
    groups = list(accumulate([link] * _LARGEST, task.share))
    risks = [u.above(_ALONE) for u in groups]
    best = safest(dict(enumerate(risks, start=1)))
    risk = axes(
        whole("Links in the group", sizes, margin=0.4),
        Scale("Chance of failing", min(min(risks) / 5, 1e-3), 1, log=True),
        "Covered failures matter less as the group grows, and uncovered ones more",
    )
    risk.line(sizes, risks, label="total", color=BLUE, width=3)
    risk.line(sizes, [u.uncovered for u in groups], label="uncovered", color=RED, dash=(6, 3))
    risk.line(sizes, [(q * c) ** m for m in sizes], label="none left", color=GREEN, dash=(2, 2))
    risk.points([best], [risks[best - 1]], color=INK, radius=8, hollow=True)
    risk.points([n], [risks[n - 1]])
    times = [u.mean(at_most=_ALONE) for u in groups]
    speed = axes(
        whole("Links in the group", sizes, margin=0.6),
        Scale("Mean time if it finishes (s)", 0, _ALONE),
        "The mean time falls with each link",
    )
    speed.bars(sizes, times, color=GREY, hollow=True, label="other sizes")
    speed.bars([n], [times[n - 1]], color=BLUE, label="this group")
    return [
        result(
            f"A group of {n} fails with probability {number(risks[n - 1], 3)}. The safest size up "
            f"to {_LARGEST} is {best}, which fails with probability {number(risks[best - 1], 3)}."
        ),
        row(risk, speed),
        note("The dot marks this group, and the ring the safest one."),
    ]


@explorer(
    "Workbench: a UGF with imperfect coverage",
    Integer("n", "Units, n", 1, 5, default=3),
    Integer("k", "Needed, k", 1, "n", default=2),
    Choice("rest", "System", {"the group alone": False, "with C3 and C4": True}),
    Pick("unit", "Set unit", "n", member="Unit {}"),
    Probabilities("p", "Reliability, p", "n", [0.9, 0.9, 0.8], member="Unit {}", pick="unit"),
    Probabilities("c", "Coverage, c", "n", 0.9, member="Unit {}", pick="unit"),
    Each(_TIME, "n", _TIMES, member="Unit {}", pick="unit"),
    Slider("deadline", "Deadline δ (s)", range(5, 91), 60, between=True),
    # A step for each unit; the uncovered term; C3 and C4; no sharing; and the answer.
    Steps("step", "Step", 1, lambda at: at["n"] + 3 + 2 * at["rest"], default="last"),
    presets={
        "The paper's Example 1": {
            "n": 2,
            "k": 1,
            "rest": True,
            "p": [0.7, 0.7],
            "c": [0.5, 0.5],
            "time": [15, 15],
            "deadline": 40,
        }
    },
)
def workbench(
    n: int,
    k: int,
    rest: bool,
    unit: int | None,
    p: list[float],
    c: list[float],
    time: list[float],
    deadline: float,
    step: int,
) -> list[object]:
    """Build the UGF of a work-sharing group that needs k of its n units, step by step."""
    units = tuple(Unit(str(i + 1), p[i], c[i], time[i]) for i in range(n))
    before, shared, plain = steps(k, units, rest)
    if step <= len(before):
        now = before[step - 1]
        return [result(now.headline), picture(k, units, unit, rest, now), *working(now)]

    rows, said = [], []
    for name, u, sharing in [("With sharing", shared, True), ("Without", plain, False)]:
        reliability, mean = found = measures([(x, t.probability) for x, t in u.items()], deadline)
        check = measures(enumerated(k, units, rest=rest, sharing=sharing), deadline)
        rows += [(name, found), ("by enumeration", check)]
        said.append(
            f"{name}, R({number(deadline)}) = {number(reliability, DIGITS)}"
            + f" and Ω = {number(mean, DIGITS)} s" * (mean < inf)
        )
    now = Step(
        f"{said[0]}. {said[1]}.",
        [("with sharing", shared), ("without", plain)],
        "R adds the coefficients of the times up to δ, and Ω is their weighted mean.",
    )
    drawn = picture(k, units, unit, rest, now)
    return [result(now.headline), drawn, answers(deadline, rows), *working(now)]


def _with_coverage(u: UGF, c: float) -> UGF:
    """Divide a unit's failures afresh between covered and uncovered."""
    *times, (_, q) = u.items()
    return UGF([*times, (inf, q * c)], uncovered=q * (1 - c))


@cache
def _pipeline(*operators: Callable[..., UGF], coverage: float | None = None) -> UGF:
    u, (first, second, third) = PIPELINE_UNITS, operators
    if coverage is not None:
        u = {name: _with_coverage(unit, coverage) for name, unit in u.items()}
    return task.series(
        task.parallel(u["C11"], first(u["C12"], u["C13"])),
        second(u["C21"], u["C22"]),
        task.parallel(u["C31"], third(u["C32"], u["C33"]), u["C34"]),
    )


def _name(design: sensitivity.Design) -> str:
    return "".join("S" if shares else "P" for shares in design.sharing)


@explorer(
    "Eight designs and a deadline",
    Toggles("sharing", "Groups that share", ["Group 1", "Group 2", "Group 3"], off_mark="–"),
    Slider("deadline", "Deadline δ (s)", range(12, 56), 55),
    Choice("coverage", "Coverage, c", _OTHER_COVERAGES),
)
def designs(sharing: list[bool], deadline: int, coverage: float | None) -> list[object]:
    """Switch each group between sharing and plain parallel, and compare all the designs."""
    found = sensitivity.designs(partial(_pipeline, coverage=coverage), 3, deadline)
    chosen = next(d for d in found if list(d.sharing) == sharing)
    first, second, third = (
        Group(names, sharing[i], ("sharing", i))
        for i, names in enumerate([("C12", "C13"), ("C21", "C22"), ("C32", "C33")])
    )
    late = ", ".join(_name(d) for d in found if not d.reliability)
    if not chosen.reliability:
        verdict = f"cannot finish within {deadline} s"
    else:
        verdict = (
            f"has reliability R({deadline}) = {number(chosen.reliability)} and mean time "
            f"Ω({deadline}) = {number(chosen.mean_time)} s. {_standing(found, chosen)}"
        )
    return [
        result(f"Design {_name(chosen)} {verdict}."),
        row(_curves(found, chosen, deadline), _trade_off(found, chosen)),
        note(
            f"Efficient: {', '.join(_name(d) for d in found if d.efficient)}."
            + f" Never in time, and so not plotted: {late}." * bool(late)
        ),
        stages(["C11", first], [second], ["C31", third, "C34"]),
    ]


def _standing(found: list[sensitivity.Design], chosen: sensitivity.Design) -> str:
    """Say how a design that can finish compares with the others."""
    if not chosen.efficient:
        able = [d for d in found if d.efficient and d.reliability >= chosen.reliability]
        return f"{_name(min(able, key=lambda d: d.mean_time))} dominates it"
    if any(d.reliability > chosen.reliability for d in found):
        return "Some designs are more reliable, but slower"
    return "No design is more reliable"


def _curves(found: list[sensitivity.Design], chosen: sensitivity.Design, deadline: int) -> Chart:
    chart = axes(
        Scale("Deadline δ (s)", 10, 56),
        Scale("R(δ)"),
        "The chance of meeting each deadline, for this design and the two extreme ones",
    )
    deadlines = [i / 2 for i in range(20, 113)]
    for d, colour, dash, width in [
        (chosen, BLUE, (), 3.2),
        (found[0], ORANGE, (6, 3), 1.6),
        (found[-1], GREEN, (2, 2), 1.6),
    ]:
        if d is chosen and colour != BLUE:
            continue  # it is drawn already
        label, met = "this design" if colour == BLUE else _name(d), map(d.ugf.at_most, deadlines)
        chart.line(deadlines, met, label=label, color=colour, dash=dash, width=width, steps=True)
    chart.vline(deadline)
    chart.points([deadline], [chosen.reliability])
    return chart


def _trade_off(found: list[sensitivity.Design], chosen: sensitivity.Design) -> Chart:
    able = sorted((d for d in found if d.reliability), key=lambda d: d.mean_time)
    worst, best = min(d.reliability for d in able), max(d.reliability for d in able)
    margin = (best - worst or 0.05) / 7
    left, right = able[0].mean_time - 1, able[-1].mean_time + 1
    low, high = max(worst - margin, 0), best + 2 * margin
    chart = axes(
        Scale("Mean time Ω(δ) (s)", left, right),
        Scale("R(δ)", low, high),
        "Each design's reliability against its mean time; up and to the left is better",
    )

    def places(some: list[sensitivity.Design]) -> tuple[list[float], list[float]]:
        return [d.mean_time for d in some], [d.reliability for d in some]

    front = places([d for d in able if d.efficient])
    chart.points(*places([chosen]), color=INK, radius=7, hollow=True)
    chart.points(*front, label="efficient", color=BLUE)
    dominated = places([d for d in able if not d.efficient])
    chart.points(*dominated, label="dominated", color=RED, hollow=True)
    # Each name stands level with its point, or a line above a name that it would cover.
    named: list[tuple[float, float]] = []
    line = (high - low) / 14
    for d in sorted(able, key=lambda d: d.reliability):
        across = (d.mean_time - left) / (right - left)
        across += -0.075 if across > 0.5 else 0.075
        near = [y + line for x, y in named if abs(x - across) < 0.11]
        height = min(max(low, d.reliability - 0.8 * line, *near), high)
        named.append((across, height))
        chart.annotate(d.mean_time, height, _name(d))
    return chart
