"""Fault trees from files in the Open-PSA Model Exchange Format.

``psa_model`` collects the definitions and finds those that the chosen tree uses. This file turns
each of them into a gate or a number, after those that it refers to. The tables here and in
``psa_numbers`` say what they may be made of. ``_split``, at the foot, has the common-cause models.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple, cast

from relkit.core.checks import real, shown, warn
from relkit.core.limits import Limit
from relkit.logic.blocks import Logic, Style
from relkit.logic.diagram import recursion_for
from relkit.logic.gates import AND, AT_LEAST, NOT, OR, XOR
from relkit.logic.psa_model import EVENTS, Definition, Model, listed
from relkit.logic.psa_numbers import ANY_NUMBER, DEVIATES, OPERATIONS, NoValue
from relkit.logic.units import (
    MISSION_TIME,
    PLAIN,
    UnitError,
    Units,
    declared,
    mixture,
    of_number,
    of_operation,
    settled,
)
from relkit.logic.xml_file import DEPTH_LIMIT, Element, Source

__all__ = ["read_fault_tree"]

_ALWAYS, _NEVER = Logic(1, (), Style("TRUE")), Logic(0, (), Style("FALSE"))

#: Each connective, with its number of arguments and the function that makes its gate.
_CONNECTIVES: dict[str, tuple[int | None, Callable[..., Logic]]] = {
    "and": (ANY_NUMBER, AND),
    "or": (ANY_NUMBER, OR),
    "xor": (ANY_NUMBER, XOR),
    "not": (1, NOT),
    "nand": (ANY_NUMBER, lambda *events, name: NOT(AND(*events), name=name)),
    "nor": (ANY_NUMBER, lambda *events, name: NOT(OR(*events), name=name)),
    "imply": (2, lambda cause, effect, name: OR(NOT(cause), effect, name=name)),
    "iff": (ANY_NUMBER, lambda *events, name: _iff(events, name)),
}
#: The tags of a formula and of an expression, with the numbers of arguments that each may have.
_FORMULAS: dict[str, Sequence[int | None]] = {
    **{tag: [arguments] for tag, (arguments, _) in _CONNECTIVES.items()},
    **dict.fromkeys(["atleast", "cardinality"], (ANY_NUMBER,)),
    **dict.fromkeys([*EVENTS, "constant"], (0,)),
}
_EXPRESSIONS: dict[str, Sequence[int | None]] = {
    **{tag: [form.arguments for form in forms] for tag, forms in OPERATIONS.items()},
    **dict.fromkeys(["parameter", "system-mission-time", "float", "int", "bool"], (0,)),
    "ite": [3],
    "switch": [ANY_NUMBER],
}
#: The tags that hold pairs of expressions: the pairs' tag, and the place of the one lone argument.
_PAIRS = {"switch": ("case", -1), "histogram": ("bin", 0)}
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_EXAMPLES = 5  # names in a notice

#: A group of n members can have 2**n - 1 events, and each takes a place in several gates.
EVENT_LIMIT = Limit(
    20_000, "common-cause events or more", "Use a beta factor, or leave out the highest levels."
)
#: For each model, the *level* of its first factor: the size of the events that it is for.
_FIRST_LEVEL = {"beta-factor": 2, "MGL": 2, "alpha-factor": 1, "phi-factor": 1}


def read_fault_tree(
    *paths: Source | Sequence[Source], top: str | None = None, time: float | None = None
) -> tuple[Logic, dict[str, float]]:
    """Return the tree in one or more Open-PSA files, and each basic event's probability.

    ``tree.unreliability(q=q)`` is then the probability of the top event. Name the ``top`` gate if
    there are several. ``time`` is the mission time, in the unit of the files' rates.

    Every static connective is read, with house events, components, private names and includes.
    A probability may use parameters, functions, the built-in distributions and periodic tests. A
    random deviate gives its mean. An event with no probability is missing from ``q``.

    Each member of a common-cause group becomes an OR gate. Its inputs are named as in SCRAM:
    ``"[a]"`` is the failure of a alone, and ``"[a b]"`` that of a and b from one cause.

    What the tree does not use, such as an event tree, is passed over. Anything else that is not
    supported, such as a substitution among its events, is refused by name.

    Units are not converted. A mixture, such as a yearly rate and a time in hours, is refused unless
    the file converts it, by a factor of 8760 for years or of 1e-9 for FIT.
    """
    one_list = len(paths) == 1 and isinstance(paths[0], list | tuple)
    files = cast(Sequence[Source], paths[0] if one_list else paths)
    if not files:
        raise TypeError("give the path of at least one file")
    if time is not None and (time := real("time", time)) < 0:
        raise ValueError(f"time must be at least 0; got {time}")
    model = Model(files)
    root = model.top(top)
    used = model.in_order(root)
    passed_over = model.passed_over(set(used), known={*_FORMULAS, *_EXPRESSIONS, "case", "bin"})
    values = _Values(model, time)
    with recursion_for(int(DEPTH_LIMIT.most)):
        for definition in used:
            values.evaluate(definition)
    tree = values.events[root]
    if not isinstance(tree, Logic) or not tree.n:
        raise root.element.error(f"gate {root.name!r} has no basic event under it")
    q = {str(name): values.q[name] for name in tree.names if name in values.q}
    tree._stated_q = dict(q.items())
    _give_notices(root, passed_over, values)
    return tree, q


def _give_notices(root: Definition, passed_over: Mapping[str, int], values: _Values) -> None:
    if passed_over:
        things = ", ".join(f"{count:,} <{tag}>" for tag, count in passed_over.items())
        warn(f"passed over what the tree of {root.name!r} does not use: {things}", UserWarning)
    if values.deviates:
        tags = ", ".join(f"<{tag}>" for tag in sorted(values.deviates))
        notice = f"each random deviate is replaced by its mean, so uncertainty is left out: {tags}"
        if "histogram" in values.deviates:
            notice += ". A bin is read as a bound and a value; SCRAM reads a bound and a weight."
        warn(notice, UserWarning)
    if values.unknown:
        warn(
            "these basic events have no probability, and are missing from q: "
            f"{listed(values.unknown, _EXAMPLES)}. Add them to q, or give the file that has them.",
            UserWarning,
        )


class _Quantity(NamedTuple):
    """A number, and the units of time that went into it."""

    value: float
    units: Units


class _Values:
    """What each definition comes to, among those that have been evaluated."""

    def __init__(self, model: Model, time: float | None) -> None:
        self.model, self.time = model, time
        self.events: dict[Definition, Hashable] = {}  # a gate, or the name of a basic event
        self.parameters: dict[Definition, _Quantity] = {}
        self.q: dict[Hashable, float] = {}
        self.unknown: list[Definition] = []  # basic events without a probability
        self.deviates: set[str] = set()
        self.clocks: dict[str, str] = {}  # each unit of the mission time, with one who uses it
        self.common_causes = 0

    def evaluate(self, owner: Definition) -> None:
        element = owner.element
        if owner.kind == "gate":
            self.events[owner] = self._formula(_body(element, owner), owner, owner.name)
        elif owner.kind == "house-event":
            self.events[owner] = _NEVER
            if element.children:
                constant = _checked(_body(element, owner), owner, {"constant": [0]})
                self.events[owner] = self._formula(constant, owner)
        elif owner.kind == "parameter":
            self.parameters[owner] = self._number(element, owner)
        elif owner.kind == "CCF-group":
            self._expand(owner)
        elif not owner.groups:  # a group's members have their gates already
            self.events[owner] = owner.name
            if element.children:
                self.q[owner.name] = self._probability(element, owner)
            else:
                self.unknown.append(owner)

    def _formula(self, element: Element, owner: Definition, name: str = "") -> Hashable:
        """Return a formula's gate, which gets ``name``, or the name of a basic event."""
        if _checked(element, owner, _FORMULAS).tag in EVENTS:
            event = self.events[self.model.targets[id(element)]]
            return OR(event, name=name) if name else event
        if element.tag == "constant":
            return _ALWAYS if _truth(element) else _NEVER
        events = [self._formula(child, owner) for child in element.children]
        if element.tag in ("atleast", "cardinality"):
            return _between(element, events, name)
        _, make_gate = _CONNECTIVES[element.tag]
        return make_gate(*events, name=name)

    def _expand(self, group: Definition) -> None:
        """Make each member of a common-cause group an OR of the events that would fail it."""
        element, names = group.element, [member.name for member in group.members]
        if (model := element.get("model")) not in _FIRST_LEVEL:
            known = ", ".join(_FIRST_LEVEL)
            raise element.error(f"model must be one of {known}; got {shown(model)}")
        total = self._probability(element.child("distribution"), group)
        factors = [self._probability(x, group) for x in _factors(group, model)]
        try:
            shares = _split(model, names, factors, self.common_causes)
        except ValueError as error:
            raise element.error(f"in CCF-group {group.name!r}, {error}") from None
        self.common_causes += len(shares)
        causes: dict[str, list[str]] = {name: [] for name in names}
        for together, share in shares.items():
            cause = f"[{' '.join(together)}]"
            if cause in self.q or (False, cause) in self.model.named:
                raise element.error(f"{cause!r} would be the name of two events. Rename one.")
            self.q[cause] = share * total
            for name in together:
                causes[name].append(cause)
        for member in group.members:
            if len(member.groups) > 1:
                problem = f"{member.name!r} may be in only one CCF-group"
                raise element.error(f"{problem}; got {listed(member.groups)}")
            self.events[member] = OR(*causes[member.name], name=member.name)
        if overruled := [member for member in group.members if member.element.children]:
            problem = f"the distribution of CCF-group {group.name!r} replaces the probability of"
            warn(str(element.error(f"{problem} {listed(overruled, _EXAMPLES)}")))

    def _probability(self, holder: Element, owner: Definition) -> float:
        value, units = self._number(holder, owner, is_probability=True)
        if not 0 <= value <= 1:
            what = "a factor" if holder.tag == "factor" else "the probability"
            raise holder.error(f"{what} of {owner.name!r} must be from 0 to 1; got {value}")
        self.clocks |= dict.fromkeys(units.mission, owner.name)
        if len(self.clocks) > 1:
            uses = (f"{unit} for {user!r}" for unit, user in self.clocks.items())
            raise holder.error(str(mixture(uses, "the mission time")))
        return value

    def _number(
        self, holder: Element, owner: Definition, is_probability: bool = False
    ) -> _Quantity:
        """Return the value of the one expression in ``holder``."""
        try:
            value, units = self._quantity(_body(holder, owner), owner)
            units = declared(units, holder.attributes.get("unit", ""))
            return _Quantity(value, settled(units) if is_probability else units)
        except UnitError as problem:
            raise holder.error(f"in {owner.kind} {owner.name!r}, {problem}") from None

    def _quantity(self, element: Element, owner: Definition) -> _Quantity:
        match _checked(element, owner, _EXPRESSIONS).tag:
            case "parameter":
                value, units = self.parameters[self.model.targets[id(element)]]
            case "system-mission-time":
                if self.time is None:
                    who = f"{owner.kind} {owner.name!r}"
                    raise element.error(f"{who} needs a mission time: give time=")
                value, units = self.time, MISSION_TIME
            case "bool":
                value, units = float(_truth(element)), PLAIN
            case "float" | "int":
                text = element.get("value")
                if not _NUMBER.fullmatch(text) or math.isinf(float(text)):
                    raise element.error(f"value must be a number, such as 0.001; got {shown(text)}")
                value, units = float(text), of_number(float(text))
            case "ite" | "switch":
                value, units = self._chosen(_arguments(element), owner)
            case tag:
                if tag in DEVIATES:
                    self.deviates.add(tag)
                inputs = [self._quantity(x, owner) for x in _arguments(element)]
                value, units = _calculated(element, inputs)
        return _Quantity(value, declared(units, element.attributes.get("unit", "")))

    def _chosen(self, arguments: Sequence[Element], owner: Definition) -> _Quantity:
        """Evaluate what follows the first true condition, or else the last argument."""
        *cases, chosen = arguments
        clocks: set[str] = set()
        for condition, outcome in zip(cases[::2], cases[1::2], strict=True):
            holds, units = self._quantity(condition, owner)
            clocks |= units.mission
            if holds:
                chosen = outcome
                break
        value, units = self._quantity(chosen, owner)
        return _Quantity(value, units._replace(mission=units.mission | clocks))


