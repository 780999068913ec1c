import math

import pytest

from clutchfea import InputError
from clutchfea.core.quantities import kinds as k
from clutchfea.core.quantities.formula import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH, evaluate
from clutchfea.core.quantities.kinds import Quantity

VALUES = {
    "T": Quantity(1250, k.TORQUE),
    "d": Quantity(16, k.LENGTH),
    "part.length": Quantity(25, k.LENGTH),
    "lambda": Quantity(2, k.NUMBER),
    "alpha": Quantity(math.pi / 6, k.ANGLE),
}


@pytest.mark.parametrize(
    ("formula", "kind", "value"),
    [
        ("= 16 * T / (pi * d^3)", k.STRESS, 16 * 1250 / (math.pi * 16**3)),
        ("=SQRT(d² + part.length**2)", k.LENGTH, math.hypot(16, 25)),
        ("= lambda * d * sin(alpha)", k.LENGTH, 16),
        ("= max(d, part.length, 0)", k.LENGTH, 25),
        ("= (d^3)^(1/3)", k.LENGTH, 16),
        ("= -lambda^2 + 2^3^2 * 1e-2", k.NUMBER, 1.12),
        ("= d / part.length", k.TWIST, 0.64),
    ],
)
def test_formulas(formula, kind, value):
    assert evaluate(formula, VALUES, kind).value == pytest.approx(value)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("= T / d", "gives a value in N"),
        ("= d + 1", "adds or compares"),
        ("= d * sin(d)", "sin"),
        ("= 2^d", "exponent"),
        ("= d / 0", "no finite value"),
        ("= d * 9^9^9", "no finite value"),
        ("= d * sqrt(-1)", "no finite value"),
        ("= 16 mm", "not a formula"),
        ("= 2d", "not a formula"),
        ("= 1,5 * d", "comma"),
        ("= d * log(10)", "ln"),
        ("= sqr(d)", "sqrt"),
        ("= d // 2", "not a formula"),
        ("= __import__('os').getcwd()", "not a formula"),
        ("= d if d else d", "not a formula"),
        ("= " + "-" * (MAX_FORMULA_DEPTH + 1) + "d", "levels deep"),
        ("= d" + " " * MAX_FORMULA_LENGTH, "longer than"),
    ],
)
def test_refused_formulas(formula, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(formula, VALUES, k.LENGTH)
