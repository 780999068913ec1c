"""The Hertz pressure that a ball's seat may bear, from its hardness or its yield strength.

The standards were not opened: their figures are quoted second-hand.
"""

from ..core.quantities import kinds as k
from ..core.tables.hardness import vickers
from .worksheet import DesignSheet

HARDENED = 4200.0
"""In MPa: ISO 76's static rating of ball bearings, of 58 HRC or more. It dents them by d / 10,000 in all."""


def by_hardness(sheet: DesignSheet, hardness: str) -> None:
    """ISO 76's pressure, lowered in proportion to the hardness, as ISO 3408-5 lowers the load by its cube.

    For steel that is this hard down to the greatest shear and well below it, under a load at rest.
    """
    sheet.given(k.NUMBER, HV=vickers(hardness), HV_58=vickers("58 HRC"))
    sheet.given(k.STRESS, p_ISO=HARDENED)
    note = "ISO 76, scaled by the Vickers hardness below 58 HRC. It leaves a slight dent."
    sheet.step("Allowable Hertz pressure", "p_a", "p_ISO * min(1, HV / HV_58)", k.STRESS, note)


def by_yield(sheet: DesignSheet, name: str, yield_strength: float, elliptical: bool) -> None:
    """First yield by von Mises under a sliding ball. Needs `nu`, near 0.3, and `mu_high`.

    It starts below the surface at 1.6 times the yield strength (Johnson, Contact Mechanics) or, with
    friction above 0.28, at the rear edge of the patch (Hamilton and Goodman). An ellipse that
    slides along its short axis is held to the worse of that and the surface of a sliding line (Johnson, 7.1).
    """
    sheet.given(k.STRESS, S_y=yield_strength)
    label = "Stress at the patch's rear edge over the pressure"
    sheet.step(f"{label}, along", "k_x", "(1 - 2 * nu) / 3 + pi * mu_high * (4 + nu) / 8")
    sheet.step(f"{label}, across", "k_y", "(2 * nu - 1) / 3 + 3 * pi * mu_high * nu / 8")
    limits = "1.6, 1 / sqrt(k_x^2 - k_x * k_y + k_y^2)"
    if elliptical:
        label = "Squared stress over the pressure on a sliding line"
        sheet.step(f"{label}, at its middle", "k_m", "(1 - 2 * nu)^2 + 3 * mu_high^2")
        sheet.step(f"{label}, at its edge", "k_e", "4 * mu_high^2 * (1 - nu + nu^2)")
        sheet.step(
            f"{label}, at most", "k_l", "(k_m + k_e + hypot(k_m - k_e, 2 * mu_high * (1 - 2 * nu)^2)) / 2"
        )
        limits += ", 1 / sqrt(k_l)"
    formula = f"S_y * min({limits})"
    sheet.step("Allowable Hertz pressure", "p_a", formula, k.STRESS, f"First yield of {name}, not hardened.")
