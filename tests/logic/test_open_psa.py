import io
import math
import pickle
import re
from itertools import product

import pytest
from enumeration import close

import relkit as rk
from relkit.logic import xml_file

A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")


def event(name, expression='<float value="0.1"/>'):
    return f'<define-basic-event name="{name}">{expression}</define-basic-event>'


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def model(*definitions, outside=""):
    tree = f'<define-fault-tree name="T">{"".join(definitions)}</define-fault-tree>'
    return f"<opsa-mef>{tree}{outside}</opsa-mef>"


def top(formula, *more, **outside):
    return model(gate("top", formula), *map(event, "abc"), *more, **outside)


def chance(expression, *more):
    return model(gate("top", A), event("a", expression), *more)


def read(*texts, **options):
    return rk.read_fault_tree(*map(io.StringIO, texts), **options)


@pytest.mark.parametrize(
    ("formula", "occurs"),
    [
        (f"<and>{A}{B}{C}</and>", lambda a, b, c: a and b and c),
        (f"<nand>{A}{B}{C}</nand>", lambda a, b, c: not (a and b and c)),
        (f"<nor>{A}{B}{C}</nor>", lambda a, b, c: not (a or b or c)),
        (f"<xor>{A}{B}{C}</xor>", lambda a, b, c: a ^ b ^ c),
        (f"<iff>{A}{B}{C}</iff>", lambda a, b, c: (a == b) == c),
        (f"<or><iff>{A}{B}</iff><not>{C}</not></or>", lambda a, b, c: a == b or not c),
        (f"<imply><and>{A}{B}</and>{C}</imply>", lambda a, b, c: (a and b) <= c),
        (f'<atleast min="2">{A}{B}{C}</atleast>', lambda *x: sum(x) >= 2),
        (f'<atleast min="3">{A}{A}{B}{C}</atleast>', lambda a, b, c: 2 * a + b + c >= 3),
        (f'<cardinality min="1" max="2">{A}{B}{C}</cardinality>', lambda *x: 1 <= sum(x) <= 2),
        (f'<cardinality min="0" max="1">{A}{B}{C}</cardinality>', lambda *x: sum(x) <= 1),
        (f'<atleast min="3">{A}{B}<constant value="true"/>{C}</atleast>', lambda *x: sum(x) >= 2),
        (f'<and>{A}{B}<event name="c"/><constant value="false"/></and>', lambda *x: False),
    ],
)
def test_every_connective_has_its_specified_meaning(formula, occurs):
    tree, q = read(top(formula))
    assert q == dict.fromkeys("abc", 0.1)
    for failed in product((0, 1), repeat=3):
        assert tree.unreliability(q=dict(zip("abc", failed, strict=True))) == occurs(*failed)


@pytest.mark.parametrize(
    ("value", "expected"), [("", 0.1), ('<constant value="true"/>', 0.19)], ids=["default", "true"]
)
def test_house_events_switch_a_branch(value, expected):
    house = f'<define-house-event name="h">{value}</define-house-event>'
    tree, q = read(top(f'<or>{A}<and><house-event name="h"/>{B}</and></or>', house))
    assert tree.unreliability(q=q) == close(expected)
    assert next(tree.minimal_cuts()) == ("a",)


def test_parameters_and_the_mission_time_come_from_another_file():
    logic = chance('<exponential><parameter name="a"/><system-mission-time/></exponential>')
    rate = '<mul><float value="1e-20"/><int value="3"/></mul>'
    data = f'<define-parameter name="a" unit="hours-1"><label>rate</label>{rate}</define-parameter>'
    files = logic, f"<opsa-mef><model-data>{data}</model-data></opsa-mef>"
    assert read(*files, time=10)[1] == {"a": close(3e-19)}
    assert read(*files[::-1], time=1e20)[1] == {"a": close(1 - math.exp(-3))}
    with pytest.raises(ValueError, match="'a' needs a mission time"):
        read(*files)


