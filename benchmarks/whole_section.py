"""Notch stresses of a body of revolution, from a model of its whole half section. It uses none of clutchfea.

The displacements (r, θ, z) are (U cos nθ, V sin nθ, W cos nθ), in quartic triangles with curved sides.
n = 1 is pure bending. n = 0 is tension, and torsion with V in place of V sin nθ. Both ends carry the
tractions of Saint-Venant's solutions.

`python benchmarks/whole_section.py` checks it on meshes of half the size, and against Neuber's deep groove.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from itertools import pairwise

import gmsh
import numpy as np
import skfem
from scipy import sparse
from scipy.sparse.linalg import splu

ELEMENT = skfem.ElementTriP4()
# Element sizes: on an arc over its radius, their growth with distance, and the largest over the diameter.
ON_ARC, GROWTH, LARGEST = 0.06, 0.4, 0.2

Corner = tuple[float, float] | tuple[float, float, float]
"""(r, z), or (r, z, radius) if it is rounded."""


@dataclass(frozen=True)
class Section:
    """A closed outline in mm, with flat ends at its least and greatest z. Its arcs are the notch.

    The nominal stress is that of a tube of `diameter` and `bore`: F / A, M / W or the shear stress T / Wp.
    """

    corners: Sequence[Corner]
    diameter: float
    bore: float = 0.0


@dataclass(frozen=True)
class Peak:
    """Stresses over the nominal one. In torsion, `von_mises` is thus √3 times `principal`."""

    principal: float
    von_mises: float
    gradient: float
    """|dσ / d depth| / σ of the von Mises stress at its peak, in 1/mm."""
    at: tuple[float, float]
    """(r, z) of that peak."""


def _flank(high: float, low: float, radius: float) -> tuple[float, float]:
    """How far along z from the top of a step its rounded corner lies, and the toe of the fillet.

    A fillet larger than the step rounds the corner that its own end tangents make.
    """
    sweep = math.acos(max(0.0, 1 - (high - low) / radius))
    toe = radius * math.sin(sweep)
    return toe - radius * math.tan(sweep / 2), toe


def shoulder(large: float, small: float, radius: float, bore: float = 0.0) -> Section:
    """A step between two diameters at z = 0, with the small one towards +z."""
    high, low = large / 2, small / 2
    corner, toe = _flank(high, low, radius)
    root, tip = -2 * large, toe + 2 * large
    side = [(high, root), (high, 0), (low, corner, radius), (low, tip)]
    return Section([(bore / 2, root), *side, (bore / 2, tip)], small, bore)


def flat_groove(diameter: float, bottom: float, width: float, radius: float, bore: float = 0.0) -> Section:
    """A groove about z = 0 down to the diameter `bottom`, as for a circlip. `width` is at its mouth."""
    high, low = diameter / 2, bottom / 2
    corner, end = width / 2 - _flank(high, low, radius)[0], width / 2 + 2 * diameter
    half = [(low, corner, radius), (high, width / 2), (high, end), (bore / 2, end)]
    return Section([(r, -z, *rest) for r, z, *rest in half[::-1]] + half, bottom, bore)


def u_groove(diameter: float, bottom: float, radius: float, bore: float = 0.0) -> Section:
    """A groove with a round bottom, and straight walls if it is deeper than its radius."""
    return flat_groove(diameter, bottom, 2 * _flank(diameter / 2, bottom / 2, radius)[1], radius, bore)


def _sides(section: Section) -> list[tuple[complex, complex | None]]:
    """The start of each side as r + iz, and its centre if it is an arc."""
    points = [complex(*corner[:2]) for corner in section.corners]
    starts, reaches, tiny = [], np.zeros(len(points)), 1e-7 * section.diameter
    for i, (point, corner) in enumerate(zip(points, section.corners, strict=True)):
        if not any(corner[2:]):
            starts.append((point, None))
            continue
        back, ahead = (np.sign(points[j % len(points)] - point) for j in (i - 1, i + 1))
        half = abs(np.angle(ahead / back)) / 2
        reach, centre = corner[2] / math.tan(half), point + np.sign(back + ahead) * corner[2] / math.sin(half)
        starts += [(point + reach * back, centre), (point + reach * ahead, None)]
        reaches[i] = reach
    if any(reaches + np.roll(reaches, 1) > abs(points - np.roll(points, 1)) + tiny):
        raise ValueError("A radius does not fit on the sides beside its corner")
    return [side for side, (end, _) in pairwise([*starts, starts[0]]) if abs(end - side[0]) > tiny]


def _mesh(section: Section, fineness: float) -> tuple[skfem.MeshTri1, skfem.MeshTri2, np.ndarray]:
    """The mesh with straight sides, the same with curved ones, and its facets on the notch."""
    sides = _sides(section)
    arcs = {i: (a, b, c) for i, ((a, c), (b, _)) in enumerate(pairwise([*sides, sides[0]])) if c is not None}
    along = np.linspace(0, 1, 41)
    seeds = np.concatenate([c + (a - c) * ((b - c) / (a - c)) ** along for a, b, c in arcs.values()])
    # A shallow arc needs elements that suit its length.
    sizes = np.repeat([ON_ARC * min(abs(a - c), 2 * abs(b - a)) for a, b, c in arcs.values()], len(along))
    largest = LARGEST * 2 * max(start.real for start, _ in sides)

    def size(_dim: int, _tag: int, r: float, z: float, *_: float) -> float:
        return min(largest, (sizes + GROWTH * abs(seeds - r - 1j * z)).min()) / fineness

    gmsh.initialize(interruptible=False)
    try:
        for option in ("General.Terminal", "Mesh.MeshSizeExtendFromBoundary"):
            gmsh.option.setNumber(option, 0)
        gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-4)
        geo = gmsh.model.geo
        points = [geo.addPoint(start.real, start.imag, 0) for start, _ in sides]
        curves = [
            geo.addLine(a, b) if c is None else geo.addCircleArc(a, geo.addPoint(c.real, c.imag, 0), b)
            for (a, b), (_, c) in zip(pairwise([*points, points[0]]), sides, strict=True)
        ]
        geo.addPlaneSurface([geo.addCurveLoop(curves)])
        geo.synchronize()
        gmsh.model.mesh.setSizeCallback(size)
        gmsh.model.mesh.generate(2)
        tags, triangles = np.unique(gmsh.model.mesh.getElementsByType(2)[1], return_inverse=True)
        nodes = np.array([gmsh.model.mesh.getNode(tag)[0][:2] for tag in tags])
        on_arc = {i: np.isin(tags, gmsh.model.mesh.getElementsByType(1, curves[i])[1]) for i in arcs}
    finally:
        gmsh.finalize()

    # Quartic elements need the sorted vertices of a MeshTri1, so the sides are curved afterwards.
    straight = skfem.MeshTri1(nodes.T.copy(), triangles.reshape(-1, 3).T.copy())
    curved, notch = skfem.MeshTri2.from_mesh(straight), []
    for i, (start, _, centre) in arcs.items():
        facets = np.flatnonzero(on_arc[i][straight.facets].all(axis=0) & (straight.f2t[1] < 0))
        middles = curved.dofs.facet_dofs[0, facets]
        moved = centre + abs(start - centre) * np.sign([1, 1j] @ curved.doflocs[:, middles] - centre)
        curved.doflocs[:, middles] = moved.real, moved.imag
        notch.append(facets)
    return straight, curved, np.concatenate(notch)


def _strains(basis: skfem.CellBasis, n: int) -> tuple[np.ndarray, np.ndarray]:
    """The strains rr, θθ, zz, rz, rθ and θz as (element, point, strain, unknown), and those unknowns."""
    over_r = np.stack([shape / basis.global_coordinates()[0] for (shape,) in basis.basis], -1)
    by_r, by_z = np.stack([shape.grad for (shape,) in basis.basis], -1)
    zero = np.zeros_like(by_r)
    rows = [
        (by_r, zero, zero),
        (over_r, n * over_r, zero),
        (zero, zero, by_z),
        (by_z, zero, by_r),
        (-n * over_r, by_r - over_r, zero),
        (zero, by_z, -n * over_r),
    ]
    unknowns = np.hstack([basis.element_dofs.T + k * basis.N for k in range(3)])
    return np.stack([np.concatenate(row, -1) for row in rows], 2), unknowns


def _stiffness(basis: skfem.CellBasis, n: int, hooke: np.ndarray) -> sparse.csr_array:
    """The terms in 1 / r hold the axis, so it needs no constraint."""
    strains, unknowns = _strains(basis, n)
    stresses = hooke @ strains * (basis.dx * basis.global_coordinates()[0])[..., None, None]
    shape = (len(unknowns), -1, unknowns.shape[1])
    blocks = strains.reshape(shape).mT @ stresses.reshape(shape)
    rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :])
    return sparse.csr_array((blocks.ravel(), (rows.ravel(), columns.ravel())))


def _peak(mesh: skfem.MeshTri2, notch: np.ndarray, n: int, hooke: np.ndarray, field: np.ndarray) -> Peak:
    """Reads the elements' own stresses along the notch and just under it, at every 15° round the shaft."""
    stress, place = [], []
    vertices, along = np.array([0, 1, 1j]), np.linspace(0.001, 0.999, 25)
    for side, (a, b) in enumerate(mesh.elem.refdom.facets):
        elements = np.flatnonzero(np.isin(mesh.t2f[side], notch))
        if not len(elements):
            continue
        surface = vertices[a] + along * (vertices[b] - vertices[a])
        # The second and third points give the derivatives along the surface and into the element.
        points = np.ravel([surface + 1e-5 * (vertices[k] - vertices[a]) for k in (a, b, 3 - a - b)], "F")
        rule = np.array([points.real, points.imag]), np.ones(len(points))
        basis = skfem.Basis(mesh, ELEMENT, elements=elements, quadrature=rule)
        strains, unknowns = _strains(basis, n)
        stress.append(np.einsum("epsu,eu->eps", hooke @ strains, field[unknowns]).reshape(-1, 3, 6))
        place.append(np.tensordot([1, 1j], basis.global_coordinates(), 1).reshape(-1, 3))
    turn = np.radians(np.arange(0, 181 if n else 91, 15))
    shares = np.repeat([np.cos(turn), np.sin(turn)], (4, 2), axis=0).T
    tensor = (np.concatenate(stress) * shares[:, None, None])[..., [[0, 4, 3], [4, 1, 5], [3, 5, 2]]]
    von_mises = np.sqrt(1.5 * (tensor**2).sum((-2, -1)) - 0.5 * np.einsum("...ii", tensor) ** 2)
    angle, point = np.unravel_index(von_mises[..., 0].argmax(), von_mises.shape[:2])
    (peak, *beside), (at, *others) = von_mises[angle, point], np.concatenate(place)[point]
    tangent, inward = np.array(others) - at
    slant = inward / tangent
    slope = (beside[1] - peak - slant.real * (beside[0] - peak)) / (slant.imag * abs(tangent))
    principal = np.linalg.eigvalsh(tensor[:, :, 0]).max()
    return Peak(float(principal), float(peak), float(abs(slope) / peak), (float(at.real), float(at.imag)))


