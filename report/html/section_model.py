"""The report's sections on what was solved: part and material, supports and loads, mesh, and balance."""

from collections.abc import Iterable, Mapping

from markupsafe import Markup

from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits, significant
from ...core.quantities.formula import Varying
from ...core.quantities.kinds import Quantity
from ...core.resultant import Resultant
from ...core.tables import loads, supports
from ...core.tables.masses import PointMass
from ...core.tables.materials import Material
from ...core.tables.schema import Vector
from ...study.result import Result
from ..summary import wording as w
from ..summary.contents import Solved, solved
from .markup import (
    Content,
    columns,
    facts,
    facts_in_columns,
    joined,
    note,
    number,
    table,
    tag,
    titled,
    with_remark,
)
from .mathml import equation_html
from .pictures import Pictures
from .shaft_section import shaft_section, size_list

_PROPERTIES = {
    "youngs_modulus": ("Young's modulus", k.MODULUS),
    "poisson_ratio": ("Poisson's ratio", k.NUMBER),
    "density": ("Density", k.DENSITY),
    "yield_strength": ("Yield strength", k.STRESS),
    "ultimate_strength": ("Ultimate strength", k.STRESS),
    "compressive_strength": ("Compressive strength", k.STRESS),
    "size": ("Size of the stock", k.LENGTH),
    "thermal_expansion": ("Thermal expansion", k.EXPANSION),
}
_VECTOR_LOADS = {"force": k.FORCE, "bearing": k.FORCE, "moment": k.TORQUE, "gravity": k.ACCELERATION}


def parameters(result: Result) -> Markup:
    given = [
        (step.symbol, number(w.input_text(step.result.value, step.result.kind, result.units)))
        for step in result.parameters
        if not step.formula
    ]
    derived = (equation_html(step, result.units) for step in result.parameters if step.formula)
    rows = [tag("div.step.unlabelled", equation) for equation in derived]
    return joined([facts_in_columns(given), tag("div.steps", rows) if rows else None])


def part_and_material(result: Result) -> Markup:
    return joined(
        titled(each.part, _part(each.result, result.units)) for each in solved(result) if each.governs_part
    )


def _part(part: Result, units: DisplayUnits) -> Markup:
    mesh, setup = part.mesh, part.setup
    assert mesh is not None
    sides = " × ".join(significant(units.convert(side, k.LENGTH)) for side in mesh.size)
    measures = [
        ("Overall size", number(f"{sides} {units.unit(k.LENGTH)}")),
        ("Volume", number(units.text(mesh.volume, k.VOLUME))),
        ("Mass", number(units.text(mesh.mass / 1000, k.MASS, digits=3)) if mesh.mass else None),
    ]
    if setup is None:
        return columns(facts(measures))
    bodies: dict[Material, list[str]] = {}
    for body, material in setup.materials.items():
        bodies.setdefault(material, []).append(body)
    materials = [
        _material(material, names if len(bodies) > 1 else [], units) for material, names in bodies.items()
    ]
    if setup.drawing:
        sizes = size_list(setup.drawing, units)
        return joined([shaft_section(setup.drawing, units), columns(sizes, [materials, facts(measures)])])
    return columns(
        facts([("Kind", w.spoken(setup.part_kind)), *inputs(setup.dimensions, units)]),
        [materials, facts(measures)],
    )


def inputs(values: Mapping[str, Quantity | str], units: DisplayUnits) -> list[tuple[str, Content]]:
    """A table's keys in words, with their values."""
    return [
        (
            w.capital(w.spoken(key).replace(".", ": ")),
            number(w.input_text(v.value, v.kind, units)) if isinstance(v, Quantity) else v,
        )
        for key, v in values.items()
    ]


def _material(material: Material, bodies: list[str], units: DisplayUnits) -> Markup:
    values = {key: getattr(material, key) for key in _PROPERTIES}
    rows = [
        (label, number(w.input_text(values[key], kind, units)))
        for key, (label, kind) in _PROPERTIES.items()
        if values[key] is not None
    ]
    rows.append(("Hardness", number(material.hardness or "")))
    return facts([("Material", material.name or "as given in the case"), ("Of", ", ".join(bodies)), *rows])


def supports_and_loads(result: Result, pictures: Pictures) -> Markup:
    return joined(titled(each.name, _setup(each, result.units, pictures)) for each in solved(result))


