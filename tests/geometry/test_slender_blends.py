"""Small, long fillets: coarse until their stress is wanted. And a part's faces from its surface alone."""

from math import pi

import geometry_support as support
import numpy as np
import pytest
from geometry_support import ROUND, area, assert_sound, mesher, part

from clutchfea.core.mesh.surface import flat_area_vectors
from clutchfea.geometry.regions.face_survey import FaceSurvey

RADIUS = 0.4
SHAFT = part(
    "stepped_shaft",
    large_diameter=30,
    large_length=50,
    small_diameter=20,
    small_length=60,
    fillet_radius=RADIUS,
)
# By Pappus: a quarter circle, whose centroid lies 2 r / pi from its centre.
FILLET_AREA = pi / 2 * RADIUS * 2 * pi * (10 + RADIUS - 2 * RADIUS / pi)


@pytest.fixture(scope="module")
def shaft():
    with mesher(SHAFT) as open_mesher:
        yield open_mesher, open_mesher.first()


def fillet_sides(mesh):
    corners = mesh.points[mesh.triangles[mesh.regions["fillet"].triangles, :3]]
    return corners.mean(axis=1), np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)


def test_a_slender_fillet_has_long_elements_and_keeps_its_shape(shaft):
    mesh = shaft[1]
    assert_sound(mesh)
    assert fillet_sides(mesh)[1].max(axis=1).min() > 8 * RADIUS
    # A parabola through three points of a quarter circle is 0.5 % shorter than it.
    assert area(mesh, "fillet") == pytest.approx(FILLET_AREA, rel=6e-3)
    triangles = mesh.regions["fillet"].triangles
    shape = FaceSurvey(mesh).shapes[mesh.triangle_face[triangles[0]]]
    assert (shape.kind, shape.radius) == ("torus", pytest.approx(RADIUS))
    nodes = mesh.points[mesh.triangles[triangles]]
    centres = nodes * (10 + RADIUS) / np.hypot(nodes[..., :1], nodes[..., 1:2])
    centres[..., 2] = 50 + RADIUS
    assert np.allclose(nodes + RADIUS * mesh.normals[triangles], centres, atol=1e-6)


def test_meshes_do_not_grow_where_nothing_finer_is_asked(shaft):
    open_mesher, mesh = shaft
    for _ in range(3):
        mesh = open_mesher.refine(mesh, np.ones(len(mesh.tets)))
    assert len(mesh.regions["fillet"].triangles) == len(shaft[1].regions["fillet"].triangles)
    assert mesh.unknowns == pytest.approx(shaft[1].unknowns, rel=0.05)  # The inside is drawn anew each time.


def test_a_stress_resolves_the_fillet_there_alone(shaft):
    open_mesher, first = shaft
    spot, factors, gradations = np.array([0, 10, 50]), np.ones(len(first.tets)), np.ones(len(first.tets))
    nearest = np.linalg.norm(fillet_sides(first)[0] - spot, axis=1).argsort()[:2]
    elements = first.triangle_tet[first.regions["fillet"].triangles[nearest]]
    factors[elements], gradations[elements] = 0.75, 0.3
    mesh = open_mesher.refine(first, factors, gradations)
    assert_sound(mesh)
    places, sides = fillet_sides(mesh)
    near = sides[np.linalg.norm(places - spot, axis=1).argsort()[:6]]
    # Two across are pi / 4 radii wide, and gmsh leaves a side whole up to 1.4 times the size.
    assert near.max() < 1.4 * pi / 4 * RADIUS and near.min() > 0.4 * near.max()
    assert sides[places[:, 1] < -5].max(axis=1).min() > 6 * RADIUS
    assert open_mesher.predict_unknowns(first, factors, gradations) == pytest.approx(mesh.unknowns, rel=0.3)


def test_a_small_mesh_size_resolves_the_fillet_from_the_start():
    short = SHAFT.model_copy(update={"large_length": 2.0, "small_length": 2.0})
    assert np.median(fillet_sides(support.mesh_of(short, 3.9 * RADIUS))[1]) < RADIUS


def test_the_surface_alone_gives_the_same_faces(shaft):
    open_mesher, _ = shaft
    surface, faces = open_mesher.surface()
    assert not len(surface.tets)
    assert [(f.type, f.regions) for f in faces] == [(f.type, f.regions) for f in open_mesher.faces()]
    # It is curved both ways, and each way loses its share.
    assert area(surface, "fillet") == pytest.approx(FILLET_AREA, rel=2 * ROUND)


def test_the_surface_alone_faces_outward_also_in_a_cavity():
    with mesher(part("script", function=support.hollow_block)) as open_mesher:
        surface, _ = open_mesher.surface()
    nodes = surface.points[surface.triangles]
    assert (flat_area_vectors(nodes) * nodes[:, 0]).sum() / 6 == pytest.approx(10**3 - 4**3 - 2 * 2 * 10)


def test_the_shallow_blend_of_a_relief_groove_has_long_elements_too():
    relief = {"fillet_radius": RADIUS, "relief_depth": 0.2, "relief_width": 2}
    steps = [{"diameter": 100, "length": 60}, {"diameter": 120, "length": 60, **relief}]
    with mesher(part("shaft", steps=steps)) as open_mesher:
        mesh = open_mesher.first()
    assert_sound(mesh)
    # Its three faces would each need two triangles for every radius of their length.
    assert len(mesh.regions["relief_2"].triangles) < 3 * 2 * pi * 100 / RADIUS / 4
