"""A preloaded bolt and what it clamps, as two springs. After VDI 2230, which is quoted second-hand."""

from dataclasses import dataclass

from ...core.quantities import kinds as k
from ...core.quantities.worked import Step, Worksheet
from ...core.tables.materials import Material
from ..formulas.question import OutOfRangeError


@dataclass(frozen=True)
class Bolt:
    """A plain shank, as long as what it clamps."""

    material: Material
    diameter: float
    heads: int = 2
    """Heads and nuts that give, each as much as half a diameter of shank. 0 between rigid plates."""


@dataclass(frozen=True)
class Clamped:
    """A sleeve, or plates of one material, round a through bolt."""

    material: Material
    thickness: float
    hole_diameter: float
    outer_diameter: float
    """Of a plate: twice the way to the nearest edge, or the pitch of the bolts if that is less."""
    bearing_diameter: float
    """Under head and nut."""


@dataclass(frozen=True)
class BoltedJoint:
    bolt_stiffness: float
    clamp_stiffness: float
    load_factor: float
    """The share of the load that adds to the bolt's force, while the joint is closed."""
    bolt_force: float
    clamp_force: float
    opening_load: float
    steps: tuple[Step, ...]


def bolted_joint(
    bolt: Bolt, clamped: Clamped, preload: float, load: float = 0.0, introduction: float = 1.0
) -> BoltedJoint:
    """`load` pulls along the bolt's own axis. Nothing pries, settles, yields or warms.

    `introduction` is the share of the clamped compliance that the load relieves: 1 if it acts under the
    head, and less the nearer it enters to the joint's face. A sleeve is exact. The cone in a plate is a fit,
    5 to 15 % stiffer than elasticity, and a plate opens gradually from its rim. A load beside the bolt, as on
    a flange, pries: the joint opens sooner and the bolt's force is higher than here.
    """
    widths = (clamped.outer_diameter, clamped.bearing_diameter)
    if not (0 < bolt.diameter <= clamped.hole_diameter < min(widths) and clamped.thickness > 0):
        raise OutOfRangeError("The bolt does not pass through its hole, or its head has nothing to bear on")
    if not preload > 0:
        raise OutOfRangeError("The bolt has no preload")
    if not 0 <= introduction <= 1:
        raise OutOfRangeError("The load does not enter between the head and the joint's face")
    sheet = Worksheet()
    sheet.given(k.LENGTH, d=bolt.diameter, l=clamped.thickness, d_h=clamped.hole_diameter)
    sheet.given(k.LENGTH, D=clamped.outer_diameter, d_w=clamped.bearing_diameter)
    sheet.given(k.MODULUS, E_b=bolt.material.youngs_modulus, E_p=clamped.material.youngs_modulus)
    sheet.given(k.FORCE, F_V=preload, F_A=load)
    sheet.given(k.NUMBER, n=introduction, z=bolt.heads)
    length = "(l + z * d / 2)" if bolt.heads else "l"
    of_bolt = sheet.step("Stiffness of the bolt", "k_b", f"E_b * pi * d^2 / (4 * {length})", k.STIFFNESS)
    of_parts = _clamp_stiffness(sheet, clamped)
    factor = sheet.step("Load factor", "Phi", "n * k_b / (k_b + k_p)")
    opening = sheet.step("Load at which the joint opens", "F_o", "F_V / (1 - Phi)", k.FORCE)
    if preload + factor * load < 0:
        raise OutOfRangeError("The load presses so hard that the bolt is slack")
    force = "F_V + Phi * F_A" if load <= opening else "F_A"
    note = "" if load <= opening else "The joint is open, so the bolt carries the whole load."
    tension = sheet.step("Force in the bolt", "F_b", force, k.FORCE, note)
    clamping = sheet.step("Force left on the joint's face", "F_c", "F_b - F_A", k.FORCE)
    return BoltedJoint(of_bolt, of_parts, factor, tension, clamping, opening, sheet.steps)


def _clamp_stiffness(sheet: Worksheet, clamped: Clamped) -> float:
    label = "Stiffness of the clamped parts"
    if clamped.outer_diameter <= clamped.bearing_diameter:
        return sheet.step(label, "k_p", "E_p * pi * (D^2 - d_h^2) / (4 * l)", k.STIFFNESS)
    slope = "0.362 + 0.032 * ln(l / (2 * d_w)) + 0.153 * ln(D / d_w)"
    sheet.step("Slope of the cone under pressure", "t", slope, note="VDI 2230's fit for a through bolt.")
    sheet.step("Greatest diameter of the cone", "D_c", "min(D, d_w + l * t)", k.LENGTH)
    cones = "2 / (d_h * t) * ln((d_w + d_h) * (D_c - d_h) / ((d_w - d_h) * (D_c + d_h)))"
    sleeve = "4 * (l - (D_c - d_w) / t) / (D_c^2 - d_h^2)"
    note = "Two cones, with a sleeve between them if they reach the edge."
    return sheet.step(label, "k_p", f"pi * E_p / ({cones} + {sleeve})", k.STIFFNESS, note)
