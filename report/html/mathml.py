"""Worked steps as MathML: formula = numbers = result."""

import ast
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from markupsafe import Markup

from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits, significant
from ...core.quantities.formula import parse
from ...core.quantities.kinds import Quantity
from ...core.quantities.worked import Step
from ..summary.wording import capital, input_digits, typeset
from .markup import Content, joined, tag, with_remark

_GREEK = {
    spelling(name.replace("LAMDA", "LAMBDA")): spelling(chr(code))
    for code in range(0x391, 0x3AA)
    if (name := unicodedata.name(chr(code), "").removeprefix("GREEK CAPITAL LETTER "))
    for spelling in (str.lower, str.capitalize)
}
_FENCES = {"abs": "||", "floor": "⌊⌋", "ceil": "⌈⌉"}
_OF_ANGLE = ("sin", "cos", "tan", "cot")
_SUM, _PRODUCT, _FRACTION, _POWER, _ATOM = range(5)
_THIN = Markup('<mspace width="0.2em"></mspace>')


def steps_html(steps: Iterable[Step], units: DisplayUnits) -> Markup:
    rows = [
        tag(
            "div.step",
            tag("div.what", capital(step.label)),
            tag("div", with_remark(equation_html(step, units), step.note)),
        )
        for step in steps
    ]
    return tag("div.steps", rows) if rows else Markup()


def equation_html(step: Step, units: DisplayUnits) -> Markup:
    """Each side, and each term of a long sum, is its own <math>, since browsers break no line inside one."""
    sides: list[list[Markup]] = []
    if step.formula:
        tree = parse(step.formula)
        sides.append(_Setter({}, units).terms(tree))
        if step.inputs and not isinstance(tree, ast.Name):
            sides.append(_Setter(dict(step.inputs), units).terms(tree))
    result = _quantity(units.convert(step.result.value, step.result.kind), units.unit(step.result.kind))
    equals = tag("mo", "=", form="infix")
    lines = [[joined([equals, side[0]]), *side[1:]] for side in sides]
    maths = [tag("span.side", (tag("math", term, displaystyle="true") for term in line)) for line in lines]
    return tag(
        "div.equation",
        tag("math", symbol(step.symbol)),
        tag("div", maths, tag("math.result", equals, result)),
    )


def symbol(name: str) -> Markup:
    """`tau_max` as a Greek letter with a subscript; a word or a dotted key as it was typed."""
    match = re.fullmatch(r"([^\W\d_]+)_?(\w*)", name)
    if not match or (len(match[1]) > 2 and match[1] not in _GREEK):
        return tag("mtext.key", name)
    base = tag("mi", _GREEK.get(match[1], match[1]))
    below = ",".join(_GREEK.get(word, word) for word in match[2].split("_"))
    return tag("msub", base, tag("mtext", below)) if below else base


def _quantity(value: float, unit: str) -> Markup:
    mantissa, _, exponent = significant(value, input_digits(value)).replace("-", "−").partition("e")
    pieces = [tag("mn", mantissa)]
    if exponent:
        pieces += [
            tag("mo", "×", lspace="0.1em", rspace="0.1em"),
            tag("msup", tag("mn", "10"), tag("mn", exponent)),
        ]
    if unit:
        pieces += [tag("mtext", "°")] if unit in ("deg", "°") else [_THIN, tag("mtext", typeset(unit))]
    return tag("mrow", pieces)


def _fenced(content: Content, fences: str = "()") -> Markup:
    return tag("mrow", tag("mo", fences[0]), content, tag("mo", fences[1]))


