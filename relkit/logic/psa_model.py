"""The definitions in an Open-PSA model: what each name means, and which of them a tree uses."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from relkit.core.checks import shown, warn
from relkit.core.limits import Limit
from relkit.logic.xml_file import Element, Files, Source

EVENTS = ("event", "gate", "basic-event", "house-event")

_ROOTS = ("opsa-mef", "open-psa")  # the second is XFTA's
_DATA = ("define-basic-event", "define-house-event", "define-parameter")
_IN_A_TREE = ("define-gate", "define-component", "define-CCF-group", *_DATA)
#: What each container may hold.
_HOLDS = {
    **dict.fromkeys(_ROOTS, ("define-fault-tree", "model-data", *_IN_A_TREE)),
    "model-data": _DATA,
    "define-fault-tree": _IN_A_TREE,
    "define-component": _IN_A_TREE,
}
#: These use fault trees, or do nothing until they are called. They leave a tree's own answer alone.
_PASSED_OVER = (
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-sequence",
    "define-rule",
    "define-extern-library",
    "define-extern-function",
)
#: These change the answer of any tree that has an event or parameter which they name.
_CHANGES = ("define-substitution", "define-alignment", "define-mission")

#: A private name carries those of all its containers, so deep nesting could fill the memory.
SCOPE_LIMIT = Limit(200, "characters for its containers' names", "Shorten them.")
_NAMES_LISTED = 100  # in a message: a screenful


@dataclass(eq=False)
class Definition:
    """A gate, event, parameter or common-cause group."""

    kind: str
    name: str  # with its containers' names, if it is private
    scope: str  # its containers' names, as in "tree.pumps."
    element: Element
    #: For a basic event, the common-cause groups that it is in. For a group, its members.
    groups: list[Definition] = field(default_factory=list)
    members: list[Definition] = field(default_factory=list)


class Model:
    """Every definition in some files, and in those that they include."""

    def __init__(self, sources: Iterable[Source]) -> None:
        #: By (whether it is a parameter, name), since parameters and events may share names.
        self.named: dict[tuple[bool, str], Definition] = {}
        #: For each full path, such as "tree.pumps.a", the key in ``named``.
        self.paths: dict[tuple[bool, str], tuple[bool, str]] = {}
        self.targets: dict[int, Definition] = {}  # by the id of the element that refers to it
        self.groups: list[Definition] = []
        self.others: list[Definition] = []  # of the kinds in _PASSED_OVER and _CHANGES
        files = Files()
        for source in sources:
            if root := files.read(source):
                self._collect(root, files)
        for group in self.groups:
            self._enrol(group)

    def top(self, name: object) -> Definition:
        """Return the gate of this name, or for None the only gate that no other uses."""
        gates = [x for x in self.named.values() if x.kind == "gate"]
        if not gates:
            raise ValueError("the files define no gate. Give the tree's file as well as its data.")
        found = self._find(False, name, "") if isinstance(name, str) else None
        if found and found.kind == "gate":
            return found
        used = {x for gate in gates for x in self._mentioned(gate)}
        if not (tops := [x for x in gates if x not in used]):
            self.in_order(*gates)  # finds the cycle
        if name is None and len(tops) == 1:
            return tops[0]
        if name is None:
            raise ValueError(f"there are several top gates, so choose with top=: {listed(tops)}")
        raise ValueError(f"name a gate with top=, such as {listed(tops)}; got {shown(name)}")

    def in_order(self, *tops: Definition) -> list[Definition]:
        """Return these definitions and all that they use, each after those that it refers to."""
        needs: dict[Definition, list[Definition]] = {}
        waiting = list(tops[::-1])
        while waiting:
            if (owner := waiting.pop()) not in needs:
                needs[owner] = owner.groups or list(self._references(owner))
                waiting += needs[owner]
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            names = " -> ".join(x.name for x in cycle[:12]) + " -> ..." * (len(cycle) > 12)
            raise cycle[0].element.error(f"these definitions form a cycle: {names}") from None

    def passed_over(self, used: set[Definition], known: set[str]) -> Counter[str]:
        """Count the tags that a tree leaves out, and refuse any that could change its answer.

        Spare gates and data are usual, so only those of their tags that are not ``known`` count.
        """
        for other in self.others:
            if other.element.tag in _CHANGES:
                for x in self._mentioned(other):
                    if x in used or used.intersection(x.groups):
                        raise other.element.error(
                            f"<{other.element.tag}> is not supported, and this one could change "
                            f"the answer, since it names {x.name!r}"
                        )
        spare = (x.element for x in self.named.values() if x not in used)
        unknown = [x.tag for element in spare for x in element.descendants() if x.tag not in known]
        whole = [x.element.tag for x in self.others + self.groups if x not in used]
        return Counter(whole + unknown)

    def _collect(self, root: Element, files: Files) -> None:
        """Record a file's definitions."""
        waiting = _contents(root)
        while waiting:
            element, parent, scope, role = waiting.pop()
            tag, kind = element.tag, element.tag.removeprefix("define-")
            role = element.attributes.get("role", role).strip()
            if role not in ("public", "private"):
                raise element.error(f"role must be public or private; got {role!r}")
            if tag == "include":
                if included := files.include(element):
                    waiting += _contents(included)
            elif tag in _PASSED_OVER + _CHANGES:
                self.others.append(Definition(kind, "", scope, element))
            elif tag not in _HOLDS[parent]:
                raise element.error(f"<{tag}> is not supported in <{parent}>")
            elif tag in _HOLDS:
                inner = scope if tag == "model-data" else f"{scope}{element.get('name')}."
                SCOPE_LIMIT.check(len(inner), f"{element.file}, line {element.line},")
                waiting += [(x, tag, inner, role) for x in reversed(element.children)]
            elif kind == "CCF-group":
                name = scope * (role == "private") + element.get("name")
                self.groups.append(Definition(kind, name, scope, element))
            else:
                self._define(kind, element, scope, role == "private")

    def _define(self, kind: str, element: Element, scope: str, private: bool) -> Definition:
        own = element.get("name")
        name = scope + own if private else own
        key = kind == "parameter", name
        if earlier := self.named.get(key):
            if earlier.kind != kind:
                raise element.error(f"{name!r} is both a {earlier.kind} and a {kind}")
            warn(str(element.error(f"{name!r} is defined again; the last definition counts")))
        self.named[key] = Definition(kind, name, scope, element)
        if scope:
            self.paths[key[0], scope + own] = key
        return self.named[key]

    def _enrol(self, group: Definition) -> None:
        """Link a group with its members, which need no definitions of their own."""
        private = group.name != group.element.get("name")
        for element in group.element.child("members").children:
            name = group.scope * private + element.get("name")
            member = self._find(False, name, group.scope)
            member = member or self._define("basic-event", element, group.scope, private)
            if member.kind != "basic-event" or element.tag not in ("basic-event", "event"):
                raise element.error(f"{name!r} is in a group, and so must be a basic-event")
            group.members.append(member)
            member.groups.append(group)

    def _find(self, parameter: bool, name: str, scope: str) -> Definition | None:
        """Look in the container itself, then by a full path, then among the public names."""
        key = parameter, name
        return self.named.get(self.paths.get((parameter, scope + name)) or self.paths.get(key, key))

    def _mentioned(self, owner: Definition) -> Iterator[Definition]:
        """Yield the definitions that this one names, however it is written."""
        for element in owner.element.descendants():
            name = element.attributes.get("name", "").strip()
            if name and (found := self._find("parameter" in element.tag, name, owner.scope)):
                yield found

    def _references(self, owner: Definition) -> Iterator[Definition]:
        """Link each reference in a definition to its target, and yield the targets."""
        tags = EVENTS if owner.kind == "gate" else ("parameter",)
        for element in owner.element.descendants():
            if element.tag not in tags:
                continue
            name, kind = element.get("name"), element.attributes.get("type", element.tag).strip()
            found = self._find(element.tag == "parameter", name, owner.scope)
            if found is None and kind in ("event", "basic-event"):  # which needs no definition
                found = self._define("basic-event", element, "", private=False)
            if found is None:
                raise element.error(f"{kind} {name!r} is undefined. Is a file missing?")
            if kind not in ("event", found.kind):
                raise element.error(f"{name!r} is used as a {kind}, but is a {found.kind}")
            self._warn_if_hidden(element, owner.scope, found)
            self.targets[id(element)] = found
            yield found

    def _warn_if_hidden(self, reference: Element, scope: str, found: Definition) -> None:
        """Warn if a container further out has the name too. The specification leaves that open."""
        parameter, name = reference.tag == "parameter", reference.get("name")
        if (parameter, scope + name) in self.paths:
            return
        containers = scope.split(".")[:-1]
        for depth in range(len(containers) - 1, 0, -1):
            path = ".".join([*containers[:depth], name])
            if (key := self.paths.get((parameter, path))) and self.named[key] is not found:
                problem = (
                    f"{name!r} is read as the public {found.name!r}, and not as {path!r}. Write "
                    f"{path!r} if you mean that one, or else rename one of the two."
                )
                warn(str(reference.error(problem)))
                return


def _contents(root: Element) -> list[tuple[Element, str, str, str]]:
    """Return a file's top elements, last first, each with its container, scope and role."""
    if root.tag not in _ROOTS:
        raise root.error(f"an Open-PSA file starts with <opsa-mef> or <open-psa>; got <{root.tag}>")
    return [(child, root.tag, "", "public") for child in reversed(root.children)]


def listed(definitions: list[Definition], most: int = _NAMES_LISTED) -> str:
    """Return the names of some definitions, for a message."""
    names = ", ".join(repr(x.name) for x in definitions[:most])
    return names + f" and {len(definitions) - most:,} more" * (len(definitions) > most)
