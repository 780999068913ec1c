"""The automatic hand check: its sections, its plan, and whole runs beside FE."""

import math

import numba
import numpy as np
import pytest
import shapely
from hand_support import EN24, E, G
from pytest import approx

import clutchfea
from clutchfea.core.bar import Rectangle
from clutchfea.core.tables.loads import ForceLoad, PressureLoad, TorqueLoad
from clutchfea.core.tables.supports import Fixed
from clutchfea.fem import section_constants
from clutchfea.geometry.mesher import Mesher
from clutchfea.geometry.parts.keyed_shaft import KeyedShaft
from clutchfea.geometry.parts.stepped_shaft import SteppedShaft
from clutchfea.geometry.parts.tube import Tube
from clutchfea.study.case.tables import HandCheck
from clutchfea.study.hand.hand_check import plan_hand_check
from clutchfea.study.peaks.edge_search import find_singular_edges
from clutchfea.verify.beam_check.beam_section import analysed, closed_form
from clutchfea.verify.formulas import sections
from clutchfea.verify.statics.loaded_part import LoadedPart


def plan(part, *loads, supports=("root",), **check):
    with Mesher(part) as mesher:
        named = {str(number): load for number, load in enumerate(loads, 1)}
        held = [Fixed(on=name) for name in supports]
        loaded = LoadedPart(mesher.first(), [EN24], held, named, {})
        edges = find_singular_edges(loaded.mesh, [EN24], held, [])
        return plan_hand_check(HandCheck(**check), mesher, loaded, edges)


def solved(*rings):
    with Mesher(Tube(outer_diameter=10, length=10)) as mesher:
        return analysed(rings, section_constants(*mesher.polygon_mesh(rings, 300), 0.3))


def rows(found, words):
    return [line for line in found.lines if words in line.label.template]


def run(tmp_path, text):
    path = tmp_path / "case.toml"
    path.write_text('[material]\nname = "EN24"\n[[support]]\nkind = "fixed"\non = "root"\n' + text, "utf-8")
    return clutchfea.run(path)


def test_a_turned_rectangle_has_the_properties_of_the_series_solution():
    angle, shape = 0.5, Rectangle((8, 4))
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    ring = np.array([(-4, -2), (4, -2), (4, 2), (-4, 2)]) @ turn + (30, -10)
    assert closed_form([ring], 0.3) is None
    section = solved(ring)
    assert section.centroid == approx((30, -10))
    # Some 800 quadratic triangles.
    assert section.torsion_constant == approx(sections.torsion_constant(shape), rel=5e-3)
    assert section.stresses(np.eye(6)[3])[1].max() == approx(1 / (0.246 * 8 * 4**2), rel=5e-3)
    about_long_side = np.r_[0, 0, 0, 0, turn[0]]
    assert section.stresses(about_long_side)[0].max() == approx(6 / (8 * 4**2))
    assert section.compliance(E, G) @ about_long_side == approx(
        about_long_side * 12 / (E * 8 * 4**3), abs=1e-12
    )


def test_a_channel_twists_unless_it_is_loaded_through_its_shear_centre():
    """Thin walls: 3 b^2 / (h + 6 b) behind the web, for flanges b wide and h apart; good to about t / b."""
    ring = np.array(
        [
            (-0.5, -20.5),
            (20, -20.5),
            (20, -19.5),
            (0.5, -19.5),
            (0.5, 19.5),
            (20, 19.5),
            (20, 20.5),
            (-0.5, 20.5),
        ]
    )
    section = solved(ring)
    centre = -3 * 20**2 / (40 + 6 * 20)
    assert (section.centroid + section.shear_centre)[0] == approx(centre, rel=0.02)
    assert section.twisting(np.eye(6)[2]) == approx(section.centroid[0] - centre, rel=0.02)
    # Vlasov: t b^3 h^2 (3 b + 2 h) / (12 (6 b + h)).
    assert section.warping_constant == approx(20**3 * 40**2 * 140 / (12 * 160), rel=0.02)


def test_a_lopsided_hollow_section_agrees_with_sectionproperties(monkeypatch):
    # Its compiler would spend 25 s to save a tenth of a second.
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    pytest.importorskip("sectionproperties", reason="needs the oracle extra")
    from sectionproperties.analysis import Section
    from sectionproperties.pre import Geometry, Material

    turn = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    outer = np.array([(0, 0), (50, 0), (42, 14), (8, 30)], dtype=float)
    hole = np.c_[15 + 6 * np.cos(turn), 12 + 6 * np.sin(turn)]
    geometry = Geometry(shapely.Polygon(outer, [hole]), Material("steel", 1.0, 0.3, 1.0, 1.0, "grey"))
    other = Section(geometry.create_mesh(5.0))
    other.calculate_geometric_properties()
    other.calculate_warping_properties()
    ours, theirs = solved(outer, hole), other.section_props
    # Two meshes of quadratic triangles: integrals converge as the fourth power of the size.
    assert ours.torsion_constant == approx(theirs.j, rel=1e-3)
    assert ours.shear_areas == approx((theirs.a_sx, theirs.a_sy), rel=1e-3)
    assert ours.shear_centre == approx((theirs.x_se, theirs.y_se), abs=1e-3 * ours.size)
    for index, load in enumerate(("vx", "vy", "mzz")):
        top = np.hypot(*ours.unit_shear[..., index].T).argmax()
        stress = other.calculate_stress(**{load: 1}).get_stress()[0]
        node = np.hypot(*(other.mesh["vertices"] - ours.points[top] - ours.centroid).T).argmin()
        expected = np.array([stress["sig_zx"][node], stress["sig_zy"][node]])
        # Stress converges only as the square, and the two nodes are not at the same place.
        assert ours.unit_shear[top, :, index] == approx(expected, abs=0.05 * np.hypot(*expected))


