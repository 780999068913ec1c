"""Published fits for the stress concentration factor of a notch in a round shaft.

Each gives the peak principal stress over the nominal stress, not von Mises stress. It writes its working on
a sheet, and returns the relative tolerance within which it was found to agree with FE.
"""

from collections.abc import Callable
from typing import Literal

from ...core.bar import Notch
from ...core.quantities import kinds as k
from ...core.quantities.worked import Worksheet
from .question import OutOfRangeError

Loading = Literal["tension", "bending", "torsion"]
Fit = Callable[[Worksheet, Notch, Loading], float]

_LABEL = "Stress concentration factor"

_TIPTON = {
    "tension": "0.493 + 0.48 * q^-2.43 + p^-0.48"
    " * sqrt((3.43 - 3.41 * q^2 + 0.0232 * q^4) / (1 - 8.85 * q^2 - 0.078 * q^4))",
    "bending": "0.632 + 0.377 * q^-4.4 + p^-0.5"
    " * sqrt((-0.14 - 0.363 * q^2 + 0.503 * q^4) / (1 - 2.39 * q^2 + 3.368 * q^4))",
    "torsion": "0.78 + 0.2 * q^-10 + p^-0.46"
    " * sqrt((0.002 - 0.125 * q^2 + 0.123 * q^4) / (1 - 2.75 * q^2 + 2.55 * q^4))",
}

# For depth over radius up to 2, and beyond: the terms in 1, its root and itself, of C_1 to C_4.
_GROOVE = {
    "tension": (
        ((0.890, 2.208, -0.094), (-0.923, -6.678, 1.638), (2.893, 6.448, -2.516), (-1.912, -1.944, 0.963)),
        ((1.037, 1.967, 0.002), (-2.679, -2.980, -0.053), (3.090, 2.124, 0.165), (-0.424, -1.153, -0.106)),
    ),
    "bending": (
        ((0.594, 2.958, -0.520), (0.422, -10.545, 2.692), (0.501, 14.375, -4.486), (-0.613, -6.573, 2.177)),
        ((0.965, 1.926, 0.0), (-2.773, -4.414, -0.017), (4.785, 4.681, 0.096), (-1.995, -2.241, -0.074)),
    ),
    "torsion": (
        ((0.966, 1.056, -0.022), (-0.192, -4.037, 0.674), (0.808, 5.321, -1.231), (-0.567, -2.364, 0.566)),
        ((1.089, 0.924, 0.018), (-1.504, -2.141, -0.047), (2.486, 2.289, 0.091), (-1.056, -1.104, -0.059)),
    ),
}

_HOLE = {
    "tension": "3 + (0.427 - 6.770 * m + 22.698 * m^2 - 16.670 * m^3) * x"
    " + (11.357 + 15.665 * m - 60.929 * m^2 + 41.501 * m^3) * x^2",
    "torsion": "4 + (-6.793 + 1.133 * m - 0.126 * m^2) * x + (38.382 - 7.242 * m + 6.495 * m^2) * x^2"
    " + (-44.576 - 7.428 * m + 58.656 * m^2) * x^3",
    "bending": "3 - 6.25 * x + 41 * x^2 - 45 * x^3",
}


def shoulder_factor(sheet: Worksheet, notch: Notch, loading: Loading) -> float:
    """Tipton's fits to FE results, for a quarter-circle fillet on a solid shaft."""
    _require_solid(notch)
    diameter = notch.section.outer_diameter
    sheet.given(k.LENGTH, D=notch.large_diameter, d=diameter, r=notch.radius)
    q, p = sheet.step("Ratio of diameters", "q", "D / d"), sheet.step("Relative radius", "p", "r / d")
    _require_between("r/d", p, 0.002, 0.3)
    # Beyond these the tension fit falls below FE, by 9 % at 4; the torsion fit stays as close as anywhere.
    _require_between("D/d", q, 1.01, {"tension": 2, "bending": 6, "torsion": 15}[loading])
    _require_between("The fillet radius over the step", 2 * p / (q - 1), 0, 1)
    # A thin disc raises the peak, and most where the fillet is small.
    least = (0.35 if p >= 0.05 else 0.5) * diameter if loading == "torsion" else diameter
    if notch.large_length < least:
        raise OutOfRangeError(f"The large side of the shoulder is too short for the fit in {loading}")
    sheet.step(_LABEL, "K_t", _TIPTON[loading], note=f"Tipton's fit for {loading}")
    return 0.04 if loading == "tension" else 0.02


