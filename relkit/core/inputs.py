"""Match what a user passes to the components: by position, by label, or in the rows of a grid.

These are steps 2 and 3 of ``components.read``. Rates, laws and states take the same two steps.
``in_order`` deals with labels; then ``flatten`` lays out a list, or ``component_first`` an array.
The rest of the file looks out for pandas data that could be meant in another way.

Throughout, ``name`` is the argument's name, for messages, and ``shape`` is (n,), or a grid's
(rows, columns).
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

from relkit.core.checks import shown, warn
from relkit.core.numbers import Floats, Labelled, is_labelled, is_real, is_sequence, np, unwrapped

#: Names entry i as the user wrote it, for a message: ``p[3]``, ``p[1][1]`` or ``p['pump']``.
Label: TypeAlias = Callable[[int], str]
#: The components' names, or None where they are just numbered.
Names: TypeAlias = Sequence[Hashable] | None


def in_order(name: str, given: Any, shape: tuple[int, ...], names: Names = None) -> Any:
    """Put a mapping or a pandas object in component order, by its labels, and drop the labels.

    >>> in_order("p", {1: 0.8, 0: 0.9}, (2,))
    [0.9, 0.8]
    """
    n = math.prod(shape)
    if isinstance(given, Mapping):
        if len(shape) == 2 and any(isinstance(key, tuple) for key in given):
            names = list(product(*map(range, shape)))  # a grid's cells, as (row, column)
            if outside := given.keys() - set(names):
                raise ValueError(f"{name} has keys outside a grid of {shape}: {shown(outside)}")
        _require(name, given, names or range(n))
        if names is None and len(given) > n:
            raise ValueError(f"{name} must have the keys 0 to {n - 1}; got {shown(list(given))}")
        return [given[key] for key in names or range(n)]
    if is_labelled(given):
        if given.ndim == 2 and len(shape) == 1:
            given = _parts_in_columns(name, given, n, names)
        elif given.ndim == 1 and len(shape) == 2:
            _warn_if_unstacked(name, given, shape)
        # The last axis runs over the components. In a table shaped like the grid, both do.
        if given.ndim == 2 and given.shape == shape:
            given = _by_label(name, given, 0, shape[0], names)
            given = _by_label(name, given, 1, shape[1], names)
        else:
            given = _by_label(name, given, given.ndim - 1, n, names)
    return unwrapped(given)


def flatten(
    name: str, given: Any, shape: tuple[int, ...], names: Names = None
) -> tuple[list[Any], Label]:
    """Return one entry per component, from a flat sequence, by label, or from a grid's rows.

    >>> entries, label = flatten("p", [[0.9, 0.8], [0.7, 0.6]], (2, 2))
    >>> entries, label(2)
    ([0.9, 0.8, 0.7, 0.6], 'p[1][0]')
    """
    n, given = math.prod(shape), in_order(name, given, shape, names)
    if not is_sequence(given):
        raise TypeError(f"{name} must be a list with one entry per component; got {shown(given)}")
    entries = list(given)
    if len(shape) == 2 and len(entries) == shape[0] and all(map(is_sequence, entries)):
        rows, width = [list(in_order(name, row, shape[1:])) for row in entries], shape[1]
        ragged = next((i for i, row in enumerate(rows) if len(row) != width), None)
        if ragged is None:
            cells = [entry for row in rows for entry in row]
            return cells, lambda i: f"{name}[{i // width}][{i % width}]"
        if width > 1:  # in a single column, they may be one curve for each cell
            raise ValueError(
                f"{name}[{ragged}] must have {width} entries, one per column; "
                f"got {len(rows[ragged])}: {shown(rows[ragged])}"
            )
    if len(entries) != n:
        layout = f" (or {shape[0]} rows of {shape[1]})" if len(shape) == 2 else ""
        raise ValueError(
            f"{name} must have {shown(n)} entries{layout}, one per component; "
            f"got {len(entries)}: {shown(entries)}"
        )
    return entries, lambda i: f"{name}[{names[i] if names else i!r}]"


def component_first(name: str, array: Floats, shape: tuple[int, ...]) -> Floats:
    """Move the trailing, per-component axes of ``array`` to the front as one axis.

    For T systems of n components, (T, n) becomes (n, T), and so does (T, rows, columns). If the
    components are alike, (T, 1) becomes (1, T).
    """
    n, tail = math.prod(shape), array.shape[-2:]
    # (T, 1) means T answers for every structure, even a grid that happens to have T rows.
    column = array.ndim == 2 and tail[1] == 1 and tail != shape
    if array.shape == (1,) and n > 1:
        warn(
            f"{name} has one entry, which is taken for all {shown(n)} components. Pass a plain "
            f"number to say so, or one entry for each component."
        )
    elif column and tail[0] > 1 and tail[0] in (n, shape[0]):
        each = f"numpy.ravel({name})" if tail[0] == n else f"numpy.broadcast_to({name}, {shape})"
        warn(
            f"{name} has shape {tail}, and is read as {tail[0]} systems of identical components. "
            f"To say so, pass numpy.repeat({name}, {n}, axis=1). For one system, pass {each}."
        )
    if len(shape) == len(tail) == 2 and not column:
        # A grid's two axes become one. A single row or column is repeated to fill the grid.
        batch = array.shape[:-2]
        if tail == (1, 1):
            array = array.reshape(*batch, 1)
        elif tail[0] in (1, shape[0]) and tail[1] in (1, shape[1]):
            array = np.broadcast_to(array, batch + shape).reshape(*batch, n)
    if array.shape[-1] not in (1, n):
        raise ValueError(
            f"{name} must end in the components' shape {shape}, or in 1; got shape {array.shape}. "
            f"For a curve with identical components, pass {name}[:, None]"
        )
    return np.moveaxis(array, -1, 0)


def aligned(name: str, curves: list[Any]) -> list[Any]:
    """Put pandas columns that have the same labels in the order of the first."""
    first = next((x.index for x in curves if is_labelled(x)), None)
    if first is None:
        return curves

    def align(curve: object) -> object:
        if not is_labelled(curve) or curve.index.equals(first):
            return curve
        if first.is_unique and len(first) == len(curve) and first.isin(curve.index).all():
            return curve.loc[first]
        warn(
            f"the columns in {name} have different labels, and are matched by position. Pass "
            "each one's .to_numpy() to say so, or join them in a DataFrame to match them by label."
        )
        return curve

    return list(map(align, curves))


def _by_label(name: str, table: Labelled, axis: int, size: int, names: Names) -> Labelled:
    """Order one axis of pandas data: by the parts' names, else by their numbers, else as it is."""
    labels = list(table.axes[axis])
    places = {label: i for i, label in enumerate(labels)}
    numbered = len(labels) == size and places.keys() == set(range(size))
    if names is not None and (not numbered or places.keys() == set(names)):
        if table.ndim == 2 and len(labels) == 1 and labels[0] not in names:
            return table  # a curve for identical components
        if len(places) < len(labels):
            raise ValueError(f"{name} must not repeat a label; got {shown(labels)}")
        _require(name, places, names)
        return table.take([places[key] for key in names], axis=axis)
    if numbered:
        return table.take([places[i] for i in range(size)], axis=axis)
    if _out_of_order(labels):
        warn(
            f"{name} is read by position, as its labels {shown(labels)} are not the components' "
            f"numbers 0 to {size - 1}. Pass {name}.to_numpy() to say so. For the order of the "
            f"labels, make them numbers and pass {name}.sort_index({'axis=1' * axis})."
        )
    return table


