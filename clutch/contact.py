"""A ball on a flank: the Hertz pressure, and the friction at which it wedges fast."""

from collections.abc import Callable

from pydantic import Field

from ..core.errors import InputError
from ..core.quantities import kinds as k
from ..core.tables.schema import Modulus, Number, Stress
from .tolerances import TolerancedClutch
from .worksheet import DesignSheet


class BallClutch(TolerancedClutch):
    """A clutch whose balls bear on a flat flank of the same material."""

    youngs_modulus: Modulus = Field(default=210e3, gt=0, description="Of the ball and its flank.")
    poisson_ratio: Number = Field(default=0.3, gt=-1, lt=0.5, description="Of the ball and its flank.")
    allowable_contact_pressure: Stress | None = Field(
        default=None, gt=0, description="First yield is at about 1.6 times the yield strength of the flank."
    )

    def _contact_pressure(self, sheet: DesignSheet) -> None:
        """Hertz, sphere on plane: elastic, no surface shear. Needs `d`, `N`, `N_low` and `N_high`."""
        sheet.given(k.MODULUS, E=self.youngs_modulus)
        sheet.given(k.NUMBER, nu=self.poisson_ratio)
        sheet.output("normal_force", "Normal force on a ball", "N", (sheet["N_low"], sheet["N_high"]))
        sheet.step("Contact modulus", "E_c", "E / (2 * (1 - nu^2))", k.MODULUS)
        sheet.step("Radius of the contact patch", "a", "cbrt(3 * N * d / (8 * E_c))", k.LENGTH)
        pressure = "cbrt(24 * {} * E_c^2 / (pi^3 * d^2))"
        sheet.step("Hertz pressure", "p_0", pressure.format("N"), k.STRESS)
        high = sheet.step("Highest Hertz pressure", "p_high", pressure.format("N_high"), k.STRESS)
        low = float(sheet.vary("p_0", N=sheet["N_low"]))
        sheet.output("contact_pressure", "Hertz pressure", "p_0", (low, high))
        if self.allowable_contact_pressure is None:
            sheet.warn("The Hertz pressure is not checked: give clutch.allowable_contact_pressure.")
        else:
            remedy = "Use a larger ball or a harder flank, or lower the force on each ball"
            sheet.check("Hertz pressure", "p_high", "<=", self.allowable_contact_pressure, remedy)


def refuse_self_locking(locks: Callable[[float], str], tolerance: float, remedy: str, key: str) -> None:
    """`locks(factor)` says why the clutch locks with its friction times `factor`, or is empty."""
    if reason := locks(1.0):
        raise InputError(f"The clutch is self-locking and would never release: {reason}", remedy, key)
    if reason := locks(1 + tolerance):
        raise InputError(
            "The clutch is self-locking at the top of its friction range, so its release torque has no "
            f"upper bound: {reason}",
            f"{remedy}, or narrow clutch.friction_tolerance",
            key,
        )
