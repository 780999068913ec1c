"""Selectors, the list of faces, sections and script parts."""

import tomllib
from dataclasses import replace
from math import pi, sqrt

import geometry_support as support
import numpy as np
import pytest
from geometry_support import ROUND, area, mesh_of, mesher, part, volume
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from clutchfea.core.errors import InputError
from clutchfea.geometry.regions.face_survey import FaceSurvey
from clutchfea.geometry.regions.selection import select_regions
from clutchfea.geometry.regions.selectors import Selector

THROUGH_HOLE, SUNK_HOLE, SINK = 160 * pi, 136 * pi, pi * (7**2 - 4**2) * sqrt(2)
HOLES = {"cylinder": "z", "diameter": "8 mm"}


@pytest.fixture(scope="module")
def block():
    with mesher(part("script", function=support.drilled_block)) as open_mesher:
        yield open_mesher, FaceSurvey(open_mesher.first())


def select(survey, **values):
    regions = select_regions(survey, {name: Selector.model_validate(value) for name, value in values.items()})
    return replace(survey.mesh, regions=regions)


@pytest.mark.parametrize(
    ("selector", "expected"),
    [
        ({"plane": "z", "at": "min"}, 2400 - 32 * pi),
        ({"plane": "Z", "at": "MAX", "count": 1}, 2400 - 65 * pi),
        ({"plane": "-x", "at": "-6 cm"}, 800),
        ({"plane": "x", "at": "2.362 in"}, 800),
        (HOLES | {"count": 2}, THROUGH_HOLE + SUNK_HOLE),
        (HOLES | {"through": [45, 20, 0]}, THROUGH_HOLE),
        ({"cylinder": "y"}, 60 * pi),
        ({"cone": "z", "angle": "45 deg"}, SINK),
        ({"cone": [0, 1, 0]}, 3 * pi * np.hypot(3, 1.8)),
        ({"near": [45, 17, 10]}, THROUGH_HOLE),
        ({"near": [500, 20, 10]}, 800),
        ({"box": [[25, 30, 20], [5, 10, 0]]}, SUNK_HOLE + SINK),
        ([{"cone": "z"}, HOLES, HOLES], THROUGH_HOLE + SUNK_HOLE + SINK),
        (HOLES | {"of": {"box": [[0, 0, 0], [30, 40, 20]]}}, SUNK_HOLE),
    ],
)
def test_a_selector_picks_the_faces_it_describes(block, selector, expected):
    assert area(select(block[1], picked=selector), "picked") == pytest.approx(expected, rel=2 * ROUND)


@pytest.mark.parametrize(
    ("selector", "expected"),
    [
        ({"edges": True, "of": {"plane": "x", "at": "max"}, "count": 4}, 120),
        ({"edges": True, "plane": "z", "at": "17 mm"}, 8 * pi),
        ({"edges": True, "plane": "z", "at": "min", "of": HOLES, "count": 2}, 16 * pi),
        ({"edges": True, "near": [30, -1, 21]}, 60),
        ({"edges": True, "box": [[-1, -1, -1], [1, 1, 21]]}, 20),
    ],
)
def test_a_selector_picks_edges(block, selector, expected):
    mesh = select(block[1], picked=selector)
    nodes = mesh.points[mesh.regions["picked"].edges]
    length = np.linalg.norm(nodes[:, :2] - nodes[:, 2:], axis=2).sum()
    assert length == pytest.approx(expected, rel=3e-3)  # 24 chords fall 0.29 % short of a circle.


