"""The kinds of quantity. Inside the program every number is in mm, N, s, rad and K, so mass is in tonnes."""

from dataclasses import dataclass
from typing import NamedTuple


class Dimension(NamedTuple):
    """Exponents of the base quantities. Angle is one, so that N*m/deg never passes as a torque."""

    length: float = 0
    force: float = 0
    time: float = 0
    temperature: float = 0
    angle: float = 0

    def times(self, other: "Dimension", power: float = 1) -> "Dimension":
        # Rounded, so that (x^(1/3))^3 has the dimension of x.
        exponents = (a + power * b for a, b in zip(self, other, strict=True))
        return Dimension(*(round(e) if abs(e - round(e)) < 1e-9 else e for e in exponents))

    def without_angle(self) -> "Dimension":
        """As formulas see it: T*L/(G*J) is an angle though none of its factors holds one."""
        return self._replace(angle=0)

    def unit(self) -> str:
        """The program's own unit for this dimension, such as `N/mm^2`."""
        bases = zip(("N", "mm", "s", "K", "rad"), (self[1], self[0], *self[2:]), strict=True)
        terms = [(base if abs(e) == 1 else f"{base}^{abs(e):g}", e) for base, e in bases if e]
        above = "*".join(term for term, e in terms if e > 0)
        below = [term for term, e in terms if e < 0]
        if not below:
            return above
        return f"{above or 1}/" + (below[0] if len(below) == 1 else f"({'*'.join(below)})")


@dataclass(frozen=True)
class Kind:
    """A kind of quantity, with its unit in result.json and its usual metric and US units."""

    name: str
    dimension: Dimension
    json_unit: str
    metric_unit: str
    us_unit: str


NUMBER = Kind("number", Dimension(), "", "", "")
LENGTH = Kind("length", Dimension(1), "mm", "mm", "in")
AREA = Kind("area", Dimension(2), "mm^2", "mm^2", "in^2")
VOLUME = Kind("volume", Dimension(3), "mm^3", "mm^3", "in^3")
SECOND_MOMENT = Kind("second moment of area", Dimension(4), "mm^4", "mm^4", "in^4")
FORCE = Kind("force", Dimension(0, 1), "N", "N", "lbf")
TORQUE = Kind("torque", Dimension(1, 1), "N*mm", "N*m", "lbf*in")
ENERGY = Kind("energy", Dimension(1, 1), "N*mm", "J", "in*lbf")
POWER = Kind("power", Dimension(1, 1, -1), "N*mm/s", "W", "hp")
STRESS = Kind("stress", Dimension(-2, 1), "MPa", "MPa", "psi")
PRESSURE = Kind("pressure", Dimension(-2, 1), "MPa", "MPa", "psi")
MODULUS = Kind("modulus", Dimension(-2, 1), "MPa", "GPa", "Msi")
STIFFNESS = Kind("stiffness", Dimension(-1, 1), "N/mm", "N/mm", "lbf/in")
FOUNDATION_STIFFNESS = Kind("stiffness per area", Dimension(-3, 1), "N/mm^3", "N/mm^3", "lbf/in^3")
TORSIONAL_STIFFNESS = Kind(
    "torsional stiffness", Dimension(1, 1, angle=-1), "N*mm/rad", "N*m/rad", "lbf*in/rad"
)
DAMPING = Kind("damping", Dimension(-1, 1, 1), "N*s/mm", "N*s/m", "lbf*s/in")
TORSIONAL_DAMPING = Kind(
    "torsional damping", Dimension(1, 1, 1, angle=-1), "N*mm*s/rad", "N*m*s/rad", "lbf*in*s/rad"
)
MASS = Kind("mass", Dimension(-1, 1, 2), "kg", "kg", "lbm")
DENSITY = Kind("density", Dimension(-4, 1, 2), "kg/mm^3", "kg/m^3", "lbm/in^3")
INERTIA = Kind("moment of inertia", Dimension(1, 1, 2), "kg*mm^2", "kg*m^2", "lbm*in^2")
TIME = Kind("time", Dimension(time=1), "s", "s", "s")
FREQUENCY = Kind("frequency", Dimension(time=-1), "Hz", "Hz", "Hz")
RATE = Kind("rate", Dimension(time=-1), "1/s", "1/s", "1/s")
VELOCITY = Kind("velocity", Dimension(1, 0, -1), "mm/s", "m/s", "in/s")
ACCELERATION = Kind("acceleration", Dimension(1, 0, -2), "mm/s^2", "m/s^2", "in/s^2")
ANGLE = Kind("angle", Dimension(angle=1), "rad", "deg", "deg")
TWIST = Kind("angle of twist", Dimension(angle=1), "rad", "rad", "rad")
SPEED = Kind("speed of rotation", Dimension(time=-1, angle=1), "rad/s", "rpm", "rpm")
ANGULAR_FREQUENCY = Kind("angular frequency", Dimension(time=-1, angle=1), "rad/s", "rad/s", "rad/s")
ANGULAR_ACCELERATION = Kind(
    "angular acceleration", Dimension(time=-2, angle=1), "rad/s^2", "rad/s^2", "rad/s^2"
)
TEMPERATURE = Kind("temperature", Dimension(temperature=1), "K", "K", "degF")
EXPANSION = Kind("thermal expansion", Dimension(temperature=-1), "1/K", "1/K", "1/degF")

KINDS: tuple[Kind, ...] = tuple(value for value in list(globals().values()) if isinstance(value, Kind))
"""A kind that no code names is still in use: messages and formulas find it here by its dimension."""


def kind_of(dimension: Dimension) -> Kind:
    """The most common kind with this dimension, or a plain one in the program's own units."""
    unit = dimension.unit()
    return next(
        (k for k in KINDS if k.dimension == dimension), Kind(f"value in {unit}", dimension, *[unit] * 3)
    )


@dataclass(frozen=True)
class Quantity:
    """A number in the program's own units, with its kind."""

    value: float
    kind: Kind