def _body(holder: Element, owner: Definition) -> Element:
    if len(tags := [x.tag for x in holder.children]) != 1:
        problem = f"<{holder.tag}> must have one definition, in {owner.kind} {owner.name!r}"
        raise holder.error(f"{problem}; got {len(tags)}: {shown(tags)}")
    return holder.children[0]


def _checked(
    element: Element, owner: Definition, allowed: Mapping[str, Sequence[int | None]]
) -> Element:
    """Return an element, if its tag is allowed and it has a right number of arguments."""
    tag, count = element.tag, len(element.children)
    if tag not in allowed:
        raise element.error(f"<{tag}> is not supported in {owner.kind} {owner.name!r}")
    if count not in allowed[tag] and not (count and ANY_NUMBER in allowed[tag]):
        wanted = " or ".join("1 or more" if x is ANY_NUMBER else str(x) for x in allowed[tag])
        raise element.error(f"the arguments of <{tag}> must number {wanted}; got {count}")
    return element


def _arguments(element: Element) -> list[Element]:
    """Return an operation's arguments, with any cases or bins unwrapped."""
    if element.tag not in _PAIRS:
        return element.children
    (wrapper, place), pairs = _PAIRS[element.tag], list(element.children)
    lone = pairs.pop(place)
    if any(pair.tag != wrapper or len(pair.children) != 2 for pair in pairs):
        where = "last" if place else "first"
        raise element.error(
            f"each argument of <{element.tag}> but the {where} must be a <{wrapper}> of two values"
        )
    inner = [x for pair in pairs for x in pair.children]
    return [*inner, lone] if place else [lone, *inner]


