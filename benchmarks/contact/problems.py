"""Contact problems with known answers, as cases at default settings. Steel unless stated.

The targets are closed forms (Johnson, Contact Mechanics; Lame; Persson; statics). Those of the punch are from
an axisymmetric CalculiX model of NAFEMS R0094.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import clutchfea

STEEL = {
    "youngs_modulus": "210 GPa",
    "poisson_ratio": 0.3,
    "yield_strength": "2000 MPa",
    "density": "7850 kg/m^3",
}
ALUMINIUM = STEEL | {"youngs_modulus": "70 GPa"}

Table = dict[str, Any]


@dataclass(frozen=True)
class Target:
    label: str
    read: Callable[[clutchfea.Result], float]
    expected: float
    tolerance: float
    """A share. It covers what the closed form leaves out, such as the size of the bodies."""


@dataclass(frozen=True)
class Problem:
    case: clutchfea.Case
    targets: list[Target]

    def misses(self, result: clutchfea.Result) -> Iterator[tuple[Target, float]]:
        """With the share by which each is off."""
        return ((target, target.read(result) / target.expected - 1) for target in self.targets)


def case_of(function: str, arguments: Mapping[str, float], **tables: Any) -> clutchfea.Case:
    part = {"kind": "script", "path": "shapes.py", "function": function, "arguments": dict(arguments)}
    every = {"part": part, "material": STEEL, **tables}
    return clutchfea.Case(every, name=function, folder=Path(__file__).parent, allow_code=True)


def plane(axis: str | list[float], at: float | str, solid: str | None = None) -> Table:
    return {"plane": axis, "at": at if isinstance(at, str) else f"{at} mm"} | (
        {"solid": solid} if solid else {}
    )


def held(kind: str, on: str, **keys: Any) -> Table:
    return {"kind": kind, "on": on, **keys}


def force(on: str, x: float, y: float, z: float, **keys: Any) -> Table:
    return {"kind": "force", "on": on, "value": [f"{each} N" for each in (x, y, z)], **keys}


def contact(first: str, second: str, name: str = "c", **keys: Any) -> Table:
    return {"name": name, "between": [first, second], **keys}


def probe(name: str, quantity: str, place: str | tuple[float, float, float], **keys: Any) -> Table:
    where = {"on": place} if isinstance(place, str) else {"at": [f"{each} mm" for each in place]}
    return {"name": name, "quantity": quantity, **where, **keys}


def sides(sector: float) -> list[Table]:
    """The two cut faces of a sector about z."""
    return [plane("y", 0), plane([-math.sin(sector), math.cos(sector), 0], 0)]


def peak(result: clutchfea.Result) -> float:
    return result.contacts["c"].peak_pressure.value


def stress(result: clutchfea.Result) -> float:
    assert result.governing
    return result.governing.value


def depth(result: clutchfea.Result) -> float:
    assert result.governing and result.governing.at
    return abs(result.governing.at[2])


def area(result: clutchfea.Result) -> float:
    return result.contacts["c"].area


def read(name: str) -> Callable[[clutchfea.Result], float]:
    return lambda result: result.probes[name].value


def limit(result: clutchfea.Result) -> float:
    assert result.loading and result.loading.limit
    return next(iter(result.loading.limit.loads.values())).value


def pressed_ball(
    function: str, arguments: Mapping[str, float], load: float, friction: float = 0
) -> clutchfea.Case:
    """`load` is that of the whole ball."""
    sector = arguments.get("sector")
    regions = {"base": plane("z", "min"), "top": plane("z", "max")} | (
        {"cut": sides(sector)} if sector else {}
    )
    return case_of(
        function,
        arguments,
        regions=regions,
        contact=[contact("ball", "seat", friction=friction)],
        support=[held("fixed", "base"), held("roller", "cut") if sector else held("guide", "top")],
        load=[force("top", 0, 0, -load * (sector or 2 * math.pi) / (2 * math.pi), name="press")],
        probe=[probe("approach", "displacement_z", "top")],
    )


def _hertz(case: clutchfea.Case, pressure: float, below: float, patch: float, tolerance: float) -> Problem:
    return Problem(
        case,
        [
            Target("peak pressure", peak, pressure, tolerance),
            Target("von Mises stress", stress, below, tolerance),
            Target("size of the patch", lambda result: math.sqrt(area(result)), math.sqrt(patch), 0.03),
        ],
    )


def ball_on_flat() -> Problem:
    found = _hertz(pressed_ball("ball_on", {"radius": 5}, 100), 2176.1, 1349.3, math.pi * 0.14812**2, 0.02)
    more = [
        Target("approach", read("approach"), -4.355e-3, 0.01),
        Target("depth of the peak", depth, 0.0712, 0.1),
    ]
    return Problem(found.case, found.targets + more)


def ball_in_cup() -> Problem:
    found = _hertz(
        pressed_ball("ball_on", {"radius": 5, "cup": 6}, 200), 830.35, 514.9, math.pi * 0.33912**2, 0.02
    )
    more = [
        Target("approach", read("approach"), -3.833e-3, 0.04),
        Target("depth of the peak", depth, 0.1631, 0.1),
    ]
    return Problem(found.case, found.targets + more)


def ball_in_groove() -> Problem:
    case = pressed_ball("ball_on", {"radius": 5, "groove": 5.5, "sector": math.pi / 2}, 300)
    found = _hertz(case, 1622.7, 953.1, math.pi / 4 * 0.6494 * 0.13593, 0.03)
    return Problem(case, [*found.targets, Target("approach", read("approach"), -5.681e-3, 0.05)])


def ball_on_cone_side() -> Problem:
    case = pressed_ball("ball_on_cone_side", {"radius": 5, "off_axis": 5}, 100)
    case = case.set("support.2", held("displacement", "top", x=0, y=0))
    found = _hertz(case, 1504.5, 914.4, math.pi * 0.26753 * 0.11862, 0.03)
    return Problem(case, [*found.targets, Target("approach", read("approach"), -3.503e-3, 0.05)])


def ring_in_cone(friction: float = 0.0) -> Problem:
    sector = math.radians(4)
    case = pressed_ball(
        "ball_in_cone", {"radius": 5, "half_angle": math.pi / 4, "sector": sector}, 2000, friction
    )
    length = 5 * math.sqrt(0.5) * sector
    load, pressure = (115.75, 922.1) if friction else (127.32, 967.1)
    targets = [
        Target(
            "load on a unit of length",
            lambda result: result.contacts["c"].normal_force.value / length,
            load,
            0.005,
        ),
        Target("peak pressure", peak, pressure, 0.03),
    ]
    # The ring also stretches the seat round its axis, which a half-plane knows nothing of. That raises von
    # Mises' stress, but not the shear in the plane of the axis.
    case = case.set("probe", None).set("strength.criterion", "von_mises" if friction else "tresca")
    return Problem(case, targets + [Target("twice the greatest shear", stress, 580.9, 0.03)] * (not friction))


def roller_slice(arguments: Mapping[str, float], load: float, **tables: Any) -> clutchfea.Case:
    """Half a roller in plane strain. `load` is on a unit length of the whole."""
    cut = [plane("x", 0), plane("y", "min"), plane("y", "max")]
    return case_of(
        "roller",
        arguments,
        regions={"base": plane("z", "min"), "top": plane("z", "max"), "cut": cut},
        contact=[contact("roller", "block")],
        support=[held("fixed", "base"), held("roller", "cut")],
        load=[force("top", 0, 0, -load * arguments["thickness"] / 2)],
        **tables,
    )


def cylinder_on_flat() -> Problem:
    targets = [
        Target("peak pressure", peak, 1212.1, 0.02),
        Target("von Mises stress", stress, 675.8, 0.02),
        Target("half-width", lambda result: area(result) / 0.2, 0.10505, 0.03),
        Target("depth of the peak", depth, 0.0740, 0.1),
    ]
    return Problem(roller_slice({"radius": 5, "thickness": 0.2, "width": 10, "depth": 10}, 200), targets)


def partial_slip(side: float = 10) -> Problem:
    case = pressed_ball("ball_on", {"radius": 5}, 100, 0.2)
    case = case.set("load", [*case.to_dict()["load"], force("top", side, 0, 0, name="side", step=2)])
    if side > 20:
        return Problem(case.set("probe", None), [Target("force at gross slip", limit, 20, 0.005)])

    def stuck(result: clutchfea.Result) -> float:
        return math.sqrt(area(result) * (1 - result.contacts["c"].sliding_share) / math.pi)

    case = case.set(
        "probe", [probe("shear", "stress_xz", (0, 0, 0)), probe("shift", "displacement_x", "top")]
    )
    targets = [
        Target("radius of the stuck circle", stuck, 0.11757, 0.05),
        Target("shear at the centre", read("shear"), 89.8, 0.05),
        Target("shift", read("shift"), 0.3944e-3, 0.1),
    ]
    return Problem(case.set("probe.shear.expect", "89.8 MPa").set("probe.shear.tolerance", "5 %"), targets)


def patch_test(swapped: bool = False) -> Problem:
    case = case_of(
        "blocks",
        {},
        materials={"high": ALUMINIUM},
        regions={"held": [plane("x", 0), plane("y", 0), plane("z", 0)], "top": plane("z", "max")},
        contact=[contact(*("high", "low")[:: -1 if swapped else 1])],
        support=[held("roller", "held")],
        load=[{"kind": "pressure", "on": "top", "value": "100 MPa"}],
        probe=[probe("sinking", "displacement_z", "top")],
    )
    sinking = -100 * 5 * (1 / 210e3 + 1 / 70e3)
    return Problem(
        case, [Target("peak pressure", peak, 100, 1e-6), Target("sinking", read("sinking"), sinking, 1e-6)]
    )


def twisted_fit(
    arguments: Mapping[str, float], interference: float, friction: float, torque: float
) -> clutchfea.Case:
    """The hub is held round its outside, which leaves it free to swell."""
    fit = contact("shaft", "hub", friction=friction) | (
        {} if arguments.get("drawn") else {"interference": f"{interference} mm"}
    )
    regions = {
        "outside": {"cylinder": "z", "diameter": f"{arguments['outside']} mm"},
        "end": plane("z", "max", "shaft"),
        "bore": {"cylinder": "z", "diameter": f"{arguments['diameter']} mm", "solid": "hub"},
    }
    return case_of(
        "fit",
        arguments,
        regions=regions,
        contact=[fit],
        support=[held("cylindrical", "outside", radial=False, tangential=True)],
        load=[{"name": "twist", "kind": "torque", "on": "end", "axis": "z", "value": f"{torque} N*mm"}]
        * bool(torque),
        probe=[probe("hoop", "stress_hoop", "bore", reduce="mean")],
    )


def press_fit(torque: float = 0) -> Problem:
    case = twisted_fit({"diameter": 40, "outside": 80, "length": 40}, 0.04, 0.12, torque)
    if torque:
        return Problem(case.set("probe", None), [Target("slip torque", limit, 950.0e3, 0.01)])
    targets = [
        Target("mean pressure", lambda result: result.contacts["c"].mean_pressure, 78.75, 0.005),
        Target("peak pressure", peak, 78.75, 0.005),
        Target("hoop stress", read("hoop"), 131.25, 0.005),
        Target("von Mises stress", stress, 183.75, 0.005),
    ]
    return Problem(case, targets)


def ramp(friction: float, is_guided: bool) -> Problem:
    slope = [0, math.sqrt(0.5), math.sqrt(0.5)]
    case = case_of(
        "ramp",
        {"radius": 5, "angle": math.pi / 4},
        regions={"spring": plane("z", 4, "ball"), "back": plane("y", "max"), "drive": plane(slope, -10)},
        contact=[
            contact("ball", "flank", friction=friction),
            contact("ball", "wall", "w", friction=friction),
        ],
        support=[
            held("fixed", "back"),
            held("displacement", "drive", x=0, y="0.03 mm", z=0, step=2),
            *[held("guide", "spring")] * is_guided,
        ],
        load=[force("spring", 0, 0, -100)],
    )
    expected = 100 if not friction else 139.24 if is_guided else 131.83
    pushing = Target(
        "force on the flank", lambda r: r.reactions["drive"].force[1], expected, 0.01 if is_guided else 0.02
    )
    return Problem(case, [pushing])


def pin_in_plate(clearance: float) -> Problem:
    plain = STEEL | {"poisson_ratio": 0}
    weight = 1000 / (math.pi * 100 * 7.85e-9)
    case = case_of(
        "pin_in_plate",
        {"radius": 10, "clearance": clearance, "outside": 500, "thickness": 1},
        material=plain,
        materials={"plate": plain | {"density": "1e-9 kg/m^3"}},
        regions={
            "rim": {"cylinder": "z", "diameter": "1000 mm"},
            "cut": [plane("y", 0), plane("z", "min"), plane("z", "max")],
        },
        contact=[contact("pin", "plate")],
        support=[held("fixed", "rim"), held("roller", "cut")],
        load=[{"kind": "gravity", "value": [f"{weight} mm/s^2", 0, 0]}],
    )
    angle, pressure = (38.91, 99.75) if clearance else (84.83, 59.96)
    half_angle = Target("half-angle", lambda result: math.degrees(area(result) / 10), angle, 2 / angle)
    return Problem(case, [Target("peak pressure", peak, pressure, 0.02), half_angle])


def stud_in_sleeve(pull: float = 10_000) -> Problem:
    """With Poisson's ratio 0 nothing needs to spread. The plates are ten thousand times as stiff as steel."""
    plain = STEEL | {"poisson_ratio": 0}
    rigid = plain | {"youngs_modulus": "2.1e9 MPa"}
    case = case_of(
        "stud_in_sleeve",
        {"diameter": 10, "bore": 11, "outside": 18, "length": 40},
        material=plain,
        materials={"low": rigid, "high": rigid},
        regions={"base": plane("z", "min"), "top": plane("z", "max")},
        contact=[contact("sleeve", "high"), contact("sleeve", "low", "foot")],
        support=[held("fixed", "base")],
        load=[{"kind": "preload", "solid": "stud", "value": "20 kN"}, force("top", 0, 0, pull)],
    )

    def bolt(result: clutchfea.Result) -> float:
        assert result.loading
        return result.loading.bolts["stud"].value

    clamp = Target(
        "force on the sleeve",
        lambda result: result.contacts["c"].normal_force.value,
        20_000 - 0.67 * pull,
        0.005,
    )
    return Problem(
        case,
        [
            Target("force in the bolt", bolt, max(20_000 + 0.33 * pull, pull), 0.005),
            *[clamp] * (pull < 29_852),
        ],
    )


