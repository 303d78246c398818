"""Diagrams of grids: failed blocks, overlap shapes, the sweep's frontier and guard strips."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import product

from relkit import Grid
from relkit.core.checks import integer
from relkit.core.inputs import flatten
from relkit.draw import Svg, number
from relkit.draw.palette import FAILED, GREY, ORANGE, PAPER, WORKING
from relkit.draw.svg import Style
from relkit.grids.overlaps import Shape

__all__ = ["frontier_diagram", "grid_diagram", "guard_diagram", "painted_grid", "shape_gallery"]

_BOARD = 200  # the side of the workbench's grid
_KEY = _BOARD + 14  # where the column beside it starts


def grid_diagram(grid: Grid, state: object, *, critical: bool = False, toggle: str = "") -> Svg:
    """Draw a state, flat or as rows of 1 (works) and 0 (failed), with its failed blocks outlined.

    With ``critical``, a working grid shows "!" in each cell whose failure would stop it.
    ``toggle`` names the explorer's control that a click on a cell flips.

    >>> grid_diagram(Grid((1, 2), (1, 3)), [[0, 0, 1]])
    <Drawing: A 1 by 3 grid. Failed cells: 2. Failed blocks: 1>
    """
    works, (rows, columns) = grid.works(state), grid.size
    flat = [bool(x) for x in flatten("state", state, grid.size)[0]]
    alive = {cut: [cell for cell in cut if flat[cell]] for cut in grid.minimal_cuts()}
    failed = [cut for cut, cells in alive.items() if not cells]
    last = {cells[0] for cells in alive.values() if len(cells) == 1 and critical and works}
    summary = f"Failed cells: {flat.count(False)}. Failed blocks: {len(failed)}"
    pitch = min(36, 260 / max(rows, columns))
    svg = Svg(320, rows * pitch + 36, f"A {rows} by {columns} grid. {summary}")
    left, top = 160 - columns * pitch / 2, 4
    for cell, up in enumerate(flat):
        i, j = divmod(cell, columns)
        x, y, side = left + (j + 0.5) * pitch, top + (i + 0.5) * pitch, 0.8 * pitch
        mark = "!" if cell in last else ""
        svg.component(x, y, mark, working=up, size=(side, side), radius=3, toggle=(toggle, cell))
        if mark:
            svg.circle(x, y, 0.3 * pitch, stroke=ORANGE, stroke_width=2.2, pointer_events="none")
    for cut in failed:
        # A block that lies across a seam is outlined in pieces.
        downs = _stretches({cell // columns for cell in cut})
        acrosses = _stretches({cell % columns for cell in cut})
        for (i, r), (j, s) in product(downs, acrosses):
            box = left + j * pitch, top + i * pitch, s * pitch, r * pitch
            svg.rect(*box, 5, stroke_width=2.5, pointer_events="none")
    svg.text(160, top + rows * pitch + 18, summary)
    return svg


def _stretches(numbers: Collection[int]) -> list[tuple[int, int]]:
    """Return the start and the length of each stretch of consecutive numbers."""
    starts = sorted({x for x in numbers if x - 1 not in numbers})
    ends = sorted({x for x in numbers if x + 1 not in numbers})
    return [(start, end - start + 1) for start, end in zip(starts, ends, strict=True)]


def painted_grid(n: int, p: Sequence[float], picked: int | None, shapes: Sequence[Shape]) -> Svg:
    """Draw the workbench's grid, whose cells take paint, beside some shapes or else a key.

    The terms "shape", "places" and "rest" light the first shape, the places for the corner of its
    box, and the cells outside it.

    >>> painted_grid(2, [0.9, 0.9, 0.9, 0.5], None, [])
    <Drawing: A 2 by 2 grid, in which a weaker cell has a larger spot>
    """
    alt = f"A {n} by {n} grid, in which a weaker cell has a larger spot"
    svg, pitch = Svg(_BOARD + 130, _BOARD + 4, alt), _BOARD / n

    def frame(i: int, j: int, **style: Style) -> None:
        svg.rect(2 + j * pitch, 2 + i * pitch, pitch, pitch, 3, pointer_events="none", **style)

    for cell, value in enumerate(p):
        i, j = divmod(cell, n)
        with svg.group(handle=("p", cell), brush="weak"):
            _spotted_cell(svg, 2 + j * pitch, 2 + i * pitch, pitch, value)
    if picked is not None:
        frame(*divmod(picked, n), stroke_width=3)
    if not shapes:
        _key(svg, p)
        return svg
    first, cells = shapes[0], list(product(range(n), repeat=2))
    lit = {
        "shape": first.cells,
        "places": product(range(n - first.height + 1), range(n - first.width + 1)),
        "rest": [cell for cell in cells if cell not in first.cells],
    }
    for key, members in lit.items():
        with svg.group(lit_by=[key]):
            for i, j in members:
                frame(i, j, fill=ORANGE, fill_opacity=0.45, stroke="none")
    _outline_blocks(svg, first, 2, 2, pitch)
    _thumbnails(svg, shapes)
    return svg


def _spotted_cell(svg: Svg, x: float, y: float, side: float, p: float) -> None:
    """Draw a cell with a spot whose area is in proportion to its probability of failing."""
    box = x + 1, y + 1, side - 2, side - 2
    svg.rect(*box, 3, fill=WORKING, fill_opacity=0.16, stroke=WORKING, stroke_width=0.7)
    svg.circle(x + side / 2, y + side / 2, 0.45 * side * (1 - p) ** 0.5, fill=FAILED, stroke="none")


def _key(svg: Svg, p: Sequence[float]) -> None:
    """Show the commonest kinds of cell, with their probabilities of failing."""
    kinds, most = Counter(p), 5
    svg.text(_KEY, 12, "Fails with", anchor="start")
    for line, (value, _) in enumerate(kinds.most_common(most)):
        _spotted_cell(svg, _KEY, 26 + 30 * line, 26, value)
        svg.text(_KEY + 32, 39 + 30 * line, f"q = {number(1 - value, 2)}", anchor="start")
    if len(kinds) > most:
        svg.text(_KEY, _BOARD - 8, f"and {len(kinds) - most} more", anchor="start")


def _thumbnails(svg: Svg, shapes: Sequence[Shape]) -> None:
    """Show the first few shapes of a term, two to a row."""
    most, slot = 6, 56
    pitch = min(14, (slot - 8) / max(shapes[0].height, shapes[0].width))
    heading = f"{most} of {len(shapes)} shapes" if len(shapes) > most else "The term’s shapes"
    svg.text(_KEY, 12, heading, anchor="start")
    for index, shape in enumerate(shapes[:most]):
        x, y = _KEY + index % 2 * slot, 30 + index // 2 * slot
        for i, j in shape.cells:
            cell = x + j * pitch, y + i * pitch, pitch, pitch
            svg.rect(*cell, fill=FAILED, fill_opacity=0.3, stroke=FAILED, stroke_width=0.8)


def shape_gallery(
    shapes: Sequence[Shape],
    labels: Sequence[str],
    *,
    columns: int = 5,
    chosen: int | None = None,
    faded: Collection[int] = (),
    outlines: bool = True,
) -> Svg:
    """Draw overlap shapes in rows, each above its label, which may have several lines.

    The shape at index ``chosen`` is framed, and those in ``faded`` are left empty and grey.
    ``outlines`` shows the blocks within each shape.

    >>> from relkit.grids import overlaps
    >>> shape_gallery(overlaps.shapes(2), "abcde")
    <Drawing: Shapes of 4, 6, 6, 7, 7 cells>
    """
    columns = min(integer("columns", columns, 1), len(shapes))
    tallest, widest = max(x.height for x in shapes), max(x.width for x in shapes)
    slot = min(400 / columns, 170)
    pitch = min(28, (slot - 14) / widest, 112 / tallest)
    height = tallest * pitch + 18 + 15 * max(len(label.splitlines()) for label in labels)
    sizes = ", ".join(str(len(shape.cells)) for shape in shapes)
    svg = Svg(404, -(-len(shapes) // columns) * height + 4, f"Shapes of {sizes} cells")
    for index, (shape, label) in enumerate(zip(shapes, labels, strict=True)):
        middle = 202 + (index % columns - (columns - 1) / 2) * slot
        top = 2 + index // columns * height
        if index == chosen:
            frame = middle - slot / 2 + 1, top, slot - 2, height - 2
            svg.rect(*frame, 6, fill=ORANGE, fill_opacity=0.14, stroke=ORANGE, stroke_width=2)
        x, y = middle - shape.width * pitch / 2, top + 7 + (tallest - shape.height) * pitch / 2
        style: dict[str, Style] = {"fill": FAILED, "fill_opacity": 0.3, "stroke": FAILED}
        if index in faded:
            style = {"stroke": GREY}
        for i, j in shape.cells:
            svg.rect(x + j * pitch, y + i * pitch, pitch, pitch, stroke_width=0.8, **style)
        if outlines:
            _outline_blocks(svg, shape, x, y, pitch)
        for line, text in enumerate(label.splitlines()):
            svg.text(middle, top + tallest * pitch + 19 + 15 * line, text)
    return svg


def _outline_blocks(svg: Svg, shape: Shape, x: float, y: float, pitch: float) -> None:
    """Outline each block, a little inside the one before so that shared edges stay apart."""
    r = shape.height - max(i for i, _ in shape.blocks)
    s = shape.width - max(j for _, j in shape.blocks)
    for turn, (i, j) in enumerate(shape.blocks):
        inset = pitch * (0.1 + 0.3 * turn / len(shape.blocks))
        corner = x + j * pitch + inset, y + i * pitch + inset
        sides = s * pitch - 2 * inset, r * pitch - 2 * inset
        dashes = "4 2" if turn % 2 else "none"
        svg.rect(*corner, *sides, 3, stroke_dasharray=dashes, pointer_events="none")


def frontier_diagram(done: Sequence[Sequence[int]], rows: int) -> Svg:
    """Draw a sweep for 2-by-2 blocks that has taken the rows ``done`` of a grid with ``rows``.

    >>> frontier_diagram([[1, 0, 0]], 3)
    <Drawing: A sweep after 1 of 3 rows, with the failed pairs of the latest row outlined>
    """
    rows, pitch, columns = integer("rows", rows, len(done) + 1), 32, len(done[0])
    alt = f"A sweep after {len(done)} of {rows} rows, with the failed pairs of the latest row"
    svg = Svg(columns * pitch + 130, rows * pitch + 8, f"{alt} outlined")
    for i, j in product(range(rows), range(columns)):
        working = bool(done[i][j]) if i < len(done) else None
        svg.component(20 + j * pitch, 20 + i * pitch, working=working, size=(25, 25))
    front, right = 4 + (len(done) - 1) * pitch, 16 + columns * pitch
    svg.rect(0, 0, right - 8, front, fill=PAPER, fill_opacity=0.65, stroke="none")
    for j in range(columns - 1):
        if not (done[-1][j] or done[-1][j + 1]):
            svg.rect(4 + j * pitch, front, 2 * pitch, pitch, 5, stroke_width=2.5)
            svg.rect(4 + j * pitch, front + pitch, 2 * pitch, pitch, 5, stroke_dasharray="4 3")
    svg.text(right, front / 2 + 2, "forgotten" if front > 4 else "", anchor="start")
    svg.text(right, front + pitch / 2, "the frontier", anchor="start", font_weight=700)
    svg.text(right, (front + (rows + 1) * pitch) / 2 + 2, "still to come", anchor="start")
    return svg


def guard_diagram(k: int) -> Svg:
    """Draw a k-by-k block B with each of its 2k guard strips, and an earlier block that holds it.

    >>> guard_diagram(2)
    <Drawing: The 4 guard strips of a block: one on its left and 3 above it>
    """
    k = integer("k", k, 2, 4)
    # Each earlier block by its corner, then its strip's corner, height and width.
    cases = [((k - 1, k - 2), (k - 1, k - 2, k, 1))]
    cases += [((k - 2, j), (k - 2, j, 1, k)) for j in range(2 * k - 1)]
    across, down = 3 * k - 2, 2 * k - 1
    pitch = 88 / across
    height = down * pitch + 30
    alt = f"The {2 * k} guard strips of a block: one on its left and {2 * k - 1} above it"
    svg = Svg(416, height * -(-len(cases) // 4), alt)
    for index, ((top, left), (i, j, tall, wide)) in enumerate(cases):
        x, y = 8 + index % 4 * 104, 4 + index // 4 * height
        for cell in range(across * down):
            at = x + cell % across * pitch, y + cell // across * pitch
            svg.rect(*at, pitch, pitch, stroke=GREY, stroke_width=0.6)
        side, offset = k * pitch, (k - 1) * pitch
        svg.rect(x + offset, y + offset, side, side, fill=FAILED, fill_opacity=0.3, stroke=FAILED)
        strip = x + j * pitch + 4, y + i * pitch + 4, wide * pitch - 8, tall * pitch - 8
        svg.rect(*strip, 7, fill=WORKING, fill_opacity=0.8, stroke="none")
        svg.rect(x + left * pitch, y + top * pitch, side, side, 3, stroke_dasharray="4 2")
        svg.text(x + offset + side - pitch / 2, y + offset + side - pitch / 2, "B", font_weight=700)
        svg.text(x + 44, y + down * pitch + 13, "above" if index else "on the left")
    return svg