def solve(section: Section, poisson: float = 0.3, fineness: float = 1.0) -> dict[str, Peak]:
    """The peaks in "tension", "bending" and "torsion". A `fineness` of 2 halves every element."""
    straight, curved, notch = _mesh(section, fineness)
    basis = skfem.Basis(curved, ELEMENT, intorder=9)
    hooke = np.diag([2.0, 2, 2, 1, 1, 1])
    hooke[:3, :3] += 2 * poisson / (1 - 2 * poisson)

    z, count = straight.p[1][straight.facets], basis.N
    root, tip = (np.flatnonzero(np.isclose(z, end).all(axis=0)) for end in (z.min(), z.max()))
    held, face = basis.get_dofs(root).all(), skfem.FacetBasis(straight, ELEMENT, facets=tip)
    outer, inner = section.diameter / 2, section.bore / 2
    uniform = skfem.LinearForm(lambda v, w: v * w.x[0]).assemble(face)
    linear = skfem.LinearForm(lambda v, w: v * w.x[0] ** 2).assemble(face)
    uniform *= (outer**2 - inner**2) / 2 / uniform.sum()
    linear *= (outer**4 - inner**4) / (4 * outer) / skfem.Functional(lambda w: w.x[0] ** 3).assemble(face)

    none, peaks = np.zeros(count), {}
    # The root stays flat in all three loadings, so holding it so gives its exact tractions.
    for n, also_held, loads in (
        (0, count + held, {"tension": (none, none, uniform), "torsion": (none, linear, none)}),
        (1, held[:1], {"bending": (none, none, linear)}),
    ):
        free = np.setdiff1d(np.arange(3 * count), [*2 * count + held, *also_held])
        matrix = _stiffness(basis, n, hooke)[free][:, free].tocsc()
        factor = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        for loading, load in loads.items():
            field = np.zeros(3 * count)
            field[free] = factor.solve(np.concatenate(load)[free])
            peaks[loading] = _peak(curved, notch, n, hooke, field)
    return {loading: peaks[loading] for loading in ("tension", "bending", "torsion")}


