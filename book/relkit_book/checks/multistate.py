"""The self-checks of the chapter on multistate voting."""

import math
from bisect import bisect

from relkit import Degrading, Exponential, KOutOfN, MultistateVoting, Normal, Weibull
from relkit.draw import number, sup
from relkit.explore import Question, self_check
from relkit_book._models import weibull

__all__ = ["exact_state", "fourth", "liners", "linked", "pipeline", "seal", "unequal", "unnested"]


def _vote(p: float) -> str:
    """Write out the chance that at least two of three events happen."""
    return f"3 × {number(p)}² − 2 × {number(p)}³ = {number(KOutOfN(2, 3).reliability(p))}"


@self_check("two stages", first=[5, 4, 8], second=[2, 3], t=[4, 6])
def seal(first: int, second: int, t: int) -> Question:
    """Ask for the reliability of two exponential stages in a row."""
    stages = [Exponential(1 / first), Exponential(1 / second)]
    part = Degrading(stages)
    tight, other = (stage.reliability(t) for stage in stages)
    factor = second / (first - second)
    one_stage = Exponential(1 / (first + second)).reliability(t)
    side_by_side = KOutOfN(1, 2).lifetime(stages).reliability(t)
    return Question(
        f"A seal stays tight for an exponential time of mean {first} years, then weeps for an "
        f"exponential time of mean {second} years, and then fails. What is the probability that "
        f"it has not failed after {t} years?",
        part.at_least(1).reliability(t),
        [
            (one_stage, "The means add, but the sum of two exponential times is not exponential."),
            (stages[0].reliability(t), "That is the chance that it is tight. Weeping counts too."),
            (part.state_probabilities(t)[1], "That is the chance that it weeps. Tight counts too."),
            (side_by_side, "The second clock starts when the first stops: add the two times."),
        ],
        asks="the probability that the seal has not failed",
        hint="Add the chance that it is tight to the chance that it weeps, which is a convolution.",
        working=[
            f"The rates are a = 1/{first} and b = 1/{second}. The seal is still tight with "
            f"probability exp(−at) = {number(tight)}.",
            "It is weeping with probability a/(b − a) × (exp(−at) − exp(−bt)) = "
            f"{number(factor)} × ({number(tight)} − {number(other)}) = "
            f"{number(factor * (tight - other))}.",
            "It has not failed in either case, so add the two.",
        ],
    )


@self_check("exactly one state", best=[0.5, 0.4, 0.6], middle=[0.3, 0.2, 0.25])
def exact_state(best: float, middle: float) -> Question:
    """Ask for the probability of a middle system state."""
    vote = KOutOfN(2, 3).reliability
    return Question(
        f"Each of 3 generators is in state 2 with probability {best}, in state 1 with probability "
        f"{middle}, and otherwise in state 0. The plant is in state h or better when 2 generators "
        "are. What is the probability that the plant is in state 1 exactly?",
        vote(best + middle) - vote(best),
        [
            (vote(best + middle), "That is state 1 or better. Take away state 2."),
            (vote(middle), "Vote on 'state 1 or better', not on 'exactly state 1', then subtract."),
        ],
        asks="the probability of state 1 exactly",
        hint="Find the chances of 'state 1 or better' and of 'state 2' for the plant.",
        working=[
            f"A generator is in state 1 or better with probability {best} + {middle} = "
            f"{number(best + middle)}, and the plant with probability {_vote(best + middle)}.",
            f"The plant is in state 2 with probability {_vote(best)}.",
            "State 1 exactly is the first less the second.",
        ],
    )


@self_check("normal stages", t=[95, 96, 94], sds=[(3, 4), (6, 8), (12, 5)], means=[(60, 40)])
def liners(t: int, sds: tuple[int, int], means: tuple[int, int]) -> Question:
    """Ask for the reliability of a vote among components with two normal stages."""
    whole, cracked = means
    liner = Degrading([Normal(whole, sds[0]), Normal(cracked, sds[1])])
    mean, sd = whole + cracked, math.hypot(*sds)
    p = Normal(mean, sd).reliability(t)
    sds_added = KOutOfN(2, 3).lifetime(Normal(mean, sum(sds))).reliability(t)
    return Question(
        f"A furnace liner stays whole for a normal time (mean {whole} weeks, standard deviation "
        f"{sds[0]}), then cracked for a normal time (mean {cracked}, standard deviation "
        f"{sds[1]}), and then fails. A foundry needs 2 of its 3 furnaces, cracked or not. Find its "
        f"reliability at {t} weeks.",
        MultistateVoting([liner] * 3, [(2, 1)]).at_least(1).reliability(t),
        [
            (liner.at_least(1).reliability(t), "That is one liner. Now take the 2-out-of-3 vote."),
            (sds_added, "Variances add; standard deviations do not."),
        ],
        asks="the reliability of the foundry",
        hint="A sum of independent normal times is normal. Find p for one liner, then vote.",
        working=[
            f"A liner's life is normal, with mean {whole} + {cracked} = {mean} and standard "
            f"deviation √({sds[0]}² + {sds[1]}²) = {number(sd)}.",
            f"It outlasts week {t} with p = Φ(({mean} − {t})/{number(sd)}) = {number(p)}.",
            f"The foundry needs two of three: {_vote(p)}.",
        ],
    )


