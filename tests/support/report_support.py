"""Results to render, made without gmsh or a solve: a tube in torsion with its closed-form fields."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from fem_support import STEEL, G, ring

from clutchfea.clutch.design import Design, DesignCheck, Output, PaperRow
from clutchfea.core.quantities import kinds as k
from clutchfea.core.quantities.kinds import Quantity
from clutchfea.core.quantities.plot import Curve, Plot
from clutchfea.core.quantities.worked import Worksheet
from clutchfea.core.resultant import Resultant
from clutchfea.core.tables.loads import TorqueLoad
from clutchfea.core.tables.supports import Fixed
from clutchfea.study import result as r
from clutchfea.study.case.tables import Published

INNER, OUTER, LENGTH, TORQUE = 10.0, 20.0, 60.0, 500e3
POLAR = math.pi / 2 * (OUTER**4 - INNER**4)
VON_MISES = math.sqrt(3) * TORQUE * OUTER / POLAR
HOSTILE = '</script><img src=x onerror="window.broken=1"> [bold red]$\\frac$ \x1b[2J & Ø'
"""A title that would be markup in HTML, in a script, in rich, in VTK and on a terminal."""


def torsion_fields(divisions=(1, 12, 4)):
    mesh = ring(INNER, OUTER, LENGTH, divisions)
    x, y, z = mesh.points.T
    stress = np.zeros((len(x), 6))
    stress[:, 4], stress[:, 5] = TORQUE / POLAR * x, -TORQUE / POLAR * y
    displacement = TORQUE / (G * POLAR) * np.c_[-y * z, x * z, 0 * z]
    selectors = tuple(f"{{ face = {face} }}" for face in range(mesh.triangle_face.max() + 1))
    return r.Fields(mesh=mesh, displacement=displacement, stress=stress, selectors=selectors)


def torsion_steps():
    sheet = Worksheet()
    sheet.given(k.TORQUE, T=TORQUE)
    sheet.given(k.LENGTH, D=2 * OUTER, d=2 * INNER)
    sheet.step("Shear stress", "tau_max", "16 * T * D / (pi * (D^4 - d^4))", k.STRESS)
    sheet.step("von Mises stress", "sigma_vm", "sqrt(3) * tau_max", k.STRESS)
    return sheet.steps


def probe(**changes):
    history = ((900, 0.99 * VON_MISES), (2700, 1.002 * VON_MISES), (8100, 1.001 * VON_MISES))
    made = r.ProbeResult(
        value=1.001 * VON_MISES,
        error=0.002 * VON_MISES,
        convergence="converged",
        history=history,
        quantity="von_mises",
        kind=k.STRESS,
        unit="MPa",
        place="on the section z = 30 mm",
        expected=VON_MISES,
        difference=0.001,
        tolerance=0.005 * VON_MISES,
        verdict="pass",
        theory_gap=0.0,
        method="Hollow shaft in torsion",
        validity="A diameter away from supports.",
        steps=torsion_steps(),
    )
    return replace(made, **changes)


@cache
def _tube():
    fields, at = torsion_fields(), (OUTER, 0.0, LENGTH / 2)
    mesh, band = fields.mesh, {"value": VON_MISES, "error": 0.3, "convergence": "converged", "at": at}
    volume = math.pi * (OUTER**2 - INNER**2) * LENGTH
    load = TorqueLoad(name="drive", on="z1", axis="z", value=TORQUE)
    return r.Result(
        title="Tube in torsion",
        verdict="pass",
        mesh=r.MeshSummary(
            nodes=len(mesh.points),
            elements=len(mesh.tets),
            unknowns=mesh.unknowns,
            volume=volume,
            min_jacobian=0.8,
            size=(40.0, 40.0, LENGTH),
            mass=7.85e-6 * volume,
            meshes=3,
        ),
        probes={"surface": probe()},
        reactions={"z0": Resultant((0.0, 1e-12, 0.0), (0.0, 0.0, -TORQUE))},
        applied={"drive": Resultant((0.0, 0.0, 0.0), (0.0, 0.0, TORQUE))},
        balance=r.Balance(force=1e-12, moment=1e-11),
        peak=r.Estimate(**band),
        governing=r.Governing(**band, place="on the outside"),
        strength=r.Strength(
            safety_factor=680 / VON_MISES,
            safety_factor_error=0.04,
            verdict="pass",
            limit="yield strength",
            allowable=680.0,
            permissible_loads={"drive": Quantity(TORQUE * 680 / VON_MISES, k.TORQUE)},
        ),
        published=(Published(label="A handbook", value=Quantity(70.0, k.STRESS), beside="surface"),),
        setup=r.Setup(
            analysis="static",
            part_kind="tube",
            dimensions={"length": Quantity(LENGTH, k.LENGTH)},
            materials={"block": STEEL},
            supports=(Fixed(on="z0"),),
            loads={"drive": load},
        ),
        fields=fields,
        provenance=r.Provenance(
            name="tube",
            case_text='title = "Tube in torsion"\n',
            input_hash="ab" * 32,
            command="clutchfea run tube.toml",
            versions={"clutchfea": "0.1.0"},
            created="2026-01-01 12:00 UTC",
        ),
    )


def tube(**changes):
    return replace(_tube(), **changes)


def sharp_tube():
    """The tube with a made-up singular ring at its root, where the stress is fifty times too high."""
    fields = tube().fields
    set_aside = fields.mesh.points[:, 2] < 8
    stress = np.where(fields.mesh.points[:, 2:] == 0, 50, 1) * fields.stress
    rim = [(OUTER * math.cos(t), OUTER * math.sin(t), 0.0) for t in np.linspace(0, 2 * math.pi, 25)]
    peak = {"value": 50 * VON_MISES, "error": None, "convergence": "singular", "at": rim[0]}
    corner = r.Singularity(
        kind="sharp_corner",
        description="A sharp corner at the root",
        at=rim[0],
        edges=tuple(pairwise(rim)),
        zone_radius=8.0,
        linearised=r.Estimate(value=VON_MISES, error=0.5, convergence="converged"),
        nominal=VON_MISES,
        governs=True,
    )
    return tube(
        fields=replace(fields, stress=stress, set_aside=set_aside),
        peak=r.Estimate(**peak),
        governing=r.Governing(**peak, place="at the sharp corner"),
        singularities=(corner,),
        strength=r.Strength(safety_factor=None, verdict="inconclusive", reason="Give the corner its radius."),
    )


def modal_tube():
    fields = tube().fields
    z = fields.mesh.points[:, 2] / LENGTH
    shapes = np.array([np.c_[z**2, 0 * z, 0 * z], fields.displacement])
    modes = tuple(
        r.Mode(frequency=hertz, error=9.0, convergence="converged", effective_mass=(0.2, 0.0, 0.0))
        for hertz in (6100.0, 13370.0)
    )
    setup = replace(tube().setup, analysis="modal", loads={})
    return r.Result(
        title="Tube modes",
        verdict="pass",
        mesh=tube().mesh,
        modes=modes,
        setup=setup,
        fields=r.Fields(mesh=fields.mesh, mode_shapes=shapes),
    )


def clutch_alone(text="Release torque", passed=True):
    curve = Curve(text, (0.0, 1.0, 2.0, 3.0), (1e3, 2e3, math.nan, 4e3))
    design = Design(
        title=text,
        outputs={"release_torque": Output(text, 20e3, k.TORQUE, 11e3, 34e3, headline=True)},
        steps=torsion_steps(),
        checks=(DesignCheck(text, 500.0 if passed else 900.0, "<=", 700.0, k.STRESS, "Use thicker wire"),),
        plots=(Plot(text, "Lift", k.LENGTH, "Torque", k.TORQUE, (curve,), note=text),),
        assumptions=(text,),
        paper=text,
        paper_rows=(PaperRow(text, "1 N", "2 N", "corrected", text),),
    )
    clutch = {"release_torque": r.ClutchValue(value=20e3, unit="N*mm", low=11e3, high=34e3)}
    return r.Result(title=text, verdict="pass" if passed else "fail", design=design, clutch=clutch)


def several(**parts):
    """The last of `parts` governs."""
    name = list(parts)[-1]
    return replace(parts[name], parts=parts, governed_by=name)