def _neuber(sharpness: float, nu: float) -> tuple[Section, tuple[float, float, float]]:
    """A deep hyperbolic groove and its exact Kt. `sharpness` is the neck's radius over the root's."""
    # Tangents to the hyperbola, each corner rounded as far as both of its sides allow.
    t, b = np.linspace(-1, 1, 60), sharpness**-0.5
    t = 0.8 * t + 3.7 * t**3
    points = np.cosh(t) + 1j * b * np.sinh(t)
    middle = (t[1:] + t[:-1]) / 2
    corners = (np.cosh(middle) + 1j * b * np.sinh(middle)) / np.cosh(np.diff(t) / 2)
    back, ahead = points[:-1] - corners, points[1:] - corners
    radii = np.minimum(abs(back), abs(ahead)) * np.tan(abs(np.angle(ahead / back)) / 2)
    rim, top = points[-1].real, points[-1].imag
    ends = [(rim, top), (rim, top + 2 * rim), (0, top + 2 * rim)]
    side = list(zip(corners.real, corners.imag, radii, strict=True))
    section = Section([(r, -z) for r, z in ends[::-1]] + side + ends, 2.0)

    s, q = sharpness, math.sqrt(sharpness + 1)
    tension = (s * q + (0.5 + nu) * s + (1 + nu) * (q + 1)) / (s + 2 * nu * q + 2)
    divisor = 3 * (s + 1) + (1 + 4 * nu) * q + (1 + nu) / (1 + q)
    bending = 0.75 * (q + 1) * (3 * s - (1 - 2 * nu) * q + 4 + nu) / divisor
    return section, (tension, bending, 0.75 * (1 + q) ** 2 / (1 + 2 * q))