def test_private_names_are_different_events():
    inside = gate("g", A) + event("a", '<float value="0.5"/>')
    parts = (
        f'<define-component name="{x}" role="private">{inside}</define-component>' for x in "XY"
    )
    tree, q = read(top(f'<and>{A}<gate name="X.g"/><gate name="T.Y.g"/></and>', *parts))
    assert q == {"a": 0.1, "T.X.a": 0.5, "T.Y.a": 0.5}
    assert tree.unreliability(q=q) == close(0.025)


def test_the_top_gate_can_be_chosen():
    text = top(A, gate("other", f"<and>{B}{C}</and>"))
    assert read(text, top="other")[0].names == ("b", "c")
    with pytest.raises(ValueError, match=r"several top gates.*'top', 'other'"):
        read(text)
    with pytest.raises(ValueError, match=r"name a gate.*got 'a'"):
        read(text, top="a")


def test_the_last_definition_counts_with_a_warning():
    with pytest.warns(rk.AmbiguityWarning, match="'a' is defined again"):
        assert read(top(A, event("a", '<float value="0.25"/>')))[1] == {"a": 0.25}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_encodings(encoding, tmp_path):
    text = f'<?xml version="1.0" encoding="{encoding}"?>\r\n<!DOCTYPE opsa-mef>' + top(A)
    (path := tmp_path / "tree.xml").write_bytes(text.replace('"a"', '" pompé "').encode(encoding))
    assert rk.read_fault_tree(path)[1] == {"pompé": 0.1}


def test_a_long_chain_of_gates():
    chain = [gate(f"g{i}", f'<not><gate name="g{i + 1}"/></not>') for i in range(1501)]
    tree, q = read(model(*chain, gate("g1501", A), event("a")))
    assert tree.unreliability(q=q) == 0.9


ENTITIES = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (top('<gate name="g"/>', gate("g", '<gate name="top"/>')), "cycle: top -> g -> top"),
        (top('<gate name="z"/>'), "line 1: gate 'z' is undefined"),
        (top('<house-event name="z"/>'), "house-event 'z' is undefined"),
        (top('<gate name="a"/>'), "'a' is used as a gate, but is a basic-event"),
        (top(A, gate("a", B)), "'a' is both"),
        (top(A + B), "must have one definition"),
        (top(f"<not>{A}{B}</not>"), "<not> must number 1"),
        (top("<or/>"), "<or> must number 1 or more"),
        (top(f'<atleast min="3">{A}{B}</atleast>'), "from 0 to 2; got '3'"),
        (top(f"<atleast>{A}{B}</atleast>"), "needs a min attribute"),
        (top(f"<priority>{A}{B}</priority>"), "<priority> is not supported"),
        (top(A, '<define-ccf-group name="x"/>'), "<define-ccf-group> is not supported"),
        (chance('<extern-function name="f"/>'), "<extern-function> is not supported"),
        (chance('<test-initiating-event name="f"/>'), "<test-initiating-event> is not supported"),
        (top('<constant value="true"/>'), "no basic event"),
        (top(f"<or>{A}b</or>"), "must not hold the text 'b'"),
        (chance('<float value="1.5"/>'), "from 0 to 1; got 1.5"),
        (chance('<float value="0,5"/>'), "must be a number"),
        (chance('<div><int value="1"/><int value="0"/></div>'), "<div> has no value"),
        (model(event("a")), "define no gate"),
        ("<html/>", "starts with <opsa-mef>"),
        ("\n\n<opsa-mef>", "line 3: this is not well-formed"),
        (f'<!DOCTYPE x [<!ENTITY e0 "ha">{ENTITIES}]><opsa-mef name="&e9;"/>', "entities"),
        ("<opsa-mef>" + "<not>" * 6000, "levels of nesting or more; the limit is 5,000"),
    ],
    ids=lambda text: text[:30] * ("<opsa" not in text[:12]),
)
def test_a_bad_file_is_refused_with_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_huge_file_is_refused(monkeypatch):
    monkeypatch.setattr(xml_file, "SIZE_LIMIT", xml_file.SIZE_LIMIT._replace(most=50))
    with pytest.raises(ValueError, match="needs 51 bytes or more; the limit is 50"):
        read(top(A))


