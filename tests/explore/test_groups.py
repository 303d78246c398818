"""Controls for each component, presets and steps, in Python and in the notebook's widgets."""

import html
import json
import re

import pytest
from explore.bench import bench, optional


def values(view):
    return json.loads(html.unescape(re.search('rk-result">(.*?)</p>', view)[1]))


def test_the_steps_end_at_the_answer_unless_told_otherwise():
    assert values(bench.render(n=4))["step"] == 4
    assert values(bench.render(n=4, step=1))["step"] == 1
    with pytest.raises(ValueError, match="step must be from 0 to 2"):
        bench.render(step=3)


def test_a_grid_that_grows_keeps_each_cell_in_its_place():
    fields = bench._settle({"n": 3, "cells": [["0.7", "0.7"], ["0.2", "0.7"]]})
    assert values(bench._draw(fields))["cells"] == [0.7] * 3 + [0.2] + [0.7] * 5


def test_the_widgets_set_all_or_the_picked_one():
    _, controls, view, status = bench.widget().children
    presets, n, part, kind, p, _, _, step = controls.children

    def in_sight(group):
        (row,) = (member for member in group.children if member.layout.display != "none")
        return row.children

    assert in_sight(p)[1].value == ""
    in_sight(p)[0].value = 70
    in_sight(kind)[0].value = 1
    n.value = 3
    part.value = 3
    assert in_sight(p)[0].description == "Reliability: Pump 3"
    in_sight(p)[1].value = "0.125"
    now = values(view.value)
    assert (now["p"], now["kind"], now["step"]) == ([0.7, 0.7, 0.125], ["new"] * 3, 3)
    step.children[0].value = 1
    n.value = 4
    assert values(view.value)["step"] == 1
    presets.children[0].click()
    assert values(view.value) == values(bench.render(**bench.presets["The example"]))
    assert not status.value


def test_the_widgets_hide_an_input_that_the_picked_member_does_not_use():
    _, controls, _, status = optional.widget().children
    part, spare, _ = controls.children
    for picked, expected in [(1, []), (2, ["Spare: Component 2"]), (1, [])]:
        part.value = picked
        rows = [row for row in spare.children if row.layout.display != "none"]
        assert [row.children[0].description for row in rows] == expected
    assert not status.value


def test_the_widgets_mark_a_switch_that_is_off_as_they_are_told():
    _, controls, _, _ = optional.widget().children
    first, second = controls.children[2].children[1].children
    assert [(x.description, x.icon) for x in (first, second)] == [("■ 1", ""), ("2", "check")]
    first.value, second.value = True, False
    assert [(x.description, x.icon) for x in (first, second)] == [("1", "check"), ("■ 2", "")]