def main() -> None:
    shapes = {
        "shoulder 30/20, r 0.4": shoulder(30, 20, 0.4),
        "shoulder 30/20, r 0.02": shoulder(30, 20, 0.02),
        "shoulder 21/20, r 3": shoulder(21, 20, 3),
        "shoulder 30/20, bore 16, r 1": shoulder(30, 20, 1, 16),
        "U-groove 20/14, r 1": u_groove(20, 14, 1),
        "U-groove 20/19, r 2": u_groove(20, 19, 2),
        "flat groove 20/19 by 1.3, r 0.1": flat_groove(20, 19, 1.3, 0.1),
    }
    print("| shape | load | principal | von Mises | gradient, 1/mm | time |\n" + "|---" * 6 + "|")
    for name, section in shapes.items():
        started = time.perf_counter()
        peaks, seconds = solve(section), time.perf_counter() - started
        for loading, finer in solve(section, fineness=2).items():
            pairs = zip(astuple(peaks[loading])[:3], astuple(finer)[:3], strict=True)
            cells = " | ".join(f"{value:.4f} ({value / fine - 1:+.3%})" for value, fine in pairs)
            print(f"| {name} | {loading} | {cells} | {seconds:.1f} s |", flush=True)
    print("\nIn brackets: the difference from a mesh of half the size.\n")
    section, factors = _neuber(10, 0.3)
    for (loading, peak), factor in zip(solve(section).items(), factors, strict=True):
        print(f"Neuber's deep groove in {loading}: {peak.principal:.4f}, exactly {factor:.4f}")


if __name__ == "__main__":
    main()