def _out_of_order(labels: list[Any]) -> bool:
    """Tell whether the labels are numbers, or one word with numbers, that do not increase.

    >>> _out_of_order(["pump 1", "pump 10", "pump 2"]), _out_of_order(["valve 2", "pump 1"])
    (True, False)
    """
    if all(isinstance(label, str) for label in labels):
        matches = [re.fullmatch(r"(\D*)(\d+)", label) for label in labels]
        found = [match for match in matches if match]
        if len(found) < len(labels) or len({match[1] for match in found}) > 1:
            return False
        labels = [int(match[2]) for match in found]
    keys = [label if isinstance(label, tuple) else (label,) for label in labels]
    return all(is_real(x) for key in keys for x in key) and keys != sorted(keys)


def _parts_in_columns(name: str, table: Labelled, n: int, names: Names) -> Labelled:
    """Look out for a DataFrame with a row for each part, where a column for each is expected.

    If it has one column, and its rows bear the parts' names, return that column.
    """
    rows, columns = set(table.index), set(table.columns)
    if names is None:
        if n > 1 and table.shape == (n, n) and columns != set(range(n)):
            warn(
                f"{name} has {n} rows and {n} columns, and is read with a column for each "
                f"component. To say so, pass {name}.to_numpy(). If each row is a component, pass "
                f"{name}.T.to_numpy()."
            )
        return table
    if columns.issuperset(names):
        return table
    named_rows, one_column = rows.intersection(names), table.shape[1] == 1
    # Rows that are merely counted, or that are times, can match numbers by chance.
    if not all(map(is_real, named_rows)):
        if one_column:
            return table.iloc[:, 0]
        raise ValueError(
            f"{name} has the parts' names on its rows. Pass one of its columns "
            f"{shown(list(table.columns))}, or {name}.T to have an answer for each."
        )
    if one_column and (len(named_rows) == n or all(isinstance(row, str) for row in rows)):
        warn(
            f"{name} has one column, and is read as {len(table)} systems of identical parts. To "
            f"say so, pass {name}.to_numpy(). If its rows are the parts, pass {name}.iloc[:, 0]."
        )
    return table


