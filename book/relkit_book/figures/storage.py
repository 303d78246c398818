"""The shards of an erasure-coded file."""

from collections.abc import Collection

from relkit.core.checks import integer
from relkit.draw import Svg
from relkit_book._words import counted

__all__ = ["shards"]

_COLUMNS = 20
_PITCH = 21


def shards(k: int, m: int, lost: Collection[int] = ()) -> Svg:
    """Draw ``k`` square data shards and ``m`` round parity shards, with some crossed out.

    >>> shards(2, 1, lost=[0])
    <Drawing: 2 data shards (squares) and 1 parity (circles); 1 lost>
    """
    n = integer("k", k, 1) + integer("m", m)
    gone = {integer("each entry of lost", i, 0, n - 1) for i in lost}
    words = f"{counted(k, 'data shard')} (squares) and {m} parity (circles)"
    words += f"; {len(gone)} lost" if gone else ""
    rows = -(-n // _COLUMNS)
    svg = Svg(440, 30 + rows * _PITCH, words)
    svg.text(220, 11, words)
    left = 220 - _PITCH * (min(n, _COLUMNS) - 1) / 2
    for i in range(n):
        x, y = left + _PITCH * (i % _COLUMNS), 36 + _PITCH * (i // _COLUMNS)
        svg.component(x, y, working=i not in gone, size=(17, 17), radius=2 if i < k else 8.5)
    return svg