@self_check("a fourth pump", n=[4, 5], shape=[2, 1], percent=[5, 10])
def fourth(n: int, shape: int, percent: int) -> Question:
    """Ask for the time at which a station's risk of a stop reaches a limit."""
    pump = Degrading([weibull(shape, 4), weibull(shape, 3)], tolerance=1e-4).at_least(1)

    def allowed(pumps: int) -> float:
        risk = KOutOfN(2, pumps).unreliability
        return bisect(range(10**6), percent / 100, key=lambda i: risk(q=i / 1e6)) / 1e6

    q = allowed(n)
    gap = pump.quantile(q)
    low = math.floor(2 * gap) / 2
    return Question(
        f"A station needs 2 of its {n} pumps to be sound or worn. A pump is sound for a mean of 4 "
        f"years and then worn for a mean of 3; these times are independent and Weibull with shape "
        f"{shape}. After how many years does the risk of a stop reach {percent}%?",
        gap,
        [(pump.quantile(allowed(n - 1)), f"That is the gap with {n - 1} pumps.")],
        kind="quantity",
        asks="the gap with a fourth pump and Weibull times, in years",
        unit="years",
        hint="Add the two sojourn times with rk.Degrading, vote, and take a quantile.",
        working=[
            "Let q be the chance that a pump is poor or failed. The station stops with "
            f"probability q{sup(n)} + {n}q{sup(n - 1)}(1 − q), which is {percent}% at "
            f"q = {number(q)}.",
            f"Convolving the two times gives q = {number(pump.unreliability(low))} at "
            f"{number(low)} years, and {number(pump.unreliability(low + 0.5))} at "
            f"{number(low + 0.5)}. Halve that interval until q = {number(q)}.",
        ],
    )


@self_check("levels that are not nested", t=[5, 4, 6, 7], worn=[3, 4])
def unnested(t: int, worn: int) -> Question:
    """Ask for the probability of a state whose level is not implied by the one above."""
    pump = Degrading([weibull(2, mean) for mean in (4, worn, 2)], tolerance=1e-5)
    alive, sound = (pump.at_least(j).reliability(t) for j in (1, 3))
    return Question(
        "Each of a station's three pumps starts in state 3, and falls through states 2 and 1 to "
        "state 0. It stays in states 3, 2 and 1 for independent Weibull times of shape 2 and means "
        f"4, {worn} and 2 years. The station is in S2 if level 2 is met: some pump is in state 3. "
        "Failing that, it is in S1 if level 1 is met: all three are in state 1 or better. Find the "
        f"probability that it is in S1 at {t} years.",
        (alive - sound) ** 3,
        [
            (alive**3 - 1 + (1 - sound) ** 3, "That is Q₁ − Q₂, which needs nested levels."),
            (alive**3, "That is level 1. If a pump is still sound, the station is in S2."),
            (alive - sound, "That is for one pump. It must hold for all three."),
        ],
        asks=f"the true probability of S1 at {t} years",
        hint="Which states may a pump be in, if level 1 is met and level 2 is not?",
        working=[
            "S1 needs every pump in state 1 or better, and none in state 3.",
            f"Convolving the three times gives P₁({t}) = {number(alive)}. The first alone "
            f"gives P₃({t}) = {number(sound)}.",
            f"Each pump is in state 1 or 2 with probability P₁ − P₃ = {number(alive - sound)}. "
            "They are independent, so cube that.",
        ],
    )


