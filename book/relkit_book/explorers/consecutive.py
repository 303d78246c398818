"""The explorers of the chapter on lines and rings."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

from relkit import Consecutive, KOutOfN, Structure, wu_chen
from relkit.draw import Html, Svg, formula, note, number, result, row, sub, term
from relkit.draw.markup import markup
from relkit.draw.palette import BLUE, GREEN, ORANGE, RED
from relkit.explore import (
    Choice,
    Integer,
    Pick,
    Probabilities,
    Probability,
    Steps,
    Toggles,
    explorer,
)
from relkit.explore.controls import Values
from relkit_book.explorers import _windows
from relkit_book.explorers._windows import Case
from relkit_book.figures._charts import Scale, axes, whole
from relkit_book.figures.ring import gauges, line, patterns, ring

__all__ = ["accelerator", "compare", "fatal_run", "placement", "unrolled", "workbench"]

_LONGEST = 60
_PUMPS, _NEW, _WORN = 12, 0.02, 0.2
_WORN_PUMPS = range(4, 8)
# Two orders in which the pumps might stop.
_SCATTERED, _BUNCHED = (5, 10, 1, 7, 4, 11, 2, 8, 6), (5, 6, 4, 10, 7, 1, 11, 2, 8)
_UNEQUAL = (0.9, 0.7, 0.8, 0.5, 0.9, 0.6, 0.8, 0.7)  # the components of the chapter's code
_DIGITS = 8  # enough for any probability of eight fair coins to be exact
_POINT = "Point at a term or a bar to see its event on the ring."


@explorer(
    "The pumps stop, one by one",
    Steps("stopped", "Pumps stopped", 0, len(_SCATTERED), default=2),
    Choice("order", "Month", {"unlucky": _BUNCHED, "lucky": _SCATTERED}),
)
def accelerator(stopped: int, order: Sequence[int]) -> list[Html]:
    """Stop the accelerator's pumps in turn, until the beam is lost."""
    state = [pump not in order[:stopped] for pump in range(_PUMPS)]
    works = Consecutive(3, _PUMPS, circular=True).works(state)
    verdict = "The beam is on" if works else "The beam is lost"
    return [
        result(f"{verdict}, with {stopped} of {_PUMPS} pumps stopped."),
        row(ring(state, 3, centre=[verdict, "squares are worn"], worn=_WORN_PUMPS)),
    ]


@explorer(
    "Find the fatal run",
    Integer("n", "Components, n", 3, 12, default=10),
    Integer("k", "Fatal run, k", 1, "n", default=3),
    Toggles("state", "Working components", "n", off=[0, 4, 8, 9]),
)
def fatal_run(n: int, k: int, state: list[bool]) -> list[Html]:
    """Show one state as a line and as a ring."""
    marks = "".join("1" if working else "0" for working in state)
    longest = [min(n, max(map(len, text.split("1")))) for text in (marks, marks * 2)]
    verdicts = [
        "works" if Consecutive(k, n, circular).works(state) else "fails"
        for circular in (False, True)
    ]
    centre = [f"The ring {verdicts[1]}", f"longest run {longest[1]}", f"k = {k}"]
    return [
        result(
            f"With {marks.count('0')} of {n} failed, the line {verdicts[0]} (longest run "
            f"{longest[0]}) and the ring {verdicts[1]} (longest run {longest[1]})."
        ),
        row(
            line(state, k, title=f"The line {verdicts[0]}", toggle="state"),
            ring(state, k, centre=centre, toggle="state"),
        ),
    ]