def number(value):
    return f'<float value="{value}"/>'


def apply(tag, *inputs):
    return f"<{tag}>{''.join(inputs)}</{tag}>"


def parameter(name, unit, expression):
    return f'<define-parameter name="{name}" unit="{unit}">{expression}</define-parameter>'


#: The three rates are the same, and a day is the same in both of its units.
DATA = {
    "hourly": ("hours-1", 1e-6),
    "yearly": ("years-1", 0.00876),
    "fit": ("fit", 1000),
    "day": ("hours", 24),
    "day_in_years": ("years", 24 / 8760),
}
PARAMETERS = [parameter(name, unit, number(value)) for name, (unit, value) in DATA.items()]
HOURLY, YEARLY, FIT, DAY, DAY_IN_YEARS = (f'<parameter name="{name}"/>' for name in DATA)
MISSION = "<system-mission-time/>"
CONVERTED = apply("div", YEARLY, number(8760))
IN_A_YEAR = 1 - math.exp(-0.00876)


def with_rates(first, second, *more):
    a, b = (apply("exponential", rate, MISSION) for rate in (first, second))
    both = gate("top", apply("and", A, B))
    return model(both, event("a", a), event("b", b), *PARAMETERS, *more)


@pytest.mark.parametrize(
    "text",
    [
        with_rates(HOURLY, YEARLY),
        with_rates(CONVERTED, YEARLY),
        with_rates(HOURLY, '<parameter name="r"/>', parameter("r", "hours-1", YEARLY)),
        with_rates(HOURLY, '<parameter name="yearly" unit="hours-1"/>'),
        chance(apply("mul", YEARLY, DAY), *PARAMETERS),
        chance(apply("mul", YEARLY, DAY, number(0.5)), *PARAMETERS),
        chance(apply("mul", YEARLY, DAY, number(8760)), *PARAMETERS),
        chance(apply("div", HOURLY, apply("add", HOURLY, YEARLY)), *PARAMETERS),
        chance(apply("exponential", apply("add", HOURLY, YEARLY), number(8760)), *PARAMETERS),
        chance(apply("pow", apply("div", DAY_IN_YEARS, DAY), number(2)), *PARAMETERS),
        chance(apply("exponential", YEARLY, '<system-mission-time unit="hours"/>'), *PARAMETERS),
        chance(apply("GLM", number(0), HOURLY, YEARLY, MISSION), *PARAMETERS),
        chance(apply("Weibull", DAY_IN_YEARS, number(2), DAY, MISSION), *PARAMETERS),
        chance(apply("periodic-test", YEARLY, DAY, number(0), MISSION), *PARAMETERS),
        chance(apply("lt", DAY, DAY_IN_YEARS), *PARAMETERS),
        with_rates(HOURLY, apply("max", HOURLY, YEARLY)),
        with_rates(HOURLY, apply("sqrt", apply("mul", YEARLY, YEARLY))),
        with_rates(HOURLY, apply("lognormal-deviate", YEARLY, number(3), number(0.95))),
        with_rates(HOURLY, apply("ite", number(0), HOURLY, YEARLY)),
    ],
    ids=range(19),
)
def test_hours_and_years_are_not_mixed(text):
    with pytest.raises(ValueError, match=r"units are not converted.*hours.* and years"):
        read(text, time=8760)


@pytest.mark.parametrize(
    "rate",
    [FIT, apply("mul", FIT, number(1e-6)), apply("mul", apply("add", FIT, HOURLY), number(1e-9))],
    ids=range(3),
)
def test_a_rate_in_fit_is_not_taken_for_an_hourly_one(rate):
    with pytest.raises(ValueError, match="has fit and hours"):
        read(with_rates(HOURLY, rate), time=1)


