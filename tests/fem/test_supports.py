"""Supports: what they hold, what they leave free, and their reactions."""

from dataclasses import replace

import numpy as np
import pytest
from fem_support import (
    NU,
    STEEL,
    E,
    G,
    bar,
    grid,
    ring,
    solve,
    straightened,
    value,
    with_bodies,
    with_edge,
    with_nodes,
)
from scipy.spatial.transform import Rotation

from clutchfea.core.errors import InputError
from clutchfea.core.stress import as_matrices
from clutchfea.core.tables.loads import ForceLoad, MomentLoad, PressureLoad, TemperatureLoad, TorqueLoad
from clutchfea.core.tables.supports import Cylindrical, Displacement, Elastic, Fixed, Roller
from clutchfea.fem.model.normals import true_normals
from clutchfea.fem.structure import Structure

TURN = Rotation.from_rotvec([0.3, -0.7, 1.1]).as_matrix()


def moved(mesh, shift=(1e4, -2e3, 300)):
    return replace(mesh, points=mesh.points @ TURN.T + shift)


def shell(radius_of, divisions=(1, 16, 6)):
    """A body of revolution about z, 20 mm long, whose outside x1 has the given radius at each height."""

    def warp(p):
        radius = radius_of(p[:, 2]) - 3 * (1 - p[:, 0])
        return np.c_[radius * np.cos(p[:, 1]), radius * np.sin(p[:, 1]), p[:, 2]]

    nr, na, nz = (count + 1 for count in divisions)
    return grid(np.linspace(0, 1, nr), np.linspace(0, 2 * np.pi, na), np.linspace(-10, 10, nz), warp)


def free_words(mesh, *supports):
    return [
        words.split(" through")[0] for words in Structure(mesh, [STEEL], supports, True).free_motions.words
    ]


def test_the_reactions_of_a_cantilever():
    solution = solve(bar(), [Fixed(on="x0")], ForceLoad(on="x1", value=(0, 0, -100)))
    assert solution.reactions["x0"].force == pytest.approx((0, 0, 100), abs=1e-5)
    assert solution.reactions["x0"].moment == pytest.approx((0, -1e4, 0), abs=1e-3)
    assert solution.reaction_forces.sum(axis=0) == pytest.approx((0, 0, 100), abs=1e-5)
    assert max(solution.balance) < 1e-7


@pytest.mark.parametrize(
    "cancelling",
    [[TemperatureLoad(value=200)], [PressureLoad(on=side, value=100) for side in ("y0", "y1")]],
    ids=["heat", "pressure"],
)
def test_a_small_load_keeps_its_reaction_beside_large_ones_that_cancel(cancelling, engine):
    block, tip = bar((12, 5, 4), 300, 100, 50), ForceLoad(on="x1", value=(0, 0, 10))
    solution = solve(block, [Fixed(on="x0")], tip, *cancelling)
    # The solver leaves 1e-13 of the nodal forces, which add up to some 1e8 N.
    assert solution.reactions["x0"].force == pytest.approx((0, 0, -10), abs=2e-5)


def test_supports_that_share_nodes_count_them_once():
    supports = [Fixed(on="x0"), Roller(on="z0"), Elastic(on="y0", stiffness=1e6), Displacement(on="x0", z=0)]
    solution = solve(bar(), supports, ForceLoad(on="z1", value=(10, 20, -100)))
    assert np.sum([r.force for r in solution.reactions.values()], axis=0) == pytest.approx((-10, -20, 100))
    assert solution.reactions["z0"].force[:2] == pytest.approx((0, 0), abs=1e-9)


def test_a_prescribed_stretch():
    supports = [Roller(on="x0"), Roller(on="y0"), Roller(on="z0"), Displacement(on="x1", x=0.1)]
    solution = solve(bar(), supports)
    assert solution.reactions["x1"].force == pytest.approx((E * 1e-3 * 100, 0, 0))
    assert value(solution, "displacement_y", on="y1") == pytest.approx(-NU * 1e-3 * 10)


def test_the_answer_moves_and_turns_with_the_part():
    supports = [
        Roller(on="y0"),
        Roller(on="y1"),
        Cylindrical(on="x0"),
        Elastic(on="z0", stiffness=1e6, direction="normal"),
    ]
    force, moment = np.array([10.0, 20, -30]), np.array([100.0, 0, 300])

    def solved(mesh, turn):
        loads = ForceLoad(on="z1", value=tuple(turn @ force)), MomentLoad(on="x1", value=tuple(turn @ moment))
        return solve(mesh, supports, *loads, PressureLoad(on="x1", value=0.3))

    mesh = ring(divisions=(2, 4, 2), degrees=70)
    here, there = solved(mesh, np.eye(3)), solved(moved(mesh), TURN)
    assert there.displacement == pytest.approx(
        here.displacement @ TURN.T, abs=1e-6 * np.abs(here.displacement).max()
    )
    assert as_matrices(there.stress) == pytest.approx(
        TURN @ as_matrices(here.stress) @ TURN.T, abs=1e-6 * np.abs(here.stress).max()
    )