def groove_factor(sheet: Worksheet, notch: Notch, loading: Loading) -> float:
    """Pilkey's fits to Peterson's charts, for a U-groove; the nominal stress is that of the root."""
    _require_solid(notch)
    sheet.given(k.LENGTH, D=notch.large_diameter, d=notch.section.outer_diameter, r=notch.radius)
    depth = sheet.step("Depth of the groove", "h", "(D - d) / 2", k.LENGTH)
    _require_between("Depth over radius", depth / notch.radius, 0.1 if loading == "tension" else 0.25, 50)
    _require_between("D/d", notch.large_diameter / notch.section.outer_diameter, 1.01, 2)
    sheet.step("Relative depth", "x", "2 * h / D")
    for number, (a, b, c) in enumerate(_GROOVE[loading][depth > 2 * notch.radius], start=1):
        sheet.step("Coefficient", f"C_{number}", f"{a} {b:+} * sqrt(h / r) {c:+} * h / r")
    sheet.step(_LABEL, "K_t", "C_1 + C_2 * x + C_3 * x^2 + C_4 * x^3", note=f"Pilkey's fit for {loading}")
    return 0.10


def cross_hole_factor(sheet: Worksheet, notch: Notch, loading: Loading) -> float:
    """Handbook fits for a hole through both walls; the nominal stress is that of the gross section."""
    shaft = notch.section
    if loading == "bending":
        _require_solid(notch)
    sheet.given(k.LENGTH, d_h=2 * notch.radius, D_o=shaft.outer_diameter, D_i=shaft.inner_diameter)
    _require_between("Hole over shaft diameter", sheet.step("Relative size", "x", "d_h / D_o"), 0, 0.3)
    if loading != "bending":
        _require_between(
            "Bore over shaft diameter", sheet.step("Ratio of diameters", "m", "D_i / D_o"), 0, 0.9
        )
    sheet.step(_LABEL, "K_t", _HOLE[loading], note=f"Handbook fit for {loading}")
    return 0.10


def keyway_factor(sheet: Worksheet, notch: Notch, loading: Loading) -> float:
    """Pilkey's fits for the floor fillet of an end-milled keyseat with no key in it."""
    _require_solid(notch)
    diameter = notch.section.outer_diameter
    if loading == "tension":
        raise OutOfRangeError("There is no fit for a keyway in tension")
    _require_between("The keyway's width over the diameter", notch.width / diameter, 0.225, 0.275)
    _require_between("The keyway's depth over the diameter", notch.depth / diameter, 0.11, 0.14)
    _require_between("r/d", notch.radius / diameter, 0.005, 0.07 if loading == "torsion" else 0.04)
    sheet.given(k.LENGTH, d=diameter, r=notch.radius)
    sheet.step("Sharpness of the fillet", "s", "0.1 * d / r")
    formula = (
        "1.953 + 0.1434 * s - 0.0021 * s^2" if loading == "torsion" else "1.426 + 0.1643 * s - 0.0019 * s^2"
    )
    sheet.step(_LABEL, "K_t", formula, note=f"Pilkey's fit for {loading}")
    return 0.12


def _require_solid(notch: Notch) -> None:
    if notch.section.inner_diameter:
        raise OutOfRangeError("The fit is for a solid shaft")


def _require_between(name: str, value: float, low: float, high: float) -> None:
    if not low * (1 - 1e-9) <= value <= high * (1 + 1e-9):
        raise OutOfRangeError(f"{name} is {value:.3g}, outside the fit's range of {low:g} to {high:g}")