@pytest.mark.parametrize(
    "rate",
    [
        apply("mul", FIT, number(1e-9)),
        apply("div", FIT, apply("pow", number(10), number(9))),
        CONVERTED,
        apply("div", YEARLY, number(365), number(24)),
        apply("mul", YEARLY, apply("div", number(1), number(8760))),
        apply("div", apply("add", CONVERTED, HOURLY), number(2)),
        '<parameter name="r"/>',
    ],
    ids=range(7),
)
def test_a_file_may_convert_for_itself(rate):
    text = with_rates(HOURLY, rate, parameter("r", "hours-1", CONVERTED))
    tree, q = read(text, time=8760)
    assert q == {"a": close(IN_A_YEAR), "b": close(IN_A_YEAR)}
    assert q["b"] == pytest.approx(8.72174e-3, rel=1e-6)
    assert tree.unreliability(q=q) == pytest.approx(7.60688e-5, rel=1e-6)


def test_the_mission_time_may_be_in_years():
    text = with_rates(YEARLY, apply("mul", HOURLY, number(8760)))
    assert read(text, time=1)[1] == {"a": close(IN_A_YEAR), "b": close(IN_A_YEAR)}


@pytest.mark.parametrize(
    "product",
    [
        apply("mul", HOURLY, DAY),
        apply("mul", YEARLY, DAY_IN_YEARS),
        apply("div", apply("mul", YEARLY, DAY), number(8760)),
        apply("mul", HOURLY, DAY_IN_YEARS, number(8760)),
        apply("mul", FIT, DAY, number(1e-9)),
    ],
    ids=range(5),
)
def test_a_rate_times_a_time_in_agreeing_units(product):
    assert read(chance(product, *PARAMETERS))[1] == {"a": close(24e-6)}


@pytest.mark.filterwarnings("error")
def test_a_private_name_further_out_does_not_hide_a_public_one():
    def nested(reference):
        inner = f'<define-component name="inner">{gate("g", reference)}</define-component>'
        outer = f'<define-component name="outer" role="private">{event("a", number(0.5))}{inner}'
        return model(outer + "</define-component>", event("a", number(0.001)))

    with pytest.warns(rk.AmbiguityWarning, match="the public 'a', and not as 'T.outer.a'"):
        assert read(nested(A))[1] == {"a": 0.001}
    assert read(nested('<basic-event name="T.outer.a"/>'))[1] == {"T.outer.a": 0.5}


@pytest.mark.filterwarnings("error")
def test_the_probabilities_of_failure_are_not_taken_for_p():
    pd = pytest.importorskip("pandas")
    events = event("a", number(0.001)), event("b", number(0.02))
    tree, q = read(model(gate("top", apply("or", A, B)), *events))
    for slip in [
        lambda: tree.unreliability(q),
        lambda: tree.reliability({**q, "a": 0.002}),
        lambda: tree.birnbaum(list(q.values())),
        lambda: tree.importance(pd.Series(q)),
        lambda: tree.unreliability(q, coverage=0.9),
        lambda: pickle.loads(pickle.dumps(tree)).unreliability(q),
        lambda: rk.gates.AND(tree, "c").unreliability(q | {"c": 0.1}),
    ]:
        with pytest.warns(rk.AmbiguityWarning, match="q=q"):
            slip()
    assert tree.unreliability(q=q) == close(0.02098)
    assert tree.unreliability({name: 1 - x for name, x in q.items()}) == close(0.02098)


def call(tag, *arguments):
    return apply(tag, *(x if isinstance(x, str) else number(x) for x in arguments))


def value_of(expression, **options):
    return read(chance(expression), **options)[1]["a"]


def notices(*texts, **options):
    with pytest.warns(UserWarning, match="passed over|its mean|no probability") as caught:
        tree, q = read(*texts, **options)
    return tree, q, [str(x.message) for x in caught]