def _calculated(element: Element, inputs: Sequence[_Quantity]) -> _Quantity:
    values = [x.value for x in inputs]
    form = next(x for x in OPERATIONS[element.tag] if x.arguments in (len(values), ANY_NUMBER))
    try:
        if not math.isfinite(result := float(form.function(*values))):
            raise OverflowError
    except (ArithmeticError, ValueError) as error:
        why = f": {error}" if isinstance(error, NoValue) else ""
        raise element.error(f"<{element.tag}> has no value for {shown(values)}{why}") from None
    each = [x.units for x in inputs]
    return _Quantity(result, of_operation(form.units, each, values, result))


def _factors(group: Definition, model: str) -> list[Element]:
    """Return a group's factors in order of level. One with no level follows the one before it."""
    first = _FIRST_LEVEL[model]
    given: list[Element] = []
    for x in group.element.children:
        if x.tag not in ("members", "distribution"):
            given += x.children if x.tag == "factors" else [x]
    levels = [first - 1]
    for x in given:
        _checked(x, group, {"factor": [1]})
        levels.append(_count(x, "level", 1) if "level" in x.attributes else levels[-1] + 1)
    found, wanted = levels[1:], range(first, first + len(given))
    if model == "beta-factor":  # its one factor is for the whole group, whatever its level
        return given
    if sorted(found) != list(wanted):
        problem = f"the levels of CCF-group {group.name!r} must be {shown(list(wanted))}"
        raise group.element.error(f"{problem}; got {shown(found)}")
    by_level = dict(zip(found, given, strict=True))
    return [by_level[level] for level in wanted]


