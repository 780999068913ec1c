"""Second opinions from CalculiX: a section's peak, and the buckling load of a bar."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .outline import TINY
from .problem import Problem
from .reference import Peak, peak_of
from .section_mesh import SectionMesh, mesh_of
from .struts import Bar


def _run(lines: list[str], suffix: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_text("\n".join(lines))
        subprocess.run(["ccx", "job"], cwd=folder, check=True, capture_output=True)
        return Path(folder, "job" + suffix).read_text()


def _model(problem: Problem, mesh: SectionMesh) -> Iterator[str]:
    yield "*NODE, NSET=NODES"
    yield from (f"{n}, {round(p.real, 10):.12g}, {p.imag:.12g}, 0" for n, p in enumerate(mesh.nodes) if n)
    for i, (_, material) in enumerate(problem.bodies):
        yield f"*ELEMENT, TYPE={'CPE6' if problem.depth else 'CAX6'}, ELSET=B{i}"
        for element in np.flatnonzero(mesh.bodies == i):
            yield ", ".join(map(str, [element + 1, *mesh.triangles[element]]))
        yield f"*MATERIAL, NAME=M{i}\n*ELASTIC\n{material.modulus}, {material.poisson}"
        yield f"*DENSITY\n{material.density}\n*EXPANSION\n{material.expansion}"
        # A plane element becomes a solid one, which must not be much thicker than it is wide.
        yield f"*SOLID SECTION, ELSET=B{i}, MATERIAL=M{i}" + ("\n0.01" if problem.depth else "")
    yield "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNODES, 0"


def _step(problem: Problem, mesh: SectionMesh) -> Iterator[str]:
    yield "*STEP\n*STATIC\n*BOUNDARY"
    supports, used = problem.sides("clamp", "roller", "mirror"), np.unique(mesh.triangles)
    for side in supports:
        normal = 2 if abs((side.end - side.start).imag) < TINY else 1
        held = "1, 2" if side.name == "clamp" else f"{normal}, {normal}"
        yield from (f"{node}, {held}" for node in used[side.holds(mesh.nodes[used])])
    if not supports:
        yield f"{used[0]}, 2, 2"
    yield "*DLOAD"
    for side in problem.sides("tip", "pad", "wetted"):
        on = side.holds(mesh.nodes)[mesh.triangles]
        pressure = -problem.pull if side.name == "tip" else problem.pressure
        faces = np.argwhere(on[:, :3] & on[:, [1, 2, 0]] & on[:, 3:]) + 1
        yield from (f"{element}, P{face}, {pressure:.12g}" for element, face in faces)
    if problem.spin_squared:
        yield f"B0, CENTRIF, {problem.spin_squared:.12g}, 0, 0, 0, 0, 1, 0"
    if heat := problem.heat:
        yield "*TEMPERATURE"
        rise = heat.peak * np.exp(-((abs(mesh.nodes - heat.at) / heat.width) ** 2))
        yield from (f"{node}, {rise[node]:.9f}" for node in used)
    yield "*EL FILE, OUTPUT=2D\nS\n*END STEP\n"


def solve(problem: Problem, fineness: float = 3.0) -> Peak:
    """Axisymmetric or in plane strain, so without `bend` and `twist`. Its elements are only quadratic."""
    mesh = mesh_of(problem, fineness)
    a, b, c = mesh.nodes[mesh.triangles[:, :3]].T
    is_clockwise = ((c - a) / (b - a)).imag < 0
    mesh.triangles[is_clockwise] = mesh.triangles[is_clockwise][:, [0, 2, 1, 5, 4, 3]]
    results = _run([*_model(problem, mesh), *_step(problem, mesh)], ".frd")
    block = results.split(" -4  STRESS")[1].split("\n -3")[0]
    stress = np.zeros((len(mesh.nodes), 6))
    for line in block.splitlines():
        if line.startswith(" -1"):
            xx, yy, zz, xy = (float(line[i : i + 12]) for i in range(13, 61, 12))
            stress[int(line[3:13]), :4] = xx, zz, yy, xy
    return peak_of(problem, mesh.bodies, mesh.nodes[mesh.triangles], stress[mesh.triangles])


def critical(bar: Bar) -> float:
    """The buckling load of a rectangular bar, in 20-node bricks that shrink towards its root."""
    thickness = 2 * bar.fibre
    sizes = (bar.length, bar.area / thickness, thickness)
    corners = np.array([(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0)])
    low, high = corners, corners + np.array([0, 0, 2])
    middles = [(face + np.roll(face, -1, 0)) // 2 for face in (low, high)]
    brick = np.vstack([low, high, *middles, (low + high) // 2])
    shape = (81, 9, 9)
    along = np.interp(np.arange(81) / 2, range(41), np.linspace(0, 1, 41) ** 2.5)
    bricks = [np.ravel_multi_index((brick + 2 * np.array(at)).T, shape) + 1 for at in np.ndindex(40, 4, 4)]
    lines, held = ["*NODE"], ["*BOUNDARY"]
    for node in np.unique(bricks):
        i, j, k = np.unravel_index(node - 1, shape)
        lines.append(
            "{}, {:.10f}, {:.10f}, {:.10f}".format(node, *np.multiply(sizes, (along[i], j / 8, k / 8)))
        )
        if i == 0:
            held.append(f"{node}, 1, {1 if bar.is_pinned else 3}")
        if i == 80 and bar.is_pinned:
            held.append(f"{node}, 2, 3")
    lines.append("*ELEMENT, TYPE=C3D20, ELSET=BAR")
    for number, nodes in enumerate(bricks, 1):
        lines += [", ".join(map(str, [number, *nodes[:10], ""])), ", ".join(map(str, nodes[10:]))]
    lines += [f"*MATERIAL, NAME=M\n*ELASTIC\n{bar.material.modulus}, {bar.material.poisson}"]
    lines += ["*SOLID SECTION, ELSET=BAR, MATERIAL=M", *held, "*STEP\n*BUCKLE\n2, 1e-6\n*DLOAD"]
    # CalculiX finds the factors nearest above 1, so the load is well under the critical one.
    thrust = bar.critical / 2
    lines += [f"{number}, P4, {thrust / bar.area:.10g}" for number in range(625, 641)]
    return thrust * float(_run([*lines, "*END STEP\n"], ".dat").split()[-3])
