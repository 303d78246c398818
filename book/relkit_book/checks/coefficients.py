"""The self-checks of "The coefficient table"."""

from math import comb

from relkit import KOutOfN, count_distribution, sop
from relkit.draw import number, sub, sup
from relkit.explore import Question, self_check

__all__ = ["bracket", "closed_form", "five_pumps", "table_cell"]


@self_check(
    "a cell of the table",
    k_and_row=[(k, k + down) for k in (4, 2, 3, 5) for down in (3, 4, 5)],
    n=[10],
)
def table_cell(k_and_row: tuple[int, int], n: int) -> Question:
    """Ask for a cell below the diagonal."""
    k, r = k_and_row
    c = k + 2
    table = sop.coefficient_table(k, r)
    first, second, diagonal = table[2]
    return Question(
        f"By inclusion–exclusion, the reliability of a {k}-out-of-{n} system is a sum of products "
        "of its components' reliabilities, each with a whole coefficient. Give r components the "
        "reliability 1, and the rest 0. The terms with c reliabilities then add up to the cell in "
        f"row r, column c of the coefficient table. Find the cell for r = {r} and c = {c}.",
        table[r - k][2],
        [
            (table[2][2], f"That is the diagonal entry of column {c}. Multiply it by C(r, c)."),
            (comb(r, c), f"That is C({r}, {c}). Multiply it by the column's diagonal entry."),
            (table[2][2] * comb(n, c), "The binomial coefficient uses the row r, not n."),
        ],
        kind="count",
        asks=f"the cell in row {r}, column {c}",
        hint="A cell is its column's diagonal entry times C(r, c). Each row adds up to 1.",
        working=[
            f"Row {k} gives a{sub(k)} = 1. Row {k + 1} starts with {table[1][0]}, so "
            f"a{sub(k + 1)} = {number(table[1][1])}.",
            f"Row {c} starts with {first} and {number(second)}, and must add up to 1, so "
            f"a{sub(c)} = {diagonal}.",
            f"The cell is a{sub(c)} × C({r}, {c}) = {diagonal} × {comb(r, c)}.",
        ],
    )


@self_check("the closed form", k=[5, 3, 4, 6], r=[12, 9, 10, 11], n=[20])
def closed_form(k: int, r: int, n: int) -> Question:
    """Ask for one coefficient of a large system."""
    answer = sop.coefficients(k, r)[-1]
    sign = 1 if answer > 0 else -1
    return Question(
        f"The reliability of a {k}-out-of-{n} system is a sum of products of its components' "
        f"reliabilities. What is the coefficient of each product of {r} reliabilities?",
        answer,
        [
            (-answer, "Check the sign: the products of k reliabilities are added."),
            (sign * comb(r, k), "That uses C(r, k). Both numbers should be one smaller."),
            (sign * comb(n, r), "That is how many such products there are."),
        ],
        kind="count",
        asks="the coefficient, with its sign",
        hint="Write the length of the product as k + i, and use the closed form. n plays no part.",
        working=[
            "The products of k + i reliabilities have the coefficient (−1)ⁱ C(k + i − 1, i).",
            f"Here k = {k} and i = {r} − {k} = {r - k}, which gives "
            f"(−1){sup(r - k)} × C({r - 1}, {r - k}).",
        ],
    )


@self_check("five pumps", k=[2, 4], old=[0.7, 0.6, 0.8], new=[0.9, 0.95])
def five_pumps(k: int, old: float, new: float) -> Question:
    """Ask for an unreliability by the recurrence."""
    p = [old] * 3 + [new] * 2
    rows = {i: [number(x, 5) for x in count_distribution(p[:i])[:k]] for i in (3, 4, 5)}
    swapped = KOutOfN(6 - k, 5).unreliability(p)
    one_more = KOutOfN(k + 1, 5).unreliability(p)
    return Question(
        f"A station has three old pumps of reliability {old} and two new ones of reliability "
        f"{new}, all independent. It needs {k} of the five. What is its unreliability?",
        KOutOfN(k, 5).unreliability(p),
        [
            (swapped, f"That is the chance of {k} or more failures. It takes {6 - k} to stop it."),
            (one_more, f"With exactly {k} pumps working the station still works."),
            (KOutOfN(k, 5).unreliability(sum(p) / 5), "The pumps differ: do not average them."),
        ],
        asks="the station's unreliability",
        hint="Take in one pump at a time, keeping the chance of each count that is too small.",
        working=[
            f"Keep a cell for each count of working pumps below {k}. Each new cell is q times the "
            "cell above, plus p times the cell above and to the left.",
            f"After the three old pumps, the row is {', '.join(rows[3])}.",
            f"The first new pump makes it {', '.join(rows[4])}.",
            f"The second gives the last row, whose sum is F = {' + '.join(rows[5])}.",
        ],
    )


@self_check("stopping early", n=[20, 24, 30], f=[4, 3], q=[0.001, 0.002, 0.005])
def bracket(n: int, f: int, q: float) -> Question:
    """Ask for the lower bound that the formula's first two terms give."""
    first, second = (comb(n, r) * q**r for r in (f, f + 1))
    k, this, following = n - f + 1, f"S{sub(f)}", f"S{sub(f + 1)}"
    return Question(
        f"Each component of a {k}-out-of-{n} system fails with probability {q}, independently. "
        "Let Sᵣ be the sum, over every set of r components, of the probability that all r fail. "
        "By inclusion–exclusion, the system's unreliability F is a sum of multiples of the Sᵣ. "
        "Keep only the two terms with the smallest r. What lower bound on F do they give?",
        first - f * second,
        [
            (first, "That is the first term alone, which is the upper bound."),
            (first + f * second, "The second term is subtracted."),
        ],
        asks="the lower end of the bracket",
        hint="How many failures stop the system? That number takes the place of k.",
        working=[
            f"It takes {n} − {k} + 1 = {f} failures, so {this} − {f}{following} ≤ F ≤ {this}.",
            f"{this} = C({n}, {f}) × {q}{sup(f)} = {number(first)}.",
            f"{following} = C({n}, {f + 1}) × {q}{sup(f + 1)} = {number(second)}.",
            f"The lower bound is {number(first)} − {f} × {number(second)}.",
        ],
    )
