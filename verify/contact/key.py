"""The mean pressure on the flanks of one parallel key."""

from dataclasses import dataclass

from ...core.quantities import kinds as k
from ...core.quantities.worked import Step, Worksheet
from ..formulas.question import OutOfRangeError

_LONGEST = 1.3
"""In shaft diameters: the length that DIN 6892's rough method lets bear, quoted second-hand."""


@dataclass(frozen=True)
class KeyPressure:
    force: float
    shaft_pressure: float
    hub_pressure: float
    shear_stress: float
    """The mean across the key."""
    steps: tuple[Step, ...]


def key_pressure(
    torque: float,
    *,
    diameter: float,
    width: float,
    height: float,
    depth: float,
    length: float,
    chamfer: float = 0.0,
) -> KeyPressure:
    """The key passes the whole torque at the shaft's radius, evenly over its flanks, with no friction.

    `depth` is the keyseat's, from the uncut shaft's surface, and `length` the straight part inside the hub.
    These are nominal means, for comparing with a handbook's allowable. A real key tilts and bears on part of
    each flank, with singular edges, so the pressure over the area that really touches is higher.
    """
    if not (0 < width < diameter and 0 < depth < diameter / 2 and length > 0):
        raise OutOfRangeError("The keyseat does not fit the shaft")
    if length > _LONGEST * diameter:
        raise OutOfRangeError(
            f"The key bears over more than {_LONGEST} diameters, so the shaft's twist loads it unevenly"
        )
    sheet = Worksheet()
    sheet.given(k.TORQUE, T=abs(torque))
    sheet.given(k.LENGTH, d=diameter, b=width, h=height, t_1=depth, L=length, c=chamfer)
    force = sheet.step("Force on the key", "F", "2 * T / d", k.FORCE)
    sheet.step("Fall of the shaft's surface at the flank", "e", "(d - sqrt(d^2 - b^2)) / 2", k.LENGTH)
    in_shaft = sheet.step("Height that bears in the shaft", "h_s", "t_1 - e - c", k.LENGTH)
    in_hub = sheet.step("Height that bears in the hub", "h_h", "h - t_1 + e - c", k.LENGTH)
    if min(in_shaft, in_hub) <= 0:
        raise OutOfRangeError(f"The key's flank does not reach the {'shaft' if in_shaft <= 0 else 'hub'}")
    shaft = sheet.step("Mean pressure in the shaft", "p_s", "F / (h_s * L)", k.STRESS)
    hub = sheet.step("Mean pressure in the hub", "p_h", "F / (h_h * L)", k.STRESS)
    shear = sheet.step("Mean shear stress in the key", "tau", "F / (b * L)", k.STRESS)
    return KeyPressure(force, shaft, hub, shear, sheet.steps)