VALUES = [
    (call("div", "<pi/>", 4), 0.7853981634),
    (call("abs", -0.25), 0.25),
    (call("min", 0.3, 0.2, 0.4), 0.2),
    (call("max", 0.3), 0.3),
    (call("mean", 0.1, 0.2, 0.6), 0.3),
    (call("sqrt", 0.09), 0.3),
    (call("log", 2), 0.6931471806),
    (call("log10", 2), 0.3010299957),
    (call("mod", 7, 3), 1),
    (call("ceil", 0.2), 1),
    (call("floor", 1.8), 1),
    (call("sin", 0.5), 0.4794255386),
    (call("cos", 0.5), 0.8775825619),
    (call("tan", 0.5), 0.5463024898),
    (call("asin", 0.5), math.pi / 6),
    (call("acos", 0.75), 0.7227342478),
    (call("atan", 1), math.pi / 4),
    (call("sinh", math.log(2)), 0.75),
    (call("sub", call("cosh", math.log(2)), 1), 0.25),
    (call("tanh", math.log(2)), 0.6),
    (call("and", 1, call("not", 0), call("or", 0, 2)), 1),
    (call("and", 1, 0), 0),
    (call("ite", 0, call("div", 1, 0), 0.2), 0.2),
    (call("switch", call("case", 0, 0.1), call("case", 1, 0.2), call("case", 1, 0.3), 0.4), 0.2),
    (call("switch", call("case", 0, 0.1), 0.4), 0.4),
    (call("GLM", 0.1, 1, 3, 0.5), 0.25 - 0.15 * math.exp(-2)),
    (call("exponential", 0.1, 1, 3, 0.5), 0.25 - 0.15 * math.exp(-2)),
    (call("GLM", 0, 1e-20, 0, 2), 2e-20),
    (call("GLM", 0.1, 0, 0, 2), 0.1),
    (call("Weibull", 4, 2, 1, 3), 1 - math.exp(-0.25)),
    (call("Weibull", 4, 2, 5, 3), 0),
    (call("periodic-test", 0.01, 30, 50, 40), 1 - math.exp(-0.4)),
    (call("periodic-test", 0.01, 30, 50, 120), 1 - math.exp(-0.1)),
    (call("periodic-test", 1, 0.3, 0, 0.9), 1 - math.exp(-0.3)),  # just before the third test
    (call("periodic-test", 0.01, 1e12, 30, 50, 120), 1 - math.exp(-0.1)),
    (call("periodic-test", 0.01, 0, 1e-7, 0, 120), 1 - math.exp(-1.2)),  # never repaired
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("expression", "expected"), VALUES, ids=range(len(VALUES)))
def test_functions_and_distributions(expression, expected):
    assert value_of(expression) == pytest.approx(expected, rel=1e-6, abs=0)


def test_comparisons():
    truths = {"eq": "010", "df": "101", "lt": "100", "gt": "001", "leq": "110", "geq": "011"}
    for tag, expected in truths.items():
        assert [value_of(call(tag, x, 2)) for x in (1, 2, 3)] == list(map(int, expected))


