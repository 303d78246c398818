"""The self-checks of the chapter on cuts in two dimensions."""

from math import comb, prod, sqrt

from relkit import Grid
from relkit.draw import number
from relkit.explore import Question, self_check

__all__ = ["display", "drum", "eight_failures", "hot_spot", "pairs", "six_failures", "strip"]


def _overlaps_ignored(blocks: int, q: float) -> list[tuple[float, str]]:
    """Return the two mistakes of forgetting that 2-by-2 blocks overlap."""
    return [
        (blocks * q**4, "That counts a pattern twice when it holds two failed blocks."),
        (1 - (1 - q**4) ** blocks, "Neighbouring blocks share cells: they are not independent."),
    ]


@self_check("a strip of two rows", columns=[4, 3], q=[0.4, 0.3, 0.5, 0.35, 0.45, 0.6])
def strip(columns: int, q: float) -> Question:
    """Ask for the unreliability of a grid small enough for inclusion-exclusion."""
    grid, blocks = Grid((2, 2), (2, columns)), columns - 1
    ends = " The two end blocks give −q⁸ and all three give +q⁸, which cancel." * (columns == 4)
    return Question(
        f"A grid of 2 rows and {columns} columns fails when a 2-by-2 block has all failed. Each "
        f"cell fails with probability {q}, independently. What is the grid's unreliability?",
        grid.unreliability(q=q),
        [
            *_overlaps_ignored(blocks, q),
            (grid.unreliability(q), f"{q} is the chance that a cell fails, not that it works."),
        ],
        asks=f"the unreliability at q = {q}",
        hint="Use inclusion-exclusion. A set of blocks fails when every cell in their union does.",
        working=[
            f"Each of the {blocks} blocks gives q⁴ = {number(q**4)}.",
            f"A pair of neighbouring blocks covers six cells, and takes away q⁶ = {number(q**6)}."
            + ends,
            f"So F = {blocks} × {number(q**4)} − {blocks - 1} × {number(q**6)}.",
        ],
    )


@self_check("a drum", columns=[4, 3], q=[0.4, 0.3, 0.5, 0.35, 0.45, 0.6])
def drum(columns: int, q: float) -> Question:
    """Ask for the unreliability of the strip once its ends are joined."""
    x, size = q * q, (2, columns)
    formula = "4x² − 4x³ + x⁴" if columns == 4 else "3x² − 2x³"
    return Question(
        f"A drum has 2 rows of {columns} cells, and its last column neighbours its first. It fails "
        f"when a 2-by-2 block has all failed. Each cell fails with probability {q}, independently. "
        "What is the drum's unreliability?",
        Grid((2, 2), size, wrap=(False, True)).unreliability(q=q),
        [
            (Grid((2, 2), size).unreliability(q=q), "One more block lies across the seam."),
            *_overlaps_ignored(columns, q),
        ],
        asks=f"the unreliability at q = {q}",
        hint="Call a column failed when both its cells have. The columns form a ring.",
        working=[
            f"A column has failed with probability x = q² = {number(x)}.",
            f"The drum fails when two neighbours in a ring of {columns} columns have failed.",
            f"By inclusion-exclusion, F = {formula}.",
        ],
    )


