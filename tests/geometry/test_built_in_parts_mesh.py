"""A valid built-in part meshes, and a failure is never blamed on the user's CAD."""

import random

from geometry_support import assert_sound, mesh_of, part, run_gmsh
from random_parts import draw

from clutchfea.geometry.quality.jacobian import USABLE

SPOILT = """
from dataclasses import replace
from clutchfea.core.errors import ComputeError
from clutchfea.geometry.cad import cad_meshing, cad_model
from clutchfea.geometry.parts.box import Box

def generate(bodies, strips, attempt, sound=cad_meshing.generate):
    "As if these methods left an element inside out, which no straightening can mend."
    mesh = sound(bodies, strips, attempt)
    if attempt in spoilt:
        tets, quality = mesh.tets.copy(), mesh.quality.copy()
        tets[0], quality[0] = tets[0, [1, 0, 2, 3, 4, 6, 5, 8, 7, 9]], -1
        return replace(mesh, tets=tets, quality=quality)
    return mesh

cad_meshing.generate, cad_model._REMESHES = generate, 1
geometry = cad_model.CadGeometry(Box(length=10, width=10, height=10), {}, {})
spoilt = (0, 1, 2)
assert geometry.first(10.0, 0).mesh.quality.min() > 0.99
spoilt = (0, 1, 2, 3)
try:
    geometry.first(10.0, 0)
except ComputeError as error:
    open("said.txt", "w").write(str(error))
"""


def test_a_flange_with_flat_elements_in_its_fillet_meshes():
    """An element with all four corners on a hollow face lies in the air, so it needs a corner inside."""
    mesh = mesh_of(part("input_flange", shaft_diameter=17.076, disc_thickness=8, fillet_radius=4.3629))
    assert_sound(mesh)
    assert mesh.quality.min() >= USABLE


def test_other_methods_are_tried_where_elements_stay_inverted(tmp_path):
    run_gmsh(tmp_path, SPOILT)
    said = (tmp_path / "said.txt").read_text("ascii")
    assert "stay inverted" in said and "fault in clutchfea" in said and "CAD" not in said


def test_a_keyway_that_runs_out_through_a_chamfer_meshes():
    """A coarse triangle of the chamfer can have all its corners on the keyway's wall, and so lie in it."""
    assert_sound(mesh_of(draw("shaft", random.Random("1 shaft 5"))))