@pytest.mark.parametrize(
    ("arguments", "by_scram"),
    [
        ((0.001, 0.05, 120, 50, 1000), 0.102595),
        ((0.01, 0.01, 120, 50, 400), 0.645221),
        ((0.001, 0.05, 120, 50, 30), 0.0295545),
        ((0.001, 0.004, 0.02, 120, 50, 0.01, 10, 1, 0.9, 0, 1000), 0.123609),
        ((0.001, 0.004, 0.02, 120, 50, 0.01, 10, 1, 0.9, 0, 415), 0.152777),
        ((0.001, 0.004, 0.02, 120, 50, 0.01, 10, 0, 0.9, 0, 415), 0.9984),
        ((0.001, 0.004, 0.02, 120, 50, 0.01, 10, 0, 0.9, 0, 1000), 0.123609),
    ],
)
def test_periodic_tests_with_repair(arguments, by_scram):
    assert value_of(call("periodic-test", *arguments)) == pytest.approx(by_scram, rel=1e-5)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (call("log", 0), r"<log> has no value for \[0.0\]"),
        (call("min", 0.5, call("mul", 1e200, 1e200)), "<mul> has no value"),
        (call("exponential", -1, -1), "must be at least 0"),
        (call("GLM", 2, 1, 1, 99), "on demand must be from 0 to 1"),
        (call("Weibull", 0, 1, 0, 1), "must be above 0"),
        (call("periodic-test", 1, 0, 0, 1), "interval between tests must be above 0"),
        (call("periodic-test", 1, 1, 1), "must number 4 or 5 or 11; got 3"),
        (call("periodic-test", 1, 1, 1, 9, 0, 0, 10, 1, 1, 0, 5), "a test must last"),
        (call("periodic-test", 1, 1, 1, 9, 0, 0, 1, 1, 1, 0.1, 5), "bad restart.*not supported"),
        (call("switch", 1, 0.1, 0.2), "must be a <case>"),
        (call("histogram", 1, call("bin", 0, 0.1)), "bounds rise"),
        (call("beta-deviate", -1, -1), "must be above 0"),
    ],
    ids=range(12),
)
def test_bad_arguments_are_named(expression, message):
    with pytest.raises(ValueError, match=message):
        value_of(expression)


def test_deviates_give_their_means_with_one_notice():
    means = {
        call("uniform-deviate", 0.1, 0.4): 0.25,
        call("normal-deviate", 0.3, 0.01): 0.3,
        call("lognormal-deviate", 0.001, 3, 0.95): 0.001,
        call("lognormal-deviate", -7, 0.5): math.exp(-6.875),
        call("gamma-deviate", 3, 0.02): 0.06,
        call("beta-deviate", 1, 4): 0.2,
        call("histogram", 10, call("bin", 11, 0.2), call("bin", 15, 0.6)): 0.52,
    }
    either = apply("or", *(f'<event name="e{i}"/>' for i in range(len(means))))
    events = (event(f"e{i}", x) for i, x in enumerate(means))
    _, q, [notice] = notices(model(gate("top", either), *events))
    assert list(q.values()) == pytest.approx(list(means.values()))
    assert "replaced by its mean" in notice


def group(kind, *factors, members="abc", total=0.01, more=""):
    listed = apply("members", *(f'<basic-event name="{x}"/>' for x in members))
    factors = (x if isinstance(x, str) else call("factor", x) for x in factors)
    body = listed + call("distribution", total) + apply("factors", *factors)
    return f'<define-CCF-group name="G" model="{kind}" {more}>{body}</define-CCF-group>'


def level(k, value):
    return f'<factor level="{k}">{number(value)}</factor>'


TWO_OF_THREE = gate("top", f'<atleast min="2">{A}{B}{C}</atleast>')


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("definition", "shares"),
    [
        (group("beta-factor", level(3, 0.2)), (0.8, 0, 0.2)),
        (
            group("beta-factor", 0.2).replace("<factors>", "").replace("</factors>", ""),
            (0.8, 0, 0.2),
        ),
        (group("MGL", 0.2, 0.3), (0.8, 0.07, 0.06)),
        (group("MGL", level(3, 0.3), level(2, 0.2)), (0.8, 0.07, 0.06)),
        (group("MGL", 0.2), (0.8, 0.1, 0)),
        (group("alpha-factor", 0.7, 0.2, 0.1), (1 / 2, 1 / 7, 3 / 14)),
        (group("phi-factor", 0.7, 0.2, 0.1), (0.7, 0.2, 0.1)),
    ],
    ids=range(7),
)
def test_common_cause_groups_match_enumeration(definition, shares):
    tree, q = read(model(TWO_OF_THREE, outside=definition))
    causes = {x: 0.01 * shares[len(x) - 1] for x in ["a", "b", "c", "ab", "ac", "bc", "abc"]}
    assert q == {f"[{' '.join(x)}]": close(value) for x, value in causes.items() if value}
    expected = 0
    for occurs in product((0, 1), repeat=len(causes)):
        states = list(zip(causes, occurs, strict=True))
        if len({member for x, on in states if on for member in x}) >= 2:
            expected += math.prod(causes[x] if on else 1 - causes[x] for x, on in states)
    assert tree.unreliability(q=q) == close(expected)