@explorer(
    "Unroll the ring",
    Integer("n", "Components, n", 4, 10, default=6),
    Integer("k", "Fatal run, k", 2, lambda values: min(5, values["n"] - 1), default=3),
    Steps("i", "Term, i", 0, lambda values: values["k"] - 1, default=1),
    Probability("q", "Unreliability, q", 0.2, low=0.01, high=0.95),
)
def unrolled(n: int, k: int, i: int, q: float) -> list[object]:
    """Step through Wu and Chen's terms."""
    terms = wu_chen.terms(k, n, q=q)
    total = sum(each.value for each in terms)
    share = 100 * terms[i].value / total
    guard = n + i - k - 1
    state: list[int | None] = [None] * n
    if i == 0:
        centre = ["Term 0", "a run that does not", "need the join"]
        strip = ("sys-0: the ring cut open; at least one window fails", "?" * n)
        working = f"Term 0 = F of the line = {number(terms[0].value)}"
    else:
        state = [0] * i + [None] * (guard - i) + [1] + [0] * (k - i)
        centre = [f"Term {i}", f"{k - i} before the join,", f"{i} after it"]
        pattern = "x" * i + "-" * (guard - i) + "1" + "0" * (k - i) + "x" * i
        strip = (f"sys-{i}: only the last window fails", pattern)
        weight = "".join(f"q{sub(j + 1)}" for j in range(i))
        working = (
            f"Term {i} = {weight} (F{sub(i)} − F′{sub(i)}) = {number(terms[i].weight)} × "
            f"{number(terms[i].conditional)} = {number(terms[i].value)}"
        )
    return [
        result(f"Term {i} is {number(share, 3)}% of the ring's F = {number(total)}."),
        row(
            ring(state, k, centre=centre, cut=i == 0),
            Html(f"{_strip(*strip, n)}{formula(working)}"),
        ),
    ]


def _strip(caption: str, pattern: str, n: int) -> Svg:
    """Draw an event along sys-i, whose numbers start again from 1 after the join."""
    labels = [j % n + 1 for j in range(len(pattern))]
    return patterns([(caption, pattern)], labels=labels, alt=caption)


def _last_step(values: Values) -> int:
    """Give a step to each of a ring's terms, or each of a line's windows, and one to their sum."""
    k, n = int(values["k"]), int(values["n"])
    if not values["circular"]:
        return n - k + 1
    return k if k < n else 1


@explorer(
    "Ring workbench",
    Integer("n", "Components, n", 2, _PUMPS, default=6),
    Integer("k", "Fatal run, k", 1, "n", default=3),
    Pick("part", "Component", "n"),
    Probabilities("p", "Reliability", "n", _UNEQUAL, pick="part"),
    Choice("circular", "Shape", {"ring (circular)": True, "line (linear)": False}),
    Steps("step", "Step", 0, _last_step, default="last"),
    presets={
        "The accelerator": {"n": _PUMPS, "k": 3, "p": [0.98] * 4 + [0.8] * 4 + [0.98] * 4},
        "Eight fair coins": {"n": 8, "k": 3, "p": [0.5] * 8},
    },
)
def workbench(
    n: int, k: int, part: int | None, p: list[float], circular: bool, step: int
) -> list[Html]:
    """Add up a ring's failure term by term, or a line's window by window, for unequal parts."""
    count = _windows.window_count(k, n, circular)
    cases = [_windows.first_to_fail(k, p, start) for start in range(count)]
    if last := step == _last_step({"k": k, "n": n, "circular": circular}):
        shown = _answer(k, p, cases, circular)
    elif not circular:
        shown = _line_step(cases, step, n)
    elif step == 0:
        shown = _term_0(cases)
    else:
        shown = _wrapped_term(k, p, cases, step)
    lit = {factor.key: factor.components for factor in shown.case.factors} if shown.case else {}
    picture = gauges(
        p,
        cut=not circular or step == 0,
        centre=shown.centre,
        picked=part,
        event=shown.case.pattern if shown.case else "",
        lit_events={case.key: case.pattern for case in shown.bars},
        lit_components={"term-0": range(n)} if last and circular else lit,
    )
    return [result(shown.headline), row(picture, Html("".join(map(markup, shown.working))))]


class _Step(NamedTuple):
    """What the workbench shows at one step."""

    headline: str
    working: list[Html | Svg]
    centre: list[str]
    #: The one case that is marked on the ring, or else those that pointing at a bar marks.
    case: Case | None = None
    bars: Sequence[Case] = ()