def nafems_roller() -> Problem:
    arguments = {"radius": 50, "thickness": 5, "width": 100, "depth": 200, "whole": True}
    targets = [
        Target("peak pressure", peak, 3585.4, 0.03),
        Target("half-width", lambda r: area(r) / 5, 6.215, 0.03),
    ]
    return Problem(roller_slice(arguments, 35_000, materials={"block": ALUMINIUM}), targets)


def nafems_punch() -> Problem:
    sector = math.radians(10)
    case = case_of(
        "punch",
        {"radius": 50, "height": 100, "edge": 10, "sector": sector},
        materials={"base": ALUMINIUM},
        regions={"foot": plane("z", "min"), "top": plane("z", "max"), "cut": sides(sector)},
        contact=[contact("punch", "base")],
        support=[held("fixed", "foot"), held("roller", "cut")],
        load=[{"kind": "pressure", "on": "top", "value": "100 MPa"}],
        probe=[probe("sinking", "displacement_z", (0, 0, 0)), probe("pressure", "stress_zz", (0, 0, 0))],
    )
    targets = [
        Target("sinking", read("sinking"), -0.1339, 0.015),
        Target("pressure", read("pressure"), -87.4, 0.03),
    ]
    return Problem(case, targets)


PROBLEMS: dict[str, Callable[[], Problem]] = {
    "ball on a flat": ball_on_flat,
    "ball in a cup": ball_in_cup,
    "ball in a groove": ball_in_groove,
    "ball on a cone's side": ball_on_cone_side,
    "ring in a cone": ring_in_cone,
    "ring in a cone, with friction": lambda: ring_in_cone(0.1),
    "cylinder on a flat": cylinder_on_flat,
    "partial slip": partial_slip,
    "gross slip": lambda: partial_slip(25),
    "patch test": patch_test,
    "patch test, swapped": lambda: patch_test(True),
    "press fit": press_fit,
    "press fit, slipping": lambda: press_fit(1.1e6),
    "ramp, smooth": lambda: ramp(0, True),
    "ramp, ball held": lambda: ramp(0.1, True),
    "ramp, ball free": lambda: ramp(0.1, False),
    "pin, snug": lambda: pin_in_plate(0),
    "pin, with clearance": lambda: pin_in_plate(0.02),
    "stud in a sleeve": stud_in_sleeve,
    "stud in a sleeve, open": lambda: stud_in_sleeve(31_000),
    "NAFEMS roller": nafems_roller,
    "NAFEMS punch": nafems_punch,
}