def test_a_keyseat_has_prandtls_stress_concentration():
    part = KeyedShaft(
        diameter=20, length=120, keyway_width=5, keyway_depth=2.5, keyway_length=60, keyway_radius=0.4
    )
    found = plan(
        part, TorqueLoad(on="tip", axis="z", value=math.pi * 20**3 / 16), section={"plane": "z", "at": 60}
    )
    # 2.44 is from a separate 2D solution, to three digits; the outline here is a polygon.
    assert found.values["nominal_stress"].value == approx(math.sqrt(3) * 2.44, rel=0.02)


def test_a_sharp_shoulder_has_no_stress_concentration_and_the_steps_are_integrated():
    part = SteppedShaft(large_diameter=30, large_length=60, small_diameter=20, small_length=80)
    loads = (ForceLoad(on="tip", value=(100, 0, 0)), TorqueLoad(on="tip", axis="z", value=1e4))
    found = plan(part, *loads, axis="z")
    (corner,) = rows(found, "concentration")
    assert (corner.reading, "sharp" in corner.objection) == (None, True)
    large, small = (math.pi * d**4 / 64 for d in (30, 20))
    assert rows(found, "Twist")[-1].hand == approx(1e4 / (2 * G) * (60 / large + 80 / small), rel=1e-3)
    bending = 100 / (3 * E) * ((140**3 - 80**3) / large + 80**3 / small)
    shear = 100 / (7.8 / 8.8 * G * math.pi) * (60 / 15**2 + 80 / 10**2)
    assert rows(found, "Deflection")[0].hand == approx(bending + shear, rel=1e-3)


def test_indeterminate_supports_are_named_and_nothing_is_judged():
    part = SteppedShaft(large_diameter=30, large_length=60, small_diameter=20, small_length=80)
    found = plan(part, ForceLoad(on="shoulder", value=(100, 0, 0)), supports=("root", "tip"), axis="z")
    assert any("statically indeterminate" in note.template for note in found.notes)
    assert not found.lines


def test_pressure_in_a_bore_is_not_mistaken_for_a_beam_load():
    found = plan(
        Tube(outer_diameter=40, inner_diameter=20, length=100), PressureLoad(on="bore", value=10), axis="z"
    )
    assert not found.lines
    assert any("nowhere" in note.template for note in found.notes)


def test_a_cantilever_agrees_with_fe_where_beam_theory_applies(tmp_path):
    result = run(
        tmp_path,
        """
        [part]
        kind = "box"
        length = "100 mm"
        width = "10 mm"
        height = "10 mm"
        [[load]]
        kind = "force"
        on = "tip"
        value = ["0 N", "0 N", "100 N"]
        [[hand_check]]
        section = { plane = "x", at = "50 mm" }
        [[hand_check]]
        section = { plane = "x", at = "1 mm" }
        [[hand_check]]
        axis = "x"
        name = "The {whole} bar"
        """,
    )
    middle, root, along = result.hand_checks
    assert [check.verdict for check in result.hand_checks] == ["pass", None, "pass"]
    assert [row.hand for row in middle.comparisons] == approx([30, 30, -30], rel=1e-3)
    assert middle.values["bending_moment_y"].value == approx(-5000)
    assert {row.verdict for row in root.comparisons} == {"not_applicable"}
    assert along.title == "The {whole} bar"
    # The clamp makes the bar about 0.6 % stiffer than beam theory.
    assert along.comparisons[-1].fe.value == approx(along.comparisons[-1].hand, rel=0.015)
    assert [plot.title for plot in along.plots] == ["Stress along the axis", "Deflection along the axis"]


def test_a_fillet_gets_its_stress_concentration_and_a_fatigue_check(tmp_path):
    result = run(
        tmp_path,
        """
        [part]
        kind = "stepped_shaft"
        large_diameter = "30 mm"
        large_length = "30 mm"
        small_diameter = "20 mm"
        small_length = "40 mm"
        fillet_radius = "2 mm"
        [[load]]
        kind = "torque"
        on = "tip"
        axis = "z"
        value = "100 N*m"
        [[hand_check]]
        axis = "z"
        [fatigue]
        min_factor = -1
        [mesh]
        accuracy = "3 %"
        """,
    )
    (fillet,) = (row for row in result.hand_checks[0].comparisons if "concentration" in row.label)
    # 1.380 is from a separate axisymmetric solution; 3 % is the accuracy asked.
    assert fillet.ratio == approx(1.380, rel=0.03)
    assert result.verdict == "pass"
    peak = 1.380 * math.sqrt(3) * 16e5 / (math.pi * 20**3)
    limit = 4.51 * 800**-0.265 * 1.24 * 20**-0.107 * 0.814 * 400
    assert result.fatigue.values["safety_factor"].value == approx(limit / peak, rel=0.03)


def test_a_plane_that_misses_the_part_is_refused():
    with pytest.raises(clutchfea.InputError, match="reaches from 0 to 30"):
        plan(Tube(outer_diameter=10, length=30), section={"plane": "z", "at": 31})