@pytest.mark.parametrize(
    ("selector", "words"),
    [
        ({"plane": "z", "at": "19.9 mm"}, r"no face\. The nearest: plane, .* at z = 20 mm"),
        ({"cylinder": "z", "diameter": "8.1 mm"}, r"The nearest: cylinder, diameter 8 mm"),
        ({"cylinder": "x"}, "no face"),
        (HOLES | {"count": 4}, "2 faces, not 4: cylinder"),
        ({"near": [70, 50, 10]}, "equally near"),
        ({"edges": True, "plane": "z", "at": 5}, r"no edge\. The nearest: an edge"),
        ([HOLES, {"edges": True, "of": HOLES}], "mixes faces and edges"),
        ("hols", 'Did you mean "holes"'),
        ("picked", "defined by itself"),
    ],
)
def test_a_selection_that_is_empty_or_in_doubt_is_refused(block, selector, words):
    with pytest.raises(InputError, match=rf"^regions\.picked: .*{words}"):
        select(block[1], holes=HOLES, picked=selector)


def test_every_faulty_region_is_reported(block):
    with pytest.raises(InputError) as caught:
        select(block[1], a={"cylinder": "x"}, b=HOLES, c={"cone": "x"}, d=["a", "b"])
    assert [problem.key for problem in caught.value.problems] == ["regions.a", "regions.c"]


@pytest.mark.parametrize(
    "selector",
    [{}, [], {"plane": "z"}, {"plane": "z", "at": 0, "cylinder": "z"}, {"near": [0, 0, 0], "at": 0}],
)
def test_a_malformed_selector_is_refused(selector):
    with pytest.raises(ValidationError):
        Selector.model_validate(selector)


def test_deep_nesting_is_refused():
    selector = HOLES
    for _ in range(2000):
        selector = [selector]
    with pytest.raises(ValidationError, match="nested"):
        Selector.model_validate(selector)


LEAVES = st.sampled_from(
    ["x", "z", "min", "8 mm", "45 deg", "1e300 mm", "", True, 0, 1, -3.5, [0, 0, 0], [1, 2, 3]]
)
TABLES = st.recursive(
    LEAVES,
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(list(Selector.model_fields)), inner, max_size=3)
    ),
    max_leaves=5,
)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(TABLES)
def test_any_table_gives_a_region_or_our_own_error(block, raw):
    try:
        mesh = select(block[1], picked=raw)
    except (InputError, ValidationError):
        return
    assert len(mesh.region_nodes("picked"))


def assert_selectors_pick_their_faces(faces, survey):
    for face in faces:
        picked = select(survey, picked=tomllib.loads(f"a = {face.selector}")["a"]).regions["picked"]
        assert np.array_equal(picked.triangles, survey.faces[face.index]), face


def test_each_listed_selector_picks_its_own_face_alone(block):
    faces = block[0].faces()
    assert sorted(face.type for face in faces) == ["cone"] * 2 + ["cylinder"] * 3 + ["plane"] * 6
    assert_selectors_pick_their_faces(faces, block[1])
    end = next(face for face in faces if face.selector == '{ plane = "x", at = "60 mm" }')
    assert (end.area, *end.centre, *end.normal) == pytest.approx((800, 60, 20, 10, 1, 0, 0))


def test_the_faces_of_the_flange_are_recognised_and_named():
    with mesher(part("input_flange", seat_count=1)) as open_mesher:
        faces, survey = open_mesher.faces(), FaceSurvey(open_mesher.first())
    found = {(face.type, *face.regions): face.size for face in faces}
    assert found["torus", "fillet"] == "radius 2 mm, around z"
    assert found["sphere", "seats"] == "radius 4.9 mm"
    assert found["cylinder", "shaft"] == "diameter 16 mm, 48 mm along z"
    assert_selectors_pick_their_faces(faces, survey)
    with pytest.raises(InputError, match=r"regions\.rim: The part already has"):
        select(survey, rim={"cylinder": "z"})


def test_a_part_far_from_the_origin_is_meshed_and_selected_alike(block):
    with mesher(
        part("script", function=support.drilled_block, arguments={"offset": "100 m"}), holes=HOLES
    ) as far:
        mesh = far.first()
        assert_selectors_pick_their_faces(far.faces(), FaceSurvey(mesh))
    assert volume(mesh) == pytest.approx(volume(block[1].mesh), rel=ROUND)
    assert area(mesh, "holes") == pytest.approx(THROUGH_HOLE + SUNK_HOLE, rel=ROUND)