@dataclass(frozen=True)
class _Setter:
    """Sets a formula with its symbols, or with `values` in their place."""

    values: Mapping[str, Quantity]
    units: DisplayUnits
    in_degrees: bool = False

    def terms(self, node: ast.expr) -> list[Markup]:
        """The pieces between which a line may break."""
        match node:
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                operator = tag("mo", "+" if isinstance(node.op, ast.Add) else "−", form="infix")
                return [*self.terms(node.left), joined([operator, self.at_least(_PRODUCT, node.right)])]
            case ast.BinOp(op=ast.Mult()) if self.values and self.set(node.left)[1] > _SUM:
                return [
                    *self.terms(node.left),
                    joined([self._times(node), self.at_least(_PRODUCT, node.right)]),
                ]
        return [self.set(node)[0]]

    def at_least(self, rank: int, node: ast.expr) -> Markup:
        html, own = self.set(node)
        return html if own >= rank else _fenced(html)

    def set(self, node: ast.expr) -> tuple[Markup, int]:
        """The MathML, and how tightly it binds."""
        match node:
            case ast.Constant(value=int() | float() as value):
                return self._number(value, "")
            case ast.Name() if node.id in self.values:
                return self._value(self.values[node.id])
            case ast.Name():
                return symbol(node.id), _ATOM
            case ast.UnaryOp():
                operator = tag("mo", "−" if isinstance(node.op, ast.USub) else "+", form="prefix")
                return tag("mrow", operator, self.at_least(_PRODUCT, node.operand)), _SUM
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return tag("mrow", self.terms(node)), _SUM
            case ast.BinOp(op=ast.Mult()):
                left, right = self.at_least(_PRODUCT, node.left), self.at_least(_PRODUCT, node.right)
                return tag("mrow", left, self._times(node), right), _PRODUCT
            case ast.BinOp(op=ast.Div()):
                return tag("mfrac", self.set(node.left)[0], self.set(node.right)[0]), _FRACTION
            case ast.BinOp():
                return tag("msup", self.at_least(_ATOM, node.left), self._exponent(node.right)), _POWER
        assert isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
        return self._call(node.func.id.lower(), node.args)

    def _times(self, product: ast.BinOp) -> Markup:
        """Symbols stand side by side. Numbers and words need a sign between them."""
        last, first = product.left, product.right
        while isinstance(last, ast.BinOp):
            last = last.right
        while isinstance(first, ast.BinOp):
            first = first.left
        words = any(isinstance(n, ast.Name) and "key" in symbol(n.id)[:20] for n in (last, first))
        fraction = isinstance(product.right, ast.BinOp) and isinstance(product.right.op, ast.Div)
        if self.values:
            return tag("mo", "×", form="infix")
        return tag("mo", "⋅") if words or fraction or isinstance(first, ast.Constant) else _THIN

    def _exponent(self, node: ast.expr) -> Markup:
        match node:
            case ast.BinOp(left=ast.Constant(), op=ast.Div(), right=ast.Constant()):
                return tag("mrow", self.set(node.left)[0], tag("mtext", "/"), self.set(node.right)[0])
        return self.set(node)[0]

    def _call(self, name: str, arguments: list[ast.expr]) -> tuple[Markup, int]:
        setter = replace(self, in_degrees=name in _OF_ANGLE)
        inner = [setter.set(argument)[0] for argument in arguments]
        if name == "sqrt":
            return tag("msqrt", inner), _POWER
        if name == "cbrt":
            return tag("mroot", inner, tag("mn", "3")), _POWER
        if name in _FENCES:
            return _fenced(inner, _FENCES[name]), _ATOM
        listed = tag("mo", ",").join(inner)
        return tag("mrow", tag("mi", name), _fenced(listed)), _POWER

    def _value(self, quantity: Quantity) -> tuple[Markup, int]:
        """Outside a sine, angles and speeds go in in radians, as a calculator needs them."""
        kind = quantity.kind
        if kind.dimension.angle and not (self.in_degrees and kind == k.ANGLE):
            unit = kind.metric_unit if "rad" in kind.metric_unit else kind.json_unit
            unit = kind.us_unit if self.units.us_customary and "rad" in kind.us_unit else unit
            return self._number(DisplayUnits({kind.name: unit}).convert(quantity.value, kind), unit)
        return self._number(self.units.convert(quantity.value, kind), self.units.unit(kind))

    def _number(self, value: float, unit: str) -> tuple[Markup, int]:
        html = _quantity(value, unit)
        return html, _SUM if value < 0 else _PRODUCT if unit or "<msup>" in html else _ATOM