def _warn_if_unstacked(name: str, column: Labelled, shape: tuple[int, ...]) -> None:
    """Point out a grid's cells whose labels are (column, row), as ``unstack`` makes them."""
    if column.index.nlevels != 2:
        return
    sides = tuple(len(column.index.unique(level)) for level in (0, 1))
    if sides != shape and sides == shape[::-1] and 1 not in shape:
        warn(
            f"{name} is read by position, as {shape[0]} rows of {shape[1]}, but its labels make "
            f"{sides[0]} rows of {sides[1]}. Pass {name}.to_numpy() to say so. If it runs column "
            f"by column, pass {name}.unstack(0)."
        )


def warn_if_misaligned(names: Names, **columns: object) -> None:
    """Warn of two pandas columns that are read by position, with their labels in two orders."""
    labels = {name: list(x.index) for name, x in columns.items() if is_labelled(x) and x.ndim == 1}
    if names is not None or len(labels) != 2:
        return
    (one, first), (other, second) = labels.items()
    numbered = set(first) == set(range(len(first)))
    if first != second and set(first) == set(second) and not numbered:
        warn(
            f"{one} and {other} have the same labels in different orders, and are matched by "
            f"position. Pass {other}.to_numpy() to say so, or {other}[{one}.index] to go by label."
        )


def warn_if_reordered(given: object, names: Names) -> None:
    """Warn that a list in the order of ``names`` would not fit beside the pandas column given."""
    if names is None or not is_labelled(given):
        return
    labels = list(given.index)
    if set(labels) == set(names) and labels != list(names):
        warn(
            f"the answers are listed in the order of the system's names, {shown(list(names))}, and "
            f"not of the labels given, {shown(labels)}. Reorder the data with "
            ".loc[list(system.names)], or use importance(), which answers by name."
        )


def _require(name: str, keys: Mapping[Hashable, object], wanted: Sequence[Hashable]) -> None:
    """Refuse ``keys`` that lack a component. Spare ones are allowed, as in a table of all parts."""
    for key in wanted:
        if key not in keys:
            found = f"its labels are {shown(list(keys))}"
            if isinstance(key, tuple) and key[::-1] in keys and key[::-1] not in set(wanted):
                found = f"has {key[::-1]!r} instead. Write it the way round that system.names does"
            raise ValueError(
                f"{name} must have an entry for each component; it has none for {key!r}, "
                f"and {found}"
            )
    if len(keys) > len(wanted):
        parts = set(wanted)
        # read_fault_tree calls it "[a]" when a, a member of a common-cause group, fails alone.
        if members := [key for key in keys if key not in parts and f"[{key}]" in parts]:
            warn(
                f"{name} has {shown(members)}, which is ignored: a member of a common-cause group "
                f"is a gate. Set its events instead, such as '[{members[0]}]' for it failing alone."
            )