def test_a_bearing_lets_a_shaft_twist_without_friction():
    mesh, torque = ring(length=30.0, divisions=(1, 16, 3)), TorqueLoad(on="z1", axis="z", value=1e5)
    for support in (
        Roller(on="x1"),
        Cylindrical(on="x1"),
        Elastic(on="x1", stiffness=1e9, direction="normal"),
    ):
        solution = solve(mesh, [Fixed(on="z0"), support], torque)
        assert solution.reactions["x1"].moment[2] == pytest.approx(0, abs=1e-4)
        assert value(solution, "rotation_z", on="z1") == pytest.approx(
            1e5 * 30 / G / (np.pi / 2 * 15e4), rel=2e-3
        )


def test_a_cylindrical_support_holds_only_what_it_is_told_to():
    assert free_words(ring(), Cylindrical(on="x0", axial=True)) == ["rotate about the z axis"]
    support = Cylindrical(on="x0", radial=False, tangential=True)
    solution = solve(
        ring(10.0, 20.0, 1.0, (4, 16, 1)), [support, Roller(on="z0")], PressureLoad(on="x1", value=-3)
    )
    # Lame in plane stress, with a free bore.
    assert value(solution, "displacement", on="x0") == pytest.approx(10 * 2 * 3 * 400 / 300 / E, rel=3e-3)


@pytest.mark.parametrize("keys", [{"stiffness": 5e3}, {"stiffness_per_area": 50.0}])
def test_a_bed_of_springs_has_its_stiffness(keys):
    material = STEEL.model_copy(update={"poisson_ratio": 0.0})
    solution = solve(
        bar(), [Elastic(on="x0", **keys)], ForceLoad(on="x1", value=(100, 0, 0)), material=material
    )
    assert value(solution, "displacement_x", on="x0") == pytest.approx(100 / 5e3)
    assert solution.reactions["x0"].force == pytest.approx((-100, 0, 0), abs=1e-5)
    tilted = solve(
        bar(), [Elastic(on="x0", **keys)], MomentLoad(on="x1", value=(0, 100, 0)), material=material
    )
    assert value(tilted, "rotation_y", on="x0") == pytest.approx(100 / (50 * 1e4 / 12))


def test_a_beam_on_two_edges():
    mesh = with_edge(bar((20, 1, 2)), "left", lambda p: (p[:, 0] == 0) & (p[:, 2] == 0))
    mesh = with_nodes(mesh, "right", lambda p: (p[:, 0] == 100) & (p[:, 2] == 0))
    solution = solve(mesh, [Fixed(on="left"), Displacement(on="right", z=0)], PressureLoad(on="z1", value=1))
    assert solution.reactions["right"].force == pytest.approx((0, 0, 500), abs=1e-4)
    # Elasticity adds a fifth of the pressure to beam theory's 75 MPa.
    assert value(solution, "stress_xx", at=(50, 0, -5)) == pytest.approx(75.2, rel=5e-3)


def test_free_motions_are_named():
    with pytest.raises(
        InputError,
        match=r"translate along y, translate along z and rotate about the x axis through \(50, 0, 0\)",
    ):
        Structure(bar(), [STEEL], [Roller(on="x0")])
    hinged = with_edge(bar(), "edge", lambda p: (p[:, 0] == 0) & (p[:, 2] == 5))
    with pytest.raises(InputError, match=r"free to rotate about the y axis through \(0, 0, 5\) mm\."):
        Structure(hinged, [STEEL], [Fixed(on="edge")])
    assert len(free_words(bar())) == 6
    axis = ", ".join(
        f"{x:.3g}" for x in (TURN[:, 2] * np.sign(TURN[np.abs(TURN[:, 2]).argmax(), 2])).round(3)
    )
    assert free_words(moved(ring()), Roller(on="x0")) == [
        f"translate along ({axis})",
        f"rotate about the axis ({axis})",
    ]


SURFACES = {
    "cylinder": (lambda z: 15 + 0 * z, ["translate along z", "rotate about the z axis"]),
    "cone": (lambda z: 15 + z / 2, ["rotate about the z axis"]),
    "sphere": (lambda z: np.sqrt(15**2 - z**2), [f"rotate about the {axis} axis" for axis in "xyz"]),
    "vase": (lambda z: 15 + 3 * np.sin(z / 5), ["rotate about the z axis"]),
}


@pytest.mark.parametrize("faceted", [False, True])
@pytest.mark.parametrize("name", SURFACES)
def test_facets_hide_no_free_motion(name, faceted):
    radius_of, expected = SURFACES[name]
    mesh = straightened(shell(radius_of)) if faceted else shell(radius_of)
    assert free_words(mesh, Roller(on="x1")) == expected
    assert free_words(mesh, Elastic(on="x1", stiffness=1.0, direction="normal")) == expected