def test_a_private_group_over_time_with_a_member_outside_the_tree():
    total = call("exponential", 0.5, MISSION)
    private = group("beta-factor", 0.25, members="ab", total=total, more='role="private"')
    q = read(model(gate("top", A), private, outside=event("a")), time=2 * math.log(2))[1]
    assert q == {"[T.a]": close(0.375), "[T.a T.b]": close(0.125)}


def test_a_group_overrules_a_members_own_probability_with_a_warning():
    with pytest.warns(rk.AmbiguityWarning, match="replaces the probability of 'a'"):
        _, q = read(model(gate("top", A), event("a"), group("beta-factor", 0.5)))
    assert q == {"[a]": 0.005, "[a b c]": 0.005}


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        (group("gamma", 0.1), "model must be one of beta-factor, MGL"),
        (group("beta-factor", 0.1, 0.1), "at most 1; got 2"),
        (group("MGL", 0.1, 0.1, 0.1), "at most 2; got 3"),
        (group("MGL", level(1, 0.9), level(2, 0.1)), r"must be \[2, 3\]; got \[1, 2\]"),
        (group("MGL", 10), "a factor of 'G' must be from 0 to 1"),
        (group("alpha-factor", 0, 0), "must not all be 0"),
        (group("MGL", 0.1, members="aab"), "each listed once"),
        (group("MGL", 0.1, members=["a", "top"]), "'top' is in a group, and so must be a basic"),
        (group("MGL", 0.1) + group("MGL", 0.1, members="cd"), "'c' may be in only one"),
        (group("MGL", 0.1) + event("[a b]"), "the name of two events"),
        (group("MGL", *[0.5] * 9, members=["a", *range(200)]), "common-cause events or more"),
        ('<define-CCF-group name="G"/>', "needs one <members>"),
    ],
    ids=range(12),
)
def test_a_bad_group_is_refused_with_its_cause(definition, message):
    with pytest.raises(ValueError, match=message):
        read(model(TWO_OF_THREE, definition))


def substitution(name):
    hypothesis = apply("hypothesis", f'<basic-event name="{name}"/>')
    return f'<define-substitution name="s">{hypothesis}</define-substitution>'


def test_what_the_tree_does_not_use_is_passed_over_with_one_notice():
    unused = [
        '<define-event-tree name="E"><gate name="top"/></define-event-tree>',
        '<define-initiating-event name="I"/>',
        group("MGL", 0.1, members="xy"),
        substitution("x"),
        event("spare", '<extern-function name="f"/>'),
        event("vague", call("uniform-deviate", 0, 1)),
    ]
    _, q, [notice] = notices(top(A, outside="".join(unused)))
    assert q == {"a": 0.1}
    for tag in ["event-tree", "initiating-event", "CCF-group", "substitution", "extern-function"]:
        assert f"{tag}>" in notice


def test_what_would_change_the_answer_is_refused():
    with pytest.raises(ValueError, match=r"<define-substitution> is not supported.*names 'z'"):
        read(top('<basic-event name="z"/>', substitution("z")))
    phase = '<define-phase name="p"><set-house-event name="h"/></define-phase>'
    alignment = f'<define-alignment name="x">{phase}</define-alignment>'
    text = top(f'<or>{A}<event name="h"/></or>', '<define-house-event name="h"/>', alignment)
    with pytest.raises(ValueError, match=r"<define-alignment> is not supported.*names 'h'"):
        read(text)


def test_every_top_gate_is_listed():
    with pytest.raises(ValueError, match=", ".join(f"'g{i}'" for i in range(20))):
        read(model(*(gate(f"g{i}", A) for i in range(20))))