def ring_area(ring):
    return np.linalg.norm(np.cross(ring - ring[0], np.roll(ring - ring[0], 1, axis=0)).sum(axis=0)) / 2


def test_sections_are_cut_from_the_cad_model_and_leave_it_whole(block):
    open_mesher, survey = block
    below, low, high = open_mesher.sections((0, 0, 1), (0, 0, 2), [-2, 1, 18])
    assert below.pieces == ()
    chords = 5e-4  # 128 of them lose 0.04 % of a circle.
    assert sorted(map(ring_area, low.pieces[0])) == pytest.approx([16 * pi, 16 * pi, 2400], rel=chords)
    assert sorted(map(ring_area, high.pieces[0])) == pytest.approx([16 * pi, 36 * pi, 2400], rel=chords)
    assert np.allclose(np.concatenate(high.pieces[0])[:, 2], 19)
    (across,) = open_mesher.sections((0, 0, 0), (1, 0, 0), [45])
    assert [ring_area(ring) for (ring,) in across.pieces] == pytest.approx([320, 320])
    again = open_mesher.refine(survey.mesh, np.ones(len(survey.mesh.tets)))
    for face, triangles in enumerate(FaceSurvey(again).faces):
        assert np.allclose(
            again.points[again.triangles[triangles]].min(axis=(0, 1)),
            survey.points(face).min(axis=0),
            atol=0.1,
        )


def test_a_script_names_its_groups_and_the_mid_height_line_of_a_rim_can_be_held():
    line = {"edges": True, "plane": "z", "at": 0, "of": {"cylinder": "z"}, "count": 1}
    with mesher(part("script", function=support.split_plate), line=line) as open_mesher:
        first = open_mesher.first()
        mesh = open_mesher.refine(first, np.full(len(first.tets), 0.8))
        (cut,) = open_mesher.sections((0, 0, 0), (0, 1, 0), [12])
    assert mesh.bodies == ("lower", "upper")
    assert area(mesh, "lid") == pytest.approx(100 * pi, rel=ROUND)
    x, y, z = mesh.points[mesh.region_nodes("line")].T
    assert np.allclose(np.hypot(x, y), 20) and np.allclose(z, 0) and np.ptp(x) == pytest.approx(20)
    assert np.ptp(mesh.points[mesh.region_nodes("spine")], axis=0) == pytest.approx([0, 0, 6])
    assert [ring_area(ring) for (ring,) in cut.pieces] == pytest.approx([16 * 6])


def test_a_script_file_takes_arguments_and_its_own_mesh_settings_are_dropped(tmp_path):
    path = tmp_path / "pièce 1.py"
    path.write_text(
        "import gmsh\ndef make(side, copies):\n    print(1); gmsh.initialize(); gmsh.model.add('mine')\n"
        "    for _ in range(copies): gmsh.model.occ.addBox(0, 0, 0, side, 10, 10)\n"
        "    gmsh.model.occ.synchronize(); gmsh.model.mesh.setTransfiniteAutomatic()\n"
        "    gmsh.option.setNumber('Mesh.ElementOrder', 2); gmsh.model.mesh.generate(3)\n",
        "utf-8",
    )
    assert volume(
        mesh_of(part("script", path=path, function="make", arguments={"side": "1 in", "copies": 1}))
    ) == pytest.approx(2540)
    with pytest.raises(InputError, match=r"part\.function: The script failed in line 4: TypeError"):
        mesh_of(part("script", path=path, function="make", arguments={"side": 1, "copies": 0.5}))
    with pytest.raises(ValidationError, match="cannot import"):
        part("script", function=lambda: None)


def build123d_tube():
    import build123d

    return build123d.Cylinder(10, 30) - build123d.Cylinder(5, 30)


def test_a_script_may_return_a_build123d_shape():
    pytest.importorskip("build123d")
    assert volume(mesh_of(part("script", function=build123d_tube))) == pytest.approx(2250 * pi, rel=ROUND)