def _setup(each: Solved, units: DisplayUnits, pictures: Pictures) -> Content:
    setup = each.result.setup
    if setup is None:
        return None
    rows: list[list[Content]] = [
        [f"S{index}", f"{w.spoken(support.kind)} support", support.on, _held(support, units)]
        for index, support in enumerate(setup.supports, 1)
    ]
    tags = {name: f"L{index}" for index, name in enumerate(setup.loads, 1)}
    for name, load in setup.loads.items():
        factor = setup.factors.get(name, 1.0)
        remarks = [f"times {significant(factor)}"] * (factor != 1)
        if isinstance(load.history, Varying) and load.history.formula != "value":
            remarks.append("times " + _formula(load.history, "", units))
        elif load.history is not None:
            remarks.append("varies in time")
        elif setup.analysis == "transient":
            remarks.append("a step at time 0")
        if setup.analysis == "contact" and (step := getattr(load, "step", None)):
            remarks.append(f"step {step}")
        place = load.on if isinstance(load, loads.SurfaceLoad) else getattr(load, "solid", "the whole part")
        rows.append(
            [tags[name], w.load_title(name, load), place, with_remark(_size(load, units), ", ".join(remarks))]
        )
    rows += [["", "point mass", mass.on, _carried(mass, units)] for mass in setup.masses]
    applied = {tags.get(name, name): total for name, total in _forces(each.result).items()}
    return [
        columns(pictures.figure(each, "setup"), pictures.figure(each, "setup_back")),
        table(["", "Support or load", "On", "Value"], rows),
        None if setup.supports else note("The part has no support: it is solved as a free body."),
        _resultants(f"Resultant of load{_instant(each.result, units)}", applied, each.result, units),
    ]


def _forces(part: Result) -> dict[str, Resultant]:
    """The loads that have a resultant, which a temperature has not."""
    given = part.setup.loads if part.setup else {}
    return {
        n: total for n, total in part.applied.items() if not isinstance(given.get(n), loads.TemperatureLoad)
    }


def _instant(part: Result, units: DisplayUnits) -> str:
    time = part.balance and part.balance.time
    return "" if time is None else f" after {w.typeset(w.time_text(time, units))}"


def _carried(mass: PointMass, units: DisplayUnits) -> Content:
    inertias = {"polar": mass.polar_inertia, "diametral": mass.tilting_inertia}
    said = (
        [f", {name} inertia ", number(units.text(each, k.INERTIA))] for name, each in inertias.items() if each
    )
    return [number(w.input_text(mass.value, k.MASS, units)), *said]


def _held(support: supports.Support, units: DisplayUnits) -> Content:
    match support:
        case supports.Fixed():
            return "constrained in every direction"
        case supports.Roller():
            return "constrained along the normal"
        case supports.CompressionOnly():
            return "a rigid, smooth seat that can only push"
        case supports.Guide():
            return "free to move, held from turning"
        case supports.Displacement():
            kinds = dict.fromkeys("xyz", k.LENGTH) | {f"rotation_{axis}": k.ANGLE for axis in "xyz"}
            given = {key: getattr(support, key) for key in kinds if getattr(support, key) is not None}
            return number(
                ", ".join(
                    f"{w.spoken(key)} = {units.text(value, kinds[key])}" for key, value in given.items()
                )
            )
        case supports.Bearing():
            radial = number(units.text(support.stiffness, k.STIFFNESS)) if support.stiffness else "rigid"
            return [radial, " radially", ", locating" * support.axial, "; free to tilt and turn"]
        case supports.Cylindrical():
            return "constrained: " + ", ".join(
                way for way in ("radial", "axial", "tangential") if getattr(support, way)
            )
    if support.stiffness is not None:
        springs = units.text(support.stiffness, k.STIFFNESS)
    else:
        springs = units.text(support.stiffness_per_area or 0.0, k.FOUNDATION_STIFFNESS)
    return [number(springs), " along the normal" if support.direction == "normal" else " in every direction"]


def _size(load: loads.Load, units: DisplayUnits) -> Content:
    match load:
        case loads.TorqueLoad():
            return [number(w.input_text(load.value, k.TORQUE, units)), f" about {_axis(load.axis)}"]
        case loads.GearLoad():
            angles = {"pressure": load.pressure_angle, "helix": load.helix_angle, "mesh": load.mesh_angle}
            said = "".join(f", {name} angle {units.text(each, k.ANGLE)}" for name, each in angles.items())
            diameter = f" at a pitch diameter of {units.text(load.pitch_diameter, k.LENGTH)}"
            return [number(w.input_text(load.torque, k.TORQUE, units)), diameter, said]
        case loads.RotationLoad():
            line = f" about {_axis(load.axis)} through {units.point(load.through)}"
            return [number(w.input_text(load.value, k.SPEED, units)), line]
        case loads.PreloadLoad():
            return number(w.input_text(load.value, k.FORCE, units))
        case loads.PressureLoad():
            return number(w.input_text(load.value, k.PRESSURE, units))
        case loads.TemperatureLoad():
            if load.value.formula != "value":
                above = f", less {units.text(load.reference, k.TEMPERATURE)}" if load.reference else ""
                return _formula(load.value, above, units)
            rise = load.value.constants[0][1].value - load.reference
            return ["a rise of ", number(units.text(rise, k.TEMPERATURE))]
    remote = f" at {units.point(load.at)}" if isinstance(load, loads.ForceLoad) and load.at else ""
    return [number(units.point(load.value, _VECTOR_LOADS[load.kind])), remote]