def test_the_root_of_xfta():
    assert read(apply("open-psa", gate("top", A), event("a")))[1] == {"a": 0.1}


def test_events_without_probabilities_are_missing_from_q():
    tree, q, [notice] = notices(model(TWO_OF_THREE, event("a"), event("b", "")))
    assert (tree.names, q) == (("a", "b", "c"), {"a": 0.1})
    assert "'b'" in notice
    assert "'c'" in notice
    assert tree.unreliability(q=q | {"b": 0.1, "c": 0.1}) == close(0.028)
    with pytest.raises(ValueError, match="'b'"):
        tree.unreliability(q=q)


def include(name):
    return f'<include file="{name}"/>'


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "model" / "data").mkdir(parents=True)
    (tmp_path / "model-b.xml").write_text(apply("opsa-mef", event("a")))
    (tmp_path / "model" / "data" / "a.xml").write_text(apply("opsa-mef", event("a")))
    return tmp_path / "model"


def including(folder, *names):
    (folder / "main.xml").write_text(model(gate("top", A), *map(include, names)))
    return folder / "main.xml"


@pytest.mark.filterwarnings("error")
def test_each_included_file_is_read_once(folder):
    again = apply("opsa-mef", include("a.xml"), include("../main.xml"))
    (folder / "data" / "all.xml").write_text(again)
    main = including(folder, "data/all.xml", "data\\a.xml")
    assert rk.read_fault_tree(main)[1] == {"a": 0.1}
    assert rk.read_fault_tree(main, folder / "data" / "a.xml")[1] == {"a": 0.1}


def test_an_include_stays_in_the_models_folder(folder):
    for name in ["../model-b.xml", "data/../../model-b.xml", folder.parent / "model-b.xml"]:
        with pytest.raises(ValueError, match="in or below the model's folder"):
            rk.read_fault_tree(including(folder, name))
    for name in ["data", "missing.xml"]:
        with pytest.raises(ValueError, match="which is not a file"):
            rk.read_fault_tree(including(folder, name))
    with pytest.raises(ValueError, match="give a path"):
        read(top(A, include("data/a.xml")))


def test_an_include_follows_no_link_out_of_the_folder(folder):
    try:
        (folder / "link.xml").symlink_to(folder.parent / "model-b.xml")
    except OSError:
        pytest.skip("this account may not make links")
    (folder / "up").symlink_to(folder.parent, target_is_directory=True)
    for name in ["link.xml", "up/model-b.xml"]:
        with pytest.raises(ValueError, match="in or below the model's folder"):
            rk.read_fault_tree(including(folder, name))
    through_a_link = folder / "up" / "model" / including(folder, "data/a.xml").name
    assert rk.read_fault_tree(through_a_link)[1] == {"a": 0.1}


@pytest.mark.parametrize("limit", ["SIZE_LIMIT", "ELEMENT_LIMIT"])
def test_included_files_count_towards_the_limits(limit, folder, monkeypatch):
    main = including(folder, "data/a.xml")
    most = main.stat().st_size if limit == "SIZE_LIMIT" else 5  # either file alone is within it
    monkeypatch.setattr(xml_file, limit, getattr(xml_file, limit)._replace(most=most))
    with pytest.raises(ValueError, match=f"a.xml.*the limit is {most}"):
        rk.read_fault_tree(main)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("gap", ["\r\n", "\r", "\n\n\t <!-- a note --> "])
def test_line_endings_and_spacing_change_nothing(encoding, gap, tmp_path):
    text = model(TWO_OF_THREE, group("MGL", level(3, 0.3), level(2, 0.2)))
    spaced = re.sub('="(.*?)"', r" = ' \1 '", text).replace("><", f">{gap}<")
    (path := tmp_path / "tree.xml").write_bytes(spaced.encode(encoding))
    assert rk.read_fault_tree(path) == read(text)
