"""Five measures of how much each part matters."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import make_dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from relkit.core import cached_property
from relkit.core.components import Components, from_pairs
from relkit.core.numbers import Number, is_array, np

if TYPE_CHECKING:
    from relkit.core.structure import Structure

__all__ = ["Importance"]

_TITLES = {
    "birnbaum": "Birnbaum",
    "criticality": "criticality",
    "fussell_vesely": "Fussell–Vesely",
    "raw": "RAW",
    "rrw": "RRW",
}
#: About a screenful.
_ROWS_SHOWN = 30
#: A difference below this share of its terms has lost two digits, and is worked out afresh.
_CANCELLED = 0.01


class Importance(Mapping[Hashable, dict[str, Any]]):
    """What ``Structure.importance`` returns. It shows as a table, most critical part first.

    Each measure is a dictionary by the parts' names, and ``table[name]`` has one part's measures.
    ``pandas.DataFrame(table)`` has a row for each part, with its name and each measure.

    Below, F is the system's unreliability. A ratio 0 / 0 is NaN, and any other over 0 infinite.

    >>> from relkit import KOutOfN
    >>> table = KOutOfN(2, 3).importance(q=Fraction(1, 10))
    >>> table.birnbaum[0], table[0]["rrw"]
    (Fraction(9, 50), Fraction(14, 5))
    """

    def __init__(self, system: Structure, components: Components) -> None:
        # Most measures are worked out only when asked for, by when the user's array may differ.
        self._system, self._components = system, components.copy()
        self._down: Any = system._tails(components)[1]
        self._slopes: list[Any] = list(system._birnbaum(components))
        #: R with the part working, less R with it failed.
        self.birnbaum = self._by_name(components.finish_all(self._slopes, system._negates))

    @cached_property
    def criticality(self) -> dict[Hashable, Any]:
        """The share of F that would go if the part were perfect: Birnbaum's times q, over F."""
        q = self._components.lists()[1]
        return self._over_down([x * slope for x, slope in zip(q, self._slopes, strict=True)])

    @cached_property
    def fussell_vesely(self) -> dict[Hashable, Any]:
        """Pr(a minimal cut through the part has failed), over F. It needs a coherent system."""
        if isinstance(self._cut_through, ValueError):
            raise self._cut_through
        return self._over_down(self._cut_through)

    @cached_property
    def raw(self) -> dict[Hashable, Any]:
        """The risk achievement worth: F with the part failed, over F."""
        return self._over_down(self._down_given(works=False))

    @cached_property
    def rrw(self) -> dict[Hashable, Any]:
        """The risk reduction worth: F, over F with the part perfect."""
        finish = self._components.finish
        down = finish(self._down)
        return self._by_name([_ratio(down, finish(x)) for x in self._down_given(works=True)])

    def __getitem__(self, name: Hashable) -> dict[str, Any]:
        missing = "fussell_vesely" if isinstance(self._cut_through, ValueError) else ""
        return {key: getattr(self, key)[name] for key in _TITLES if key != missing}

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.birnbaum)

    def __len__(self) -> int:
        return len(self.birnbaum)

    def __array__(self, dtype: object = None, copy: bool | None = None) -> Any:
        """Return a record for each part, from which ``pandas.DataFrame`` makes its rows.

        Without this, pandas would list only the keys. It finds the columns' names only if the
        records are dataclasses.
        """
        record = make_dataclass("Record", ["part", *next(iter(self.values()))])
        return np.array([record(name, **measures) for name, measures in self.items()])

    def __repr__(self) -> str:
        header, rows, notes = self._table()
        texts = [[f"{x:.4g}" if isinstance(x, float) else str(x) for x in row] for row in rows]
        widths = [max(map(len, column)) for column in zip(header, *texts, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in [header, *texts])
        return "\n".join([*lines, *notes])

    def _repr_html_(self) -> str:
        from relkit.draw.markup import note, number, table

        header, rows, notes = self._table()
        cells = [[number(x, 3) if isinstance(x, float) else x for x in row] for row in rows]
        return "".join([table(header, cells), *map(note, notes)])

    def _table(self) -> tuple[list[str], list[list[Any]], list[str]]:
        names, notes = list(self), []
        if self._components.kind in ("float", "exact"):
            # Rounded to ten digits, so that parts of equal importance keep their order.
            names.sort(key=lambda name: -float(f"{float(self.criticality[name]):.10g}"))
        if len(names) > _ROWS_SHOWN:
            notes.append(f"{len(names) - _ROWS_SHOWN:,} more parts are not shown.")
        if isinstance(self._cut_through, ValueError):
            notes.append(f"Fussell–Vesely is left out: {self._cut_through}")
        rows = [[str(name), *self[name].values()] for name in names[:_ROWS_SHOWN]]
        return ["part", *(_TITLES[key] for key in self[names[0]])], rows, notes

    @cached_property
    def _cut_through(self) -> Sequence[Number] | ValueError:
        """The numerators of Fussell–Vesely, or the refusal, which is kept like an answer."""
        try:
            return self._system._cut_through(self._components)
        except ValueError as refusal:
            return refusal.with_traceback(None)

    def _down_given(self, works: bool) -> list[Number]:
        """Return, for each part, F given that it works or has failed.

        F is linear in each part's probability, so Birnbaum's slope gives this at no further cost.
        """
        p, q = self._components.lists()
        result = []
        for i, slope in enumerate(self._slopes):
            down = self._down - q[i] * slope if works else self._down + p[i] * slope
            cancelled = self._components.numeric and down < _CANCELLED * self._down
            if cancelled.any() if is_array(cancelled) else cancelled:
                down = self._system._tails(_pivoted(self._components, i, works))[1]
            result.append(down)
        return result

    def _over_down(self, values: Sequence[Number]) -> dict[Hashable, Any]:
        down = self._components.finish(self._down)
        finished = self._components.finish_all(values, self._system._negates)
        return self._by_name([_ratio(x, down) for x in finished])

    def _by_name(self, values: Sequence[Any]) -> dict[Hashable, Any]:
        return dict(zip(self._system.names, values, strict=True))


def _pivoted(components: Components, i: int, works: bool) -> Components:
    """Return floats, or curves, in which part i is known to work or to have failed."""
    p, q = components.lists()
    zero = 0 * p[i]  # a curve, if the others are
    p[i], q[i] = zero + works, zero + (not works)
    return from_pairs(components.n, p, q)


def _ratio(above: Any, below: Any) -> Any:
    if is_array(below):
        with np.errstate(all="ignore"):
            return above / below
    if below == 0:
        return math.nan if above == 0 else math.inf
    return Fraction(above, below) if isinstance(below, int) else above / below
