"""Buckling factors against theory and CalculiX, and what the screen of a static run costs.

python benchmarks/buckling.py [theory] [coarse] [screen]
"""

import math
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import clutchfea
from clutchfea.core.tables.loads import TorqueLoad
from clutchfea.core.tables.materials import Material
from clutchfea.core.tables.supports import Fixed
from clutchfea.fem import Structure, find_buckling, write_deck
from clutchfea.geometry import Mesher
from clutchfea.geometry.parts.tube import Tube
from clutchfea.study.analysis.buckling import BucklingCheck

E, NU = 210e3, 0.3
_HINGE = {"kind": "displacement", "on": "tip", "x": "0 mm", "y": "0 mm"}


def case(part: dict, load: dict, supports: list[dict] | None = None, **tables: object) -> clutchfea.Case:
    return clutchfea.Case(
        {
            "part": part,
            "material": {"youngs_modulus": f"{E} MPa", "poisson_ratio": NU, "yield_strength": "355 MPa"},
            "support": supports or [{"kind": "fixed", "on": "root"}],
            "load": [{"on": "tip", **load}],
            **tables,
        }
    )


def box(length: float, width: float, height: float) -> dict:
    return {"kind": "box", "length": f"{length} mm", "width": f"{width} mm", "height": f"{height} mm"}


def tube(outer: float, inner: float, length: float) -> dict:
    sizes = {"outer_diameter": outer, "inner_diameter": inner, "length": length}
    return {"kind": "tube", **{key: f"{size} mm" for key, size in sizes.items()}}


def force(*value: float) -> dict:
    return {"kind": "force", "value": [f"{each} N" for each in value]}


def problems() -> dict[str, tuple[clutchfea.Case, float]]:
    """Each with its first factor, from Timoshenko and Gere's Theory of Elastic Stability."""
    plate = [{"kind": "displacement", "on": side, "z": "0 mm"} for side in ("root", "tip", "left", "right")]
    plate += [
        {"kind": "displacement", "on": "root", "x": "0 mm"},
        {"kind": "elastic", "on": "tip", "stiffness": "1e-3 N/mm"},
    ]
    plate_load = math.pi**2 * E / 12 / (1 - NU**2) / 100
    return {
        "column, 300 x 10 x 5": (case(box(300, 10, 5), force(-100, 0, 0)), 5.997),
        # Prandtl's 53.96 N, and 2 % for the warping that a solid clamp prevents, by Ritz's method.
        "cantilever that tips, 500 x 2 x 20": (case(box(500, 2, 20), force(0, 0, 10)), 5.502),
        # Clamped on one loaded edge and hinged on the others, its coefficient is 4.85.
        "plate, 100 x 100 x 1": (
            case(box(100, 100, 1), force(-1000, 0, 0), plate, mesh={"max_time": "10 s"}),
            4.85 * plate_load / 1000,
        ),
    }


def by_calculix(result: clutchfea.Result) -> float:
    """On the last mesh."""
    setup = result.setup
    with tempfile.TemporaryDirectory() as folder:
        model = (result.fields.mesh, list(setup.materials.values()), setup.supports)
        write_deck(Path(folder, "job.inp"), "", *model, {"": (setup.loads, {})}, buckling=3)
        subprocess.run(["ccx", "job"], cwd=folder, capture_output=True, check=True)
        return float(re.findall(r"^ +1 +(\S+E\S+)\s*$", Path(folder, "job.dat").read_text(), re.M)[0])


def theory() -> None:
    print("| problem | factor | theory | CalculiX |\n" + "|---" * 4 + "|")
    for name, (problem, expected) in problems().items():
        problem = problem.set("analysis.kind", "buckling").set("analysis.modes", 1)
        result = clutchfea.run(problem)
        (factor,) = result.buckling
        other = f"{by_calculix(result):.4f}" if shutil.which("ccx") else ""
        cells = f"{expected:.3f} | {other}"
        print(f"| {name} | {factor.value:.4f} ± {factor.error:.4f} | {cells} |", flush=True)
    # Greenhill's shaft: the stress is that of a torque, and both ends are then clamped.
    with Mesher(Tube(outer_diameter=5, length=500)) as mesher:
        mesh, steel = mesher.first(None), [Material(youngs_modulus=E, poisson_ratio=NU)]
    twisted = Structure(mesh, steel, [Fixed(on="root")]).solve(
        {"": TorqueLoad(on="tip", axis="z", value=1e3)}
    )
    found = find_buckling(Structure(mesh, steel, [Fixed(on="root"), Fixed(on="tip")]), twisted, {}, {}, 2)
    print(f"| twisted shaft, 500 x 5 | {found.factors[0]:.2f} and {found.factors[1]:.2f} | 115.80 | |")


def coarse() -> None:
    """How much too stiff a first mesh is, and what is shown from it alone."""
    print("| problem | size, mm | factor over theory | shown over theory |\n" + "|---" * 4 + "|")
    plate, expected = list(problems().values())[-1]
    thin = {"plate, 0.2 thick": (plate.set("part.height", "0.2 mm"), expected * 0.2**3)}
    shell = case(tube(100.5, 99.5, 40), force(0, 0, -1000), [{"kind": "fixed", "on": "root"}, _HINGE])
    thin["tube in compression, R/t = 100"] = shell, 2 * math.pi * 0.605 * E * 0.25 / 1000
    for name, (problem, exact) in (problems() | thin).items():
        for size in (None, 25):
            sized = problem.set("mesh.size", f"{size} mm") if size else problem
            alone = clutchfea.run(
                sized.set("analysis.kind", "buckling").set("analysis.modes", 1).set("mesh.refine", False)
            )
            least = next(m.at_least for m in alone.strength.margins if m.mode == "buckling")
            cells = f"{alone.buckling_factors[0] / exact:.3f} | {least / exact:.3f}"
            print(f"| {name} | {size or 'default'} | {cells} |", flush=True)


def screen() -> None:
    spent, track = [], BucklingCheck.track

    def timed(*arguments: object) -> object:
        started, tracked = time.perf_counter(), track(*arguments)
        spent.append(time.perf_counter() - started)
        return tracked

    BucklingCheck.track = timed
    twist = {"kind": "torque", "axis": "z", "value": "100 N*m"}
    stocky = {name: name for name in ("input_flange", "cylindrical_body", "finger", "nafems_le10")}
    stocky |= {
        "bent bar": case(box(100, 10, 10), force(0, 0, 100)),
        "pressed block": case(box(30, 20, 20), {"kind": "pressure", "value": "50 MPa"}),
        "twisted shaft": case(tube(20, 0, 100), twist),
    }
    print("| part | run, s | buckling's share | ruled out |\n" + "|---" * 4 + "|")
    for name, problem in stocky.items():
        spent.clear()
        result = clutchfea.run(problem)
        total = result.timing.total
        print(
            f"| {name} | {total:.1f} | {100 * sum(spent) / total:.1f} % | {not result.buckling} |", flush=True
        )


if __name__ == "__main__":
    for study in (theory, coarse, screen):
        if study.__name__ in sys.argv or not sys.argv[1:]:
            study()
