"""An explorer with every control that a workbench uses, whose headline is its values as JSON."""

import json

from relkit.draw import Html, Svg, formula, result, term
from relkit.explore import (
    Choice,
    Each,
    Integer,
    Pick,
    Probabilities,
    Probability,
    Slider,
    Steps,
    Toggles,
    explorer,
)


@explorer(
    "Bench",
    Integer("n", "n", 2, 4, default=2),
    Pick("part", "Part", "n", member="Pump {}"),
    Each(Choice("kind", "Kind", ["old", "new"]), "n", ["old", "new"], pick="part"),
    Probabilities("p", "Reliability", "n", [0.5, 0.8], member="Pump {}", pick="part"),
    Probability("weak", "Weak", 0.3),
    Probabilities("cells", "Cells", "n", 0.9, rows="n"),
    Steps("step", "Step", 0, "n", default="last"),
    presets={"The example": {"n": 3, "p": [0.123, 0.2, 0.3], "kind": ["new"] * 3}},
)
def bench(n, part, kind, p, weak, cells, step):
    svg = Svg(300, 200, "Pumps and cells")
    for i, value in enumerate(p):
        svg.gauge(40 + 60 * i, 30, i + 1, value, handle=("p", i), picked=part == i)
    for i in range(n * n):
        with svg.group(handle=("cells", i), brush="weak"):
            svg.rect(20 + 30 * (i % n), 70 + 30 * (i // n), 30, 30, fill="grey")
    with svg.group(lit_by=["first", "both"]):
        svg.circle(250, 100, 9)
    values = {"n": n, "part": part, "kind": kind, "p": p, "cells": cells, "step": step}
    return [result(json.dumps(values)), svg, formula(Html(term("a", "first") + term("b", "other")))]


@explorer(
    "Inputs that come and go",
    Pick("part", "Part", 2, default=0),
    Each(
        Slider("spare", "Spare", [1, 2, 3]),
        2,
        pick="part",
        label=lambda earlier: None if earlier["part"] == 0 else "Spare",
    ),
    Toggles("new", "New", 2, off=[0], off_mark="■"),
)
def optional(part, spare, new):
    return result(json.dumps({"part": part, "spare": spare, "new": new}))