def test_an_oval_face_does_stop_turning():
    mesh = ring()
    assert free_words(replace(mesh, points=mesh.points * [1.02, 1, 1]), Roller(on="x1")) == [
        "translate along z"
    ]


def test_one_node_stops_what_a_doubtful_face_leaves_free():
    mesh = with_nodes(
        shell(SURFACES["vase"][0]), "pin", lambda p: np.linalg.norm(p - [12, 0, 0], axis=1) < 1e-6
    )
    assert free_words(mesh, Roller(on="x1"), Displacement(on="pin", y=0)) == []


def test_true_normals_of_a_sphere_and_of_a_rounded_mesh_file():
    mesh = shell(SURFACES["sphere"][0])
    triangles = mesh.regions["x1"].triangles
    assert true_normals(mesh, triangles)[0] == pytest.approx(
        mesh.points[mesh.triangles[triangles]] / 15, abs=1e-9
    )
    rounded = moved(ring(), (5, 6, 7))
    rounded = replace(rounded, points=rounded.points.round(4))
    assert len(free_words(rounded, Roller(on="x0"), Roller(on="x1"))) == 2
    assert len(free_words(rounded, Roller(on="x0"), Roller(on="z0"))) == 1


def test_a_free_body_under_balanced_loads():
    pull = [ForceLoad(on="x0", value=(-500, 0, 0)), ForceLoad(on="x1", value=(500, 0, 0))]
    solution = solve(grid([0, 5, 10, 20, 100], [-5, 5], [-5, 5]), [], *pull, allow_free=True)
    assert solution.stress[:, 0] == pytest.approx(5)
    # Its centre of mass stays put, however the nodes are spread.
    assert value(solution, "displacement_x", on="x1") == pytest.approx(5 / E * 50)
    with pytest.raises(InputError, match=r"do not balance: 5 N would make it translate along x\."):
        solve(bar(), [], pull[0], ForceLoad(on="x1", value=(505, 0, 0)), allow_free=True)
    with pytest.raises(InputError, match=r"7 N\*mm would make it rotate about the x axis"):
        solve(bar(), [], TorqueLoad(on="x1", axis="x", value=7), allow_free=True)


def test_a_part_that_is_free_to_turn_in_a_doubtful_seat():
    mesh = shell(SURFACES["vase"][0])
    loads = TorqueLoad(on="z0", axis="z", value=1e3), TorqueLoad(on="z1", axis="-z", value=1e3)
    solution = solve(mesh, [Roller(on="x1")], *loads, allow_free=True)
    assert solution.reactions["x1"].moment[2] == pytest.approx(0, abs=0.1)
    assert max(solution.balance) < 1e-4


@pytest.mark.parametrize("allow_free", [False, True])
def test_loose_and_hinged_bodies_are_refused_by_name(allow_free):
    apart = grid([0, 10, 10.01, 20], [0, 5], [0, 5], keep=lambda c: (c[:, 0] < 10) | (c[:, 0] > 10.01))
    hinged = grid([0, 10, 20], [0, 5], [0, 5, 10], keep=lambda c: (c[:, 0] < 10) == (c[:, 2] < 5))
    for mesh, message in [
        (apart, '"second" .* touches nothing'),
        (hinged, r'"second" .* only at an edge.*rotate about the y axis through \(10, 2.5, 5\)'),
    ]:
        mesh = with_bodies(mesh, lambda centre: centre[:, 0] > 10)
        with pytest.raises(InputError, match=message):
            Structure(mesh, [STEEL] * 2, [Fixed(on="x0")], allow_free)
        assert not Structure(mesh, [STEEL] * 2, [Fixed(on="x0"), Fixed(on="x1")]).free_motions.words


@pytest.mark.parametrize(
    ("supports", "message"),
    [
        (
            [Fixed(on="z0"), Displacement(on="x0", z=0.1, name="lift")],
            r'support\.lift: .*"z0" and "x0" prescribe different',
        ),
        (
            [Fixed(on="x1"), Roller(on="z1"), Displacement(on="z1", z=0.1)],
            "prescribe different values",
        ),
        ([Fixed(on="z0"), Cylindrical(on="z1")], r"support\.2\.on: .*not cylindrical"),
        ([Fixed(on="nowhere")], r"support\.1: .*no region"),
        ([Fixed(on="z0"), Roller(on="rim")], "A roller needs faces"),
        ([Fixed(on="z0"), Elastic(on="rim", stiffness_per_area=1.0)], "has no area"),
    ],
)
def test_impossible_supports(supports, message):
    mesh = with_edge(ring(), "rim", lambda p: (p[:, 2] > 9.9) & (np.hypot(*p.T[:2]) > 19.9))
    with pytest.raises(InputError, match=message):
        Structure(mesh, [STEEL], supports)


def test_a_cone_is_no_cylinder():
    with pytest.raises(InputError, match="not cylindrical"):
        Structure(ring(taper=0.05), [STEEL], [Cylindrical(on="x0")], allow_free=True)