@self_check("linked sojourn times", t=[4, 3, 5], share=[0.75, 0.5, 1])
def linked(t: int, share: float) -> Question:
    """Ask for a station's risk when each pump's second sojourn time is a multiple of its first."""
    mean, vote = 4 * (1 + share), KOutOfN(2, 3)
    law, apart = weibull(2, mean), Degrading([weibull(2, 4), weibull(2, 4 * share)], tolerance=1e-5)
    q = law.unreliability(t)
    as_long = "as long" if share == 1 else f"{share} times as long"
    return Question(
        "A pump is sound for a Weibull time with shape 2 and mean 4 years, and then worn for "
        f"exactly {as_long}. A station needs 2 of 3 independent pumps to be sound or "
        f"worn. Find the risk of a stop within {t} years.",
        vote.unreliability(q=q),
        [
            (q, "That is one pump. The station stops when two of the three are lost."),
            (vote.lifetime(apart.at_least(1)).unreliability(t), "That is for independent times."),
            (vote.lifetime(Weibull(2, mean)).unreliability(t), "The scale is the mean ÷ Γ(1.5)."),
        ],
        asks=f"the risk of a stop within {t} years",
        hint="A multiple of a Weibull time is Weibull, with the same shape. Find its scale.",
        working=[
            f"The two times add up to {number(1 + share)} times the first, which is Weibull with "
            f"shape 2, mean {number(mean)} and scale {number(mean)}/Γ(1.5) = {number(law.scale)}.",
            f"A pump is lost by then with q = 1 − exp(−({t}/{number(law.scale)})²) = {number(q)}.",
            f"The station stops if two or three are lost: {_vote(q)}.",
        ],
    )


@self_check(
    "unequal components", best=[0.6, 0.7, 0.5], middle=[0.3, 0.1, 0.2], old=[(0.3, 0.4, 0.3)]
)
def unequal(best: float, middle: float, old: tuple[float, float, float]) -> Question:
    """Ask for a state of two unequal components with fixed probabilities and unnested levels."""
    new = (round(1 - best - middle, 10), middle, best)
    levels = [(2, 1), (1, 2)]
    top = 1 - (1 - old[2]) * (1 - best)
    level_one = (1 - old[0]) * (best + middle)
    return Question(
        f"An old compressor is in the states 0, 1 and 2 with probabilities {old[0]}, {old[1]} and "
        f"{old[2]}, and a new one, independently, with {number(new[0])}, {middle} and {best}. "
        "Their plant is in S2 if level 2 is met: either compressor is in state 2. Failing that, it "
        "is in S1 if level 1 is met: both are in state 1 or better. Find the probability that it "
        "is in S1 or S2.",
        MultistateVoting([old, new], levels).at_least(1),
        [
            (level_one, "That is level 1 alone. Level 2 can be met without it."),
            (top, "That is S2. Add the one way to be in S1."),
        ],
        asks="the probability of S1 or better",
        hint="Find S2 first. Which states of the two compressors then leave the plant in S1?",
        working=[
            f"S2 needs either compressor in state 2: 1 − {number(1 - old[2])} × "
            f"{number(1 - best)} = {number(top)}.",
            f"S1 needs both in state 1: {old[1]} × {middle} = {number(old[1] * middle)}. "
            "Add the two.",
        ],
    )


@self_check("a pipeline", n=[3, 2, 4], t=[2, 1, 3], mean=[2])
def pipeline(n: int, t: int, mean: float) -> Question:
    """Ask for the top state of a system that needs every level."""
    pump = Degrading([Exponential(1 / mean)] * 2)
    _, worn, sound = pump.state_probabilities(t)
    alive, some_sound = (worn + sound) ** n, 1 - (1 - sound) ** n
    line = MultistateVoting([pump] * n, [(n, 1), (1, 2)], rule="every")
    return Question(
        f"Each of {n} pumps spends an exponential time of mean {mean} years in state 2, and "
        f"another in state 1. Oil reaches the first depot if all {n} are in state 1 or better. It "
        "goes on to the second if, as well, one is in state 2. Find the probability that it "
        f"reaches the second depot at t = {t}.",
        line.at_least(2).reliability(t),
        [
            (some_sound, "That is level 2 alone. The oil must pass the first depot too."),
            (alive * some_sound, "The levels concern the same pumps, so are not independent."),
            (alive, "That is the first depot. Take away the case in which no pump is in state 2."),
        ],
        asks="the probability that oil reaches the second depot",
        hint="Start from 'no pump has failed', and take away the one case that misses level 2.",
        working=[
            f"A pump is in state 2 with probability exp(−t/{mean}) = {number(sound)}, and in "
            f"state 1 with probability (t/{mean}) exp(−t/{mean}) = {number(worn)}.",
            f"None has failed with probability {number(worn + sound)}{sup(n)} = {number(alive)}.",
            f"Take away the case of all in state 1: {number(worn)}{sup(n)} = {number(worn**n)}.",
        ],
    )