def _formula(varying: Varying, ending: str, units: DisplayUnits) -> str:
    """As it was typed, with the values of its names."""
    named = (f"{name} = {w.typeset(w.input_text(v.value, v.kind, units))}" for name, v in varying.constants)
    return varying.formula.lstrip("= ") + ending + (f"; with {', '.join(named)}" if varying.constants else "")


def _axis(direction: Vector) -> str:
    for name, component in zip("xyz", direction, strict=True):
        if abs(component) > 1 - 1e-9:
            return ("+" if component > 0 else "−") + name
    return f"({', '.join(significant(component, 3) for component in direction)})"


def _resultants(
    heading: str,
    totals: Mapping[str, Resultant],
    part: Result,
    units: DisplayUnits,
    about: str = "the origin",
) -> Markup:
    """What is only the solver's round-off shows as 0."""
    length = max(part.mesh.size) if part.mesh else 1.0
    every = [*part.applied.values(), *part.reactions.values()]
    sizes = (abs(c) for r in every for c in (*r.force, *(m / length for m in r.moment)))
    floor = 1e-6 * max([part.balance.force_scale if part.balance else 0.0, *sizes])

    def cells(components: Iterable[float], kind: k.Kind, least: float) -> list[Markup]:
        return [number(significant(units.convert(c, kind) if abs(c) > least else 0.0)) for c in components]

    force, torque = (w.typeset(units.unit(kind)) for kind in (k.FORCE, k.TORQUE))
    headings = [heading, *(f"F{axis}, {force}" for axis in "xyz"), *(f"M{axis}, {torque}" for axis in "xyz")]
    rows = (
        [name, *cells(total.force, k.FORCE, floor), *cells(total.moment, k.TORQUE, floor * length)]
        for name, total in totals.items()
    )
    return joined(
        [table(headings, rows, range(1, 7)), note(f"Moments are about {about}.") if totals else None]
    )


def mesh_and_quality(result: Result, pictures: Pictures) -> Markup:
    return joined(
        titled(each.part, _mesh(each, result.units, pictures)) for each in solved(result) if each.governs_part
    )


def _mesh(each: Solved, units: DisplayUnits, pictures: Pictures) -> Markup:
    mesh, fields = each.result.mesh, each.result.fields
    assert mesh is not None
    rows: list[tuple[str, Content]] = [
        ("Element", "curved 10-node tetrahedron"),
        ("Elements", f"{mesh.elements:,}"),
        ("Nodes", f"{mesh.nodes:,}"),
        ("Degrees of freedom", f"{mesh.unknowns:,}"),
        ("Meshes solved", str(mesh.meshes)),
        ("Engine of the last mesh", mesh.engine),
        ("Least scaled Jacobian", significant(mesh.min_jacobian, 2)),
    ]
    if fields is not None:
        sizes = fields.mesh.element_sizes()
        least = significant(units.convert(sizes.min(), k.LENGTH), 2)
        rows.append(("Elements where it is below 0.5", f"{int((fields.mesh.quality < 0.5).sum()):,}"))
        rows.append(("Element size", number(f"{least} to {units.text(sizes.max(), k.LENGTH, digits=2)}")))
    about = "The scaled Jacobian is 1 for a straight-sided element and 0 for one about to invert."
    stop = w.sentence(f"Adaptive refinement ended: {mesh.stop_reason}") if mesh.stop_reason else ""
    return columns(pictures.figure(each, "mesh"), [facts(rows), note(about), note(stop)])


def balance_of_forces(result: Result) -> Markup:
    return joined(titled(each.name, _balance(each.result, result.units)) for each in solved(result))


def _balance(part: Result, units: DisplayUnits) -> Content:
    totals = {f"Load {name}": total for name, total in _forces(part).items()}
    totals |= {f"Reaction on {name}": total for name, total in part.reactions.items()}
    if part.balance is None:
        return _resultants("", totals, part, units)
    terms, when = "loads and reactions", None
    if part.balance.inertia is not None:
        totals["Inertia and damping"], terms = part.balance.inertia, "loads, reactions, inertia and damping"
        when = tag("p", f"At the instant of the governing stress,{_instant(part, units)}.")
    force, moment = (number(significant(share, 1)) for share in (part.balance.force, part.balance.moment))
    left = [f"The residual of {terms} is ", force, " of the forces and ", moment, " of the moments."]
    is_heated = len(_forces(part)) < len(part.applied)
    heat = note("A temperature has no resultant. It acts only through the reactions that it causes.")
    own = {
        n: Resultant(r.force, about) for n, r in part.reactions.items() if (about := r.moment_about_centre)
    }
    about_own = _resultants("Support on", own, part, units, "each support's own centre")
    return [
        when,
        _resultants("", totals, part, units),
        tag("p", left),
        heat if is_heated else None,
        about_own,
    ]