def _line_step(cases: list[Case], step: int, n: int) -> _Step:
    case, so_far = cases[step], sum(case.value for case in cases[: step + 1])
    return _Step(
        f"Window {case.name} adds {number(case.value)}, so the line as far as component "
        f"{case.window[-1] + 1} has F = {number(so_far, _DIGITS)}.",
        [
            _strip(f"Window {case.name} is the first to fail", case.pattern, n),
            *_windows.product_lines(case, "Pr(first)"),
        ],
        centre=["A line", f"window {case.name}"],
        case=case,
    )


def _term_0(cases: list[Case]) -> _Step:
    unwrapped = [case for case in cases if not case.wrapped]
    values = {case.key: case.value for case in unwrapped}
    return _Step(
        f"Term 0 is the ring cut open at the join. This line, sys-0, has "
        f"F₀ = {number(sum(values.values()), _DIGITS)}.",
        [_windows.bars(unwrapped, len(cases), True), _addition("F₀", values), note(_POINT)],
        centre=["Term 0", "the line sys-0"],
        bars=unwrapped,
    )


def _wrapped_term(k: int, p: list[float], cases: list[Case], i: int) -> _Step:
    n = len(p)
    case, so_far = cases[n - k + i], sum(case.value for case in cases if case.wrapped <= i)
    weight, sys_i = case.factors[0], _windows.sys_i(p, i)
    whole, shortened = (Consecutive(k, j).unreliability(sys_i[:j]) for j in (n + i, n + i - 1))
    return _Step(
        f"Term {i} is {number(case.value)}. The sum so far is {number(so_far, _DIGITS)}.",
        [
            _strip(f"sys-{i}: only the last window fails", case.pattern, n),
            formula(
                f"{weight.symbol}(F{sub(i)} − F′{sub(i)}) = "
                f"{number(weight.value)} × ({number(whole)} − {number(shortened)})"
            ),
            *_windows.product_lines(case),
        ],
        centre=[f"Term {i}", f"window {case.name}"],
        case=case,
    )


def _answer(k: int, p: list[float], cases: list[Case], circular: bool) -> _Step:
    n, shape = len(p), "ring" if circular else "line"
    values = {case.key: case.value for case in cases if not case.wrapped}
    if circular:
        across = {case.key: case.value for case in cases if case.wrapped}
        values = {"term-0": sum(values.values()), **across}
    risk = number(sum(values.values()), _DIGITS)
    reliability = number(Consecutive(k, n, circular).reliability(p), _DIGITS)
    check = number(_windows.enumerated(k, p, circular), _DIGITS)
    return _Step(
        f"The {shape} fails with probability F = {risk}, and works with R = {reliability}.",
        [
            _windows.bars(cases, len(cases), circular),
            _addition("F", values),
            note(f"Check by enumeration: F = {check}."),
        ],
        centre=[f"A {shape}, k = {k}", "drag a box sideways", "to change its p"],
        bars=cases,
    )


def _addition(name: str, values: dict[str, float]) -> Html:
    """Write a sum, in which each term lights the shapes that have its key."""
    terms = " + ".join(term(number(value), key) for key, value in values.items())
    total = f" = {number(sum(values.values()))}" if len(values) > 1 else ""
    return formula(Html(f"{name} = {terms}{total}"))