@self_check("six failures", n=[6, 4, 7, 8, 9, 11, 12, 15])
def six_failures(n: int) -> Question:
    """Ask for the first count that needs a correction."""
    others, pairs = comb(n * n - 4, 2), 2 * (n - 1) * (n - 2)
    listed = (n - 1) ** 2 * others
    return Question(
        f"A grid of {n} by {n} cells fails when a 2-by-2 block has all failed. How many patterns "
        "of exactly 6 failed cells stop it?",
        Grid((2, 2), (n, n)).cut_counts(up_to=6)[6],
        [
            (listed, "Six cells can hold two blocks, and you have counted those patterns twice."),
            (listed - pairs // 2, "The rectangle of six cells can lie flat or stand upright."),
            (listed + pairs, "The patterns counted twice must be taken away, not added."),
            (n * n * others - pairs, f"A block has only {n - 1} places along each side."),
        ],
        kind="count",
        asks="the number of patterns",
        hint="Choose a block, then two more cells. Which patterns does that list twice?",
        working=[
            f"There are {(n - 1) ** 2} blocks, and C({n * n - 4}, 2) = {others:,} ways to add two "
            f"more failures. That lists {listed:,} patterns.",
            "A rectangle of six cells holds two blocks, so it is listed twice. There are "
            f"2 × {n - 1} × {n - 2} = {pairs} of them.",
            f"So c₆ = {listed:,} − {pairs}.",
        ],
    )


@self_check(
    "a bound for a camera",
    size=[(480, 640), (600, 800), (720, 1280)],
    q=[0.1, 0.08, 0.09, 0.07],
)
def display(size: tuple[int, int], q: float) -> Question:
    """Ask for the product bound with a block that is not square."""
    rows, columns = size
    blocks = (rows - 1) * (columns - 2)
    tiled = 1 - (1 - q**6) ** ((rows // 2) * (columns // 3))
    return Question(
        f"A sensor of {rows} rows and {columns} columns is rejected when a block of 2 rows and 3 "
        f"columns is all dead. Each pixel is dead with probability {q}. Treat the blocks as "
        "independent to find an upper bound on the probability of rejection.",
        Grid((2, 3), size).unreliability_bounds(q=q)[1],
        [
            (blocks * q**6, "That sum is an upper bound too, but a looser one. Use the product."),
            (tiled, "Blocks may overlap: count every position, not only those that tile the grid."),
        ],
        asks="the upper bound",
        hint="Count the places for a block, overlaps included. The sensor passes if none is dead.",
        working=[
            f"There are {rows - 1:,} × {columns - 2:,} = {blocks:,} blocks, each dead with "
            f"probability {q}⁶ = {number(q**6)}.",
            f"If they were independent, none would be dead with probability (1 − {number(q**6)}) "
            f"to the power {blocks:,}, which is {number((1 - q**6) ** blocks)}.",
            "Subtract that from 1.",
        ],
    )


@self_check(
    "a stricter rule", size=[(1080, 1920), (720, 1280), (2160, 3840)], one_in=[1000, 200, 500, 5000]
)
def pairs(size: tuple[int, int], one_in: int) -> Question:
    """Ask how many dead pixels a panel may average if no two may stand side by side."""
    rows, columns = size
    blocks, cells = rows * (columns - 1), rows * columns
    q = sqrt(1 / one_in / blocks)
    return Question(
        f"A panel of {rows} rows and {columns} columns is scrapped if two dead pixels stand side "
        f"by side in a row. One panel in {one_in:,} may be scrapped. Pixels die independently, "
        "all with the same probability. How many dead pixels can a panel average?",
        cells * q,
        [
            (q, "That is q for one pixel. Multiply it by the number of pixels."),
            (cells * q / sqrt(2), "Only neighbours in a row count, not those in a column."),
        ],
        kind="quantity",
        asks="the average number of dead pixels that is allowed",
        unit="pixels",
        hint="Dead blocks are rare, so F is close to the number of blocks times q². Solve for q.",
        working=[
            f"There are {rows:,} × {columns - 1:,} = {blocks:,} blocks, so F ≈ {blocks:,} q².",
            f"Setting that to {number(1 / one_in)} gives q = {number(q)}.",
            f"The mean number of dead pixels is Nq = {cells:,} × {number(q)}.",
        ],
    )


@self_check("a hot spot", side=[20, 10, 30], hot=[0.05, 0.03, 0.08], n=[200], q=[0.002])
def hot_spot(side: int, hot: float, n: int, q: float) -> Question:
    """Ask for the product bound when the cells differ."""
    inside = (side - 1) ** 2
    #: How many blocks have 4, 2, 1 and 0 hot cells.
    blocks = {4: inside, 2: 4 * (side - 1), 1: 4, 0: (n - 1) ** 2 - (side + 1) ** 2}
    clear = {h: (1 - hot**h * q ** (4 - h)) ** count for h, count in blocks.items()}
    patch, rest = 1 - clear[4], 1 - clear[2] * clear[1] * clear[0]
    mean = q + (hot - q) * side**2 / n**2
    averaged = 1 - (1 - mean**4) ** ((n - 1) ** 2)
    return Question(
        f"A {n}-by-{n} sensor fails when a 2-by-2 block has all failed. Each cell fails with "
        f"probability q = {q}, except in a {side}-by-{side} patch in the middle, where q = {hot}. "
        "Treat the blocks as independent to find an upper bound on its unreliability.",
        1 - prod(clear.values()),
        [
            (averaged, "That uses the mean q. The worst region dominates."),
            (1 - (1 - hot**4) ** side**2, f"The patch has {side - 1} blocks along each side."),
        ],
        asks="the upper bound on the unreliability",
        hint="Start with the blocks that lie wholly in the patch. Do the others add much?",
        working=[
            f"The patch holds {side - 1}² = {inside} blocks, each failing with probability "
            f"{hot}⁴ = {number(hot**4)}.",
            f"As independent blocks, at least one of them fails with probability {number(patch)}.",
            f"The {blocks[2] + blocks[1]} blocks across its edge and the {blocks[0]:,} outside "
            f"it give only {number(rest)} in the same way.",
            f"So F ≤ 1 − (1 − {number(patch)})(1 − {number(rest)}).",
        ],
    )


@self_check("eight failures", n=[5, 4, 6, 7, 8, 9, 10, 12])
def eight_failures(n: int) -> Question:
    """Ask for the first count that separate blocks affect."""
    blocks, sixes, sevens = (n - 1) ** 2, 2 * (n - 1) * (n - 2), 2 * (n - 2) ** 2
    known = blocks * comb(n * n - 4, 4) - sixes * comb(n * n - 6, 2) - sevens * (n * n - 7)
    apart = comb(blocks, 2) - sixes - sevens
    straight, bent = 2 * (n - 1) * (n - 3), 4 * (n - 2) ** 2
    return Question(
        f"A grid of {n} by {n} cells fails when a 2-by-2 block has all failed. How many patterns "
        "of exactly 8 failed cells stop it?",
        known - apart + straight + bent,
        [
            (known, "That is the formula for up to 7 failures. Some unions have exactly 8 cells."),
            (known - apart, "Three blocks can cover eight cells too."),
            (known - apart + straight, "Three blocks can also form an L."),
        ],
        kind="count",
        asks=f"your formula by giving c₈ for n = {n}",
        hint="Subtract the pairs of blocks that share no cell. Add the triples that cover eight.",
        working=[
            f"Single blocks and overlapping pairs give {blocks} × C({n * n - 4}, 4) − {sixes} × "
            f"C({n * n - 6}, 2) − {sevens} × {n * n - 7} = {known:,}.",
            f"There are C({blocks}, 2) − {sixes} − {sevens} = {apart:,} pairs that share no cell.",
            f"Three blocks cover eight cells in a line, in {straight} ways, or in an L, in {bent}.",
            f"So c₈ = {known:,} − {apart:,} + {straight} + {bent}.",
        ],
    )
