"""Lame's interference fit of a hub on a solid or hollow shaft."""

from dataclasses import dataclass

from ...core.quantities import kinds as k
from ...core.quantities.worked import Step, Worksheet
from ...core.tables.materials import Material
from ..formulas.question import OutOfRangeError

TOLERANCE = 0.01
_MOST_STRAIN = 0.01
"""Interference over diameter. The formulas take the nominal sizes, which is wrong by about this much."""


@dataclass(frozen=True)
class PressFit:
    pressure: float
    hub_hoop_stress: float
    hub_von_mises: float
    """Both at the hub's bore."""
    shaft_hoop_stress: float
    """At its bore, or all through a solid shaft. Its size is the shaft's greatest von Mises stress."""
    slip_force: float
    """Along the axis, with no torque."""
    slip_torque: float
    """With no axial force."""
    steps: tuple[Step, ...]


def press_fit(
    shaft: Material,
    hub: Material,
    *,
    diameter: float,
    hub_diameter: float,
    length: float,
    interference: float,
    friction: float = 0.0,
    bore_diameter: float = 0.0,
) -> PressFit:
    """Elastic, smooth, round parts of one length, at rest and with no axial stress, as after shrinking on.

    `interference` is on the diameter, net of any flattened roughness. A shaft that stands out of its hub is
    stiffer: the mean pressure and the slip loads are then higher than these, and the hub's edges singular.
    An axial force changes the pressure through Poisson's ratio, which `slip_force` leaves out.
    """
    if not (0 <= bore_diameter < diameter < hub_diameter and length > 0):
        raise OutOfRangeError("The parts are not a hub round a shaft")
    if not interference > 0:
        raise OutOfRangeError("The fit has no interference, so no pressure")
    if interference > _MOST_STRAIN * diameter:
        raise OutOfRangeError(f"The interference is over {_MOST_STRAIN:.0%} of the diameter: no small strain")
    sheet = Worksheet()
    sheet.given(k.LENGTH, d=diameter, D=hub_diameter, d_i=bore_diameter, L=length, U=interference)
    sheet.given(k.MODULUS, E_s=shaft.youngs_modulus, E_h=hub.youngs_modulus)
    sheet.given(k.NUMBER, nu_s=shaft.poisson_ratio, nu_h=hub.poisson_ratio, mu=friction)
    sheet.step("Hoop stress over pressure, hub", "C_h", "(D^2 + d^2) / (D^2 - d^2)")
    sheet.step("Hoop stress over pressure, shaft", "C_s", "(d^2 + d_i^2) / (d^2 - d_i^2)")
    formula = "U / (d * ((C_h + nu_h) / E_h + (C_s - nu_s) / E_s))"
    pressure = sheet.step("Pressure in the fit", "p", formula, k.STRESS)
    hoop = sheet.step("Hoop stress at the hub's bore", "sigma_h", "C_h * p", k.STRESS)
    von_mises = sheet.step(
        "Von Mises stress there", "sigma_vm", "sqrt(sigma_h^2 + sigma_h * p + p^2)", k.STRESS
    )
    where, formula = ("at the shaft's bore", "-(C_s + 1) * p") if bore_diameter else ("in the shaft", "-p")
    inner = sheet.step(f"Hoop stress {where}", "sigma_s", formula, k.STRESS)
    force = sheet.step("Axial force at which it slips", "F_s", "mu * p * pi * d * L", k.FORCE)
    torque = sheet.step("Torque at which it slips", "T_s", "F_s * d / 2", k.TORQUE)
    return PressFit(pressure, hoop, von_mises, inner, force, torque, sheet.steps)