@explorer(
    "Line, ring, or any k failures",
    Integer("n", "Components, n", 2, _LONGEST, default=20),
    Integer("k", "Fatal failures, k", 1, lambda values: min(6, values["n"]), default=3),
    Probability("p", "Reliability, p", 0.9, low=0.3, high=0.99),
)
def compare(n: int, k: int, p: float) -> list[Html]:
    """Set a line and a ring beside a system that any k failures stop."""
    ps = [1 - 0.7 * (j / 22) ** 1.4 for j in range(23)]
    sizes = [k + extra for extra in (0, 1, 2, 4, 7, 11, 17, 26, 38)] + [_LONGEST]
    by_p = axes(
        Scale(f"p, with n = {n}", 0.3, 1),
        Scale("Reliability"),
        "Reliability against p: the line is highest, then the ring, then any k failures",
        size=(350, 260),
    )
    by_n = axes(
        Scale(f"n, with p = {number(p)}", 0, _LONGEST),
        Scale("Unreliability", (1 - p) ** k / 2, 1, log=True),
        "Unreliability against n: it grows far faster when any k failures count",
        size=(350, 260),
    )
    for label, system in _rivals(k, n).items():
        by_p.line(ps, [1 - system.unreliability(x) for x in ps], label=label)
        by_n.line(sizes, [_rivals(k, m)[label].unreliability(p) for m in sizes], label=label)
    now = [system.unreliability(p) for system in _rivals(k, n).values()]
    for value, colour, radius in zip(now, (BLUE, RED, GREEN), (6.5, 4.5, 3), strict=True):
        by_p.points([p], [1 - value], color=colour, radius=radius, hollow=colour == RED)
        by_n.points([n], [value], color=colour, radius=radius, hollow=colour == RED)
    return [
        result(
            f"F is {number(now[0], 3)} for the line, {number(now[1], 3)} for the ring, and "
            f"{number(now[2], 3)} for {k}-out-of-{n}:F."
        ),
        row(by_p, by_n),
    ]


def _rivals(k: int, n: int) -> dict[str, Structure]:
    any_k = KOutOfN(n - k + 1, n)
    return {"line": Consecutive(k, n), "ring": Consecutive(k, n, True), "k-out-of-n:F": any_k}


@explorer(
    "Place the worn pumps",
    # A worn pump still works, so its switch has a square, like the pump in the picture.
    Toggles(
        "new", "Click a pump to make it new (✓) or worn (■)", _PUMPS, off=_WORN_PUMPS, off_mark="■"
    ),
    Integer("k", "Fatal run, k", 2, 4, default=3),
    Choice("circular", "Shape", {"ring": True, "cut open at the top": False}, default=True),
)
def placement(new: list[bool], k: int, circular: bool) -> list[Html]:
    """Show what the order of new and worn pumps does, and which pump to renew."""
    q = [_NEW if is_new else _WORN for is_new in new]
    system = Consecutive(k, _PUMPS, circular)
    risk = system.unreliability(q=q)
    # A pump that could not fail would take q times its Birnbaum importance off F.
    gains = [100 * x * weight / risk for x, weight in zip(q, system.birnbaum(q=q), strict=True)]
    worn = [i for i in range(_PUMPS) if not new[i]]
    chart = axes(
        whole("Pump", range(1, _PUMPS + 1), margin=0.7),
        Scale("Criticality importance (%)", 0, 100),
        "For each pump, the share of the unreliability that making it perfect would remove",
        size=(350, 240),
    )
    for label, colour, is_new in (("new, q = 0.02", BLUE, True), ("worn, q = 0.2", ORANGE, False)):
        members = [i for i in range(_PUMPS) if new[i] == is_new]
        heights = [gains[i] for i in members]
        chart.bars([i + 1 for i in members], heights, label=label, color=colour, hollow=is_new)
    windows = [prod(q[i] for i in cut) for cut in system.minimal_cuts()]
    shades = [(window / _WORN**k) ** 0.5 for window in windows]
    shape = "ring" if circular else "line"
    centre = [f"F = {number(risk, 3)}", f"1 in {number(round(1 / risk))}", f"as a {shape}, k = {k}"]
    picture = ring(
        [None] * _PUMPS, k, centre=centre, worn=worn, shades=shades, cut=not circular, toggle="new"
    )
    return [
        result(f"With {len(worn)} worn, the {shape} fails with probability {number(risk, 3)}."),
        row(picture, chart),
        note(
            "Squares are worn pumps. The likelier a window is to fail, the stronger its shading. "
            "Each bar is the share of F that would go if that one pump could never fail."
        ),
    ]
