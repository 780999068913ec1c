"""Whatever is typed gives a result or our own error. Seeded, so that a run can be repeated."""

import math
import tomllib
from contextlib import suppress

import pytest
from case_support import BAR, bar
from hypothesis import given, settings
from hypothesis import strategies as st

import clutchfea
from clutchfea import InputError
from clutchfea.core.quantities import kinds as k
from clutchfea.core.quantities.formula import FUNCTIONS, evaluate, names_in
from clutchfea.core.quantities.kinds import Quantity
from clutchfea.core.quantities.units import SYMBOLS, read_quantity
from clutchfea.study.case.case import bundled_cases, open_case
from clutchfea.study.case.reader import read_model

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)


def joined(*pieces):
    return st.lists(st.sampled_from(pieces), max_size=9).map("".join)


quantities = joined(*SYMBOLS, *"0123456789", *" .,/*^-()e²", "1e308", "lb", "½") | st.text(max_size=12)
formulas = joined(*FUNCTIONS, *"ab012 .,+-*/^()", "1e400", "part.length", "9^9", "pi") | st.text(max_size=12)
leaves = st.one_of(
    st.sampled_from(
        [
            "1 mm",
            "-3 N",
            "0 mm",
            "1e300 mm",
            "z",
            "tip",
            "min",
            "5 %",
            "= part.length",
            "= a",
            "",
            "1e-300 mm",
        ]
    ),
    st.integers() | st.floats() | st.booleans() | st.dates(),
    quantities,
    formulas.map("=".__add__),
)
keys = st.sampled_from(
    ["kind", "name", "on", "at", "plane", "near", "cylinder", "diameter", "box", "count", "edges", "x"]
)
values = st.recursive(
    leaves, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(keys, inner, max_size=3), max_leaves=6
)


def read_or_refused(case):
    try:
        return read_model(case, plots=False).title is not None
    except InputError as error:
        return bool(error.problems) and all(problem.message for problem in error.problems)


def paths(value, path=()):
    inner = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [*([path] if path else []), *(found for key, item in inner for found in paths(item, (*path, key)))]


@seeded
@given(quantities, st.sampled_from((None, *k.KINDS)))
def test_any_quantity(text, kind):
    with suppress(InputError):
        assert math.isfinite(read_quantity(text, kind)[0].value)


@seeded
@given(st.floats(-1e12, 1e12), st.sampled_from(sorted(SYMBOLS.keys() - {"1"})))
def test_a_number_with_a_unit_reads_as_their_product(number, symbol):
    assert read_quantity(f"{number!r} {symbol}")[0].value == number * SYMBOLS[symbol].factor


@seeded
@given(formulas)
def test_any_formula(text):
    with suppress(InputError):
        known = dict.fromkeys(names_in(text), Quantity(2.0, k.LENGTH))
        assert math.isfinite(evaluate(text, known).value)


@seeded
@given(values)
def test_any_selector(selector):
    assert read_or_refused(bar(regions__mine=selector))


@pytest.mark.parametrize("name", ["input_flange", "spring_ball_clutch", "finger_transient", "lamella_clutch"])
@settings(seeded, max_examples=150)
@given(data=st.data())
def test_any_value_anywhere_in_a_case(name, data):
    tables = tomllib.loads(bundled_cases()[name].read_text(encoding="utf-8"))
    *way, last = data.draw(st.sampled_from(paths(tables)))
    holder = tables
    for step in way:
        holder = holder[step]
    holder[last] = data.draw(values)
    assert read_or_refused(clutchfea.Case(tables))


@seeded
@given(start=st.integers(0, len(BAR)), length=st.integers(0, 30), inserted=st.binary(max_size=6))
def test_any_damage_to_a_case_file(tmp_path_factory, start, length, inserted):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_bytes(BAR.encode()[:start] + inserted + BAR.encode()[start + length :])
    with suppress(InputError):
        assert read_or_refused(open_case(path))
