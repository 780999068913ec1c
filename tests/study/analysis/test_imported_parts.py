"""Parts as designers hold them: chamfered ends, loads beside fillets, knife edges, sharp frames."""

import math

import gmsh
import pytest

import clutchfea


def step_file(folder, build):
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        build(gmsh.model.occ)
        gmsh.model.occ.synchronize()
        gmsh.write(str(folder / "part.step"))
    finally:
        gmsh.finalize()
    return {"kind": "file", "path": str(folder / "part.step")}


def run(part, **tables):
    return clutchfea.run(clutchfea.Case({"part": part, "material": {"name": "EN24"}, **tables}))


def force(on, x=0, z=0):
    return [{"kind": "force", "on": on, "value": [f"{x} N", "0 N", f"{z} N"]}]


def point(*coordinates):
    return [f"{each} mm" for each in coordinates]


def test_a_chamfered_end_is_judged_by_the_section_that_is_clamped(tmp_path):
    def shaft(occ):
        occ.fuse([(3, occ.addCone(0, 0, 0, 0, 0, 1, 9, 10))], [(3, occ.addCylinder(0, 0, 1, 0, 0, 79, 10))])

    result = run(
        step_file(tmp_path, shaft),
        regions={"root": {"plane": "z", "at": "min"}, "tip": {"plane": "z", "at": "max"}},
        support=[{"kind": "fixed", "on": "root"}],
        load=force("tip", x=1000),
    )
    # Reactions are in balance on any mesh, which leaves the sampling of the rim.
    assert result.governing.value == pytest.approx(1000 * 80 / (math.pi * 18**3 / 32), rel=0.003)
    assert result.governing.convergence == "converged"
    assert result.mesh.meshes <= 3


def test_a_load_on_the_journal_does_not_hide_the_peak_in_its_fillet():
    sizes = {"large_diameter": 30, "large_length": 60, "small_diameter": 20, "small_length": 120}
    result = run(
        {"kind": "stepped_shaft", "fillet_radius": "2 mm", **{key: f"{mm} mm" for key, mm in sizes.items()}},
        support=[{"kind": "fixed", "on": "root"}],
        load=force("small", x=1000),
        probe=[{"name": "fillet", "quantity": "von_mises", "on": "fillet"}],
    )
    fillet = result.probes["fillet"]
    assert result.governing.value == pytest.approx(fillet.value, abs=result.governing.error + fillet.error)


def test_a_short_sharp_corner_that_is_bent_across_its_length_governs(tmp_path):
    """The middle of the corner is on the neutral axis."""

    def tee(occ):
        occ.fuse([(3, occ.addBox(0, 0, -30, 10, 20, 80))], [(3, occ.addBox(0, 20, 0, 10, 200, 20))])

    result = run(
        step_file(tmp_path, tee),
        regions={"wall": {"plane": "y", "at": "min"}, "tip": {"plane": "y", "at": "max"}},
        support=[{"kind": "fixed", "on": "wall"}],
        load=force("tip", x=100),
        mesh={"size": "15 mm", "refine": False},
    )
    corner = result.singularities[0]
    assert (corner.kind, corner.governs) == ("sharp_corner", True)
    # Beam theory, less the 17 % by which the lines may start inside the faces of a one-element wall.
    assert corner.linearised.value == pytest.approx(100 * 200 / (20 * 10**2 / 6), rel=0.2)


def beam_on_knife_edges(length, probe):
    return run(
        {"kind": "box", "length": f"{length} mm", "width": "10 mm", "height": "10 mm"},
        regions={name: {"edges": True, "near": point(x, 0, -5)} for name, x in (("a", 0), ("b", length))},
        support=[{"kind": "fixed", "on": "a"}, {"kind": "displacement", "on": "b", "z": "0 mm"}],
        load=[{"kind": "pressure", "on": "top", "value": "1 MPa"}],
        probe=[{"name": "probe", **probe}],
    )


def test_knife_edges_neither_govern_nor_keep_the_stress_from_converging():
    result = beam_on_knife_edges(50, {"quantity": "stress_xx", "at": point(25, 0, -5)})
    # Timoshenko and Goodier's beam under an even load: M / Z + q / 5. It is plane stress, hence 0.5 %.
    exact = 10 * 50**2 / 8 / (10**3 / 6) + 1 / 5
    assert result.probes["probe"].value == pytest.approx(exact, rel=0.005)
    assert result.governing.value == pytest.approx(exact, rel=0.005)
    assert result.governing.convergence == "converged"
    assert result.mesh.meshes <= 3


def test_the_band_of_a_deflection_holds_the_sinking_of_the_knife_edges():
    result = beam_on_knife_edges(20, {"quantity": "displacement_z", "at": point(10, 0, 0)})
    modulus = next(iter(result.setup.materials.values())).youngs_modulus
    # Flamant: each edge bears 10 N/mm, and sinks by this much when its width is halved.
    assert result.probes["probe"].error > 0.9 * 2 * 10 * math.log(2) / (math.pi * modulus)
    assert result.probes["probe"].convergence == "unconverged"
    assert result.mesh.stop_reason == "the accuracy is reached"