def _iff(events: Sequence[Hashable], name: str) -> Logic:
    """Chain two-input gates, each the opposite of an XOR. The negations cancel in pairs."""
    return XOR(*events, name=name) if len(events) % 2 else NOT(XOR(*events), name=name)


def _between(element: Element, events: Sequence[Hashable], name: str) -> Logic:
    """Return the event that at least ``min`` occur, and for a cardinality at most ``max``."""
    least = _count(element, "min", 0, len(events))
    enough = AT_LEAST(least, *events, name=name) if least else OR(_ALWAYS, *events, name=name)
    if element.tag == "atleast" or (most := _count(element, "max", least)) >= len(events):
        return enough
    return AND(enough, NOT(AT_LEAST(most + 1, *events)), name=name)


def _truth(element: Element) -> bool:
    if (text := element.get("value")).lower() not in ("true", "false", "1", "0"):
        raise element.error(f"value must be true or false; got {shown(text)}")
    return text.lower() in ("true", "1")


def _count(element: Element, attribute: str, low: int, high: float = math.inf) -> int:
    text = element.get(attribute)
    if not re.fullmatch(r"\+?\d{1,9}", text) or not low <= int(text) <= high:
        allowed = f"at least {low}" if high == math.inf else f"from {low} to {high}"
        raise element.error(f"{attribute} must be a whole number, {allowed}; got {shown(text)}")
    return int(text)


def _split(
    model: str, members: Sequence[str], factors: Sequence[float], made: int = 0
) -> dict[tuple[str, ...], float]:
    """Return each set of members that can fail together, with its probability as a multiple of Q.

    Each member of a common-cause group fails with probability Q. A model splits that among
    independent events, one for each such set. A member has failed if any event that holds it has
    occurred. The events that other groups have ``made`` count towards the limit.

    >>> _split("beta-factor", ["a", "b"], [0.25])
    {('a',): 0.75, ('b',): 0.75, ('a', 'b'): 0.25}
    """
    n, first_level = len(members), _FIRST_LEVEL[model]
    if len(set(members)) < max(n, 2):
        raise ValueError("there must be two or more members, each listed once")
    most = 1 if model == "beta-factor" else n - first_level + 1
    if not 1 <= len(factors) <= most:
        raise ValueError(f"the factors must number at least 1, at most {most}; got {len(factors)}")
    if first_level == 1 and not any(factors):
        raise ValueError("the factors must not all be 0")
    events: dict[tuple[str, ...], float] = {}
    for k, share in _shares(model, n, factors):
        if share or k == 1:
            EVENT_LIMIT.check(made + len(events) + math.comb(n, k), "this model")
            events |= dict.fromkeys(combinations(members, k), share)
    return events


def _shares(model: str, n: int, factors: Sequence[float]) -> Iterator[tuple[int, float]]:
    """Yield each size k, with the multiple of Q that Open-PSA gives to an event of that size."""
    if model == "beta-factor":
        yield from [(1, 1 - factors[0]), (n, factors[0])]
    elif model == "MGL":  # a factor is the chance that a cause which fails k members fails one more
        at_least_k = 1.0
        for k, one_more in enumerate([*factors, 0], start=1):
            yield k, at_least_k * (1 - one_more) * (1 / math.comb(n - 1, k - 1))
            at_least_k *= one_more
    elif model == "alpha-factor":  # a factor is the fraction of the events that have k members
        mean_size = math.fsum(k * alpha for k, alpha in enumerate(factors, start=1))
        for k, alpha in enumerate(factors, start=1):
            yield k, k * alpha / mean_size * (1 / math.comb(n - 1, k - 1))
    else:  # phi factors are the shares themselves
        yield from enumerate(factors, start=1)
