"""Pictures: what they show, and what happens when they cannot be drawn."""

import io
import itertools
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import psutil
import pytest
from fem_support import grid
from PIL import Image, ImageColor
from report_support import HOSTILE, OUTER, VON_MISES, clutch_alone, modal_tube, sharp_tube, tube

from clutchfea.core.errors import ComputeError, InputError
from clutchfea.core.mesh.mesh import Region
from clutchfea.core.tables.loads import ForceLoad, GravityLoad, PressureLoad, TemperatureLoad, TorqueLoad
from clutchfea.core.tables.supports import Fixed
from clutchfea.report import folder
from clutchfea.report.html import pictures
from clutchfea.report.render.annotations import place_labels
from clutchfea.report.render.renderer import Renderer
from clutchfea.report.scene.camera import Camera, Sight
from clutchfea.report.scene.face_shots import face_shots
from clutchfea.report.scene.glyphs import marks_of
from clutchfea.report.scene.layers import appearance_of
from clutchfea.report.scene.primitives import BANDS, SINGULAR
from clutchfea.report.scene.scene import Scene
from clutchfea.report.scene.shots import main_view, section, shot_of
from clutchfea.report.summary.contents import governing
from clutchfea.report.viewer import shots_of, view_case, view_result
from clutchfea.study.analysis.preview import CaseView


def model_of(result):
    return Scene.of(governing(result), result)


def share_of(colour, png, width=890):
    """Of the pixels beside the legend."""
    pixels = np.asarray(Image.open(io.BytesIO(png)))[:, :width].astype(int)
    return (np.abs(pixels - ImageColor.getrgb(colour)).max(axis=2) <= 2).mean()


@pytest.fixture
def renderer():
    with Renderer() as started:
        yield started


def test_a_singular_spot_does_not_set_the_scale():
    assert model_of(sharp_tube()).field("von_mises").high == pytest.approx(VON_MISES)


def test_the_colours_get_lighter_all_the_way():
    lightness = [ImageColor.getcolor(colour, "L") for colour in BANDS]
    assert min(np.diff(lightness)) > 5


def test_a_twisted_shaft_does_not_swell_and_its_scale_is_stated():
    model = model_of(tube())
    look = appearance_of(model, "displacement")
    assert np.hypot(*look.positions[:, :2].T).max() < 1.011 * OUTER
    scale = float(look.footnote.removeprefix("Deformation × "))
    np.testing.assert_allclose(look.positions - model.mesh.points, scale * model.displacement, atol=1e-9)
    assert scale * np.abs(model.displacement).max() > 0.08 * OUTER


def test_element_edges_follow_the_curved_surface():
    model = model_of(tube())
    outline = appearance_of(model, "mesh").layers[-1].segments
    radii = np.hypot(outline[..., 0], outline[..., 1])
    # A straight edge across 30 degrees would sag by 3.4 %.
    assert np.abs(radii[radii > 15] / OUTER - 1).max() < 5e-4
    corners = {
        frozenset(pair) for t in model.mesh.triangles[:, :3].tolist() for pair in itertools.combinations(t, 2)
    }
    assert len(model.surface.edges) == len(corners)


@pytest.mark.parametrize("sign", [1, -1])
def test_arrows_point_the_way_the_loads_act(sign):
    loads = {
        "1": TorqueLoad(on="z1", axis="z", value=sign),
        "2": PressureLoad(on="z1", value=sign),
        "3": GravityLoad(value=(sign, 0, 0)),
    }
    torque, pressure, gravity = (
        m.glyphs[0].points for m in marks_of(Scene(title="", mesh=tube().fields.mesh, loads=loads))
    )
    assert np.sign(np.cross(torque[0], torque[-1])[2]) == sign
    assert np.sign((pressure[-1] - pressure[0])[2]) == -sign
    assert np.sign((gravity[-1] - gravity[0])[0]) == sign


def test_an_unloaded_part_with_line_supports_and_heat_can_be_shown():
    mesh = tube().fields.mesh
    rim = mesh.triangles[mesh.region("z0").triangles[:3]][:, [0, 1, 3]]
    mesh = replace(mesh, regions={"line": Region(edges=rim), "node": Region(nodes=np.array([0]))})
    loads = {"1": TemperatureLoad(value=0.0), "2": ForceLoad(on="line", value=(0, 0, 0))}
    zeros = np.zeros((len(mesh.points), 6))
    supports = [Fixed(on="line"), Fixed(on="node")]
    model = Scene(
        title="", mesh=mesh, supports=supports, loads=loads, stress=zeros, displacement=zeros[:, :3]
    )
    for name in model.names:
        for shot in shots_of(model, name):
            assert np.isfinite(shot.layers[0].tones).all() and np.isfinite(shot.camera.half_height)
    assert [label.text for label in appearance_of(model, "setup").labels] == [
        "S1 fixed: line",
        "S2 fixed: node",
        "L2 force",
    ]


def test_every_face_is_labelled_once_where_it_is_seen():
    mesh = grid(*[range(4)] * 3, keep=lambda centres: np.abs(centres - 1.5).max(axis=1) > 0.5)
    labels = [str(face) for face in range(12)]  # A cube, and the six walls of a closed cavity in it.
    shots = face_shots(Scene(title="", mesh=mesh), labels)
    callouts = [(shot.camera, callout) for shot in shots for callout in shot.callouts]
    assert sorted(callout.text for _, callout in callouts) == sorted(labels)
    for camera, callout in callouts:
        assert callout.hidden == (np.abs(callout.point - 1.5).max() < 1)
        assert callout.hidden != Sight(mesh, camera).sees(callout.point)


@pytest.mark.parametrize(
    ("at", "is_hidden"),
    [((10, 0, 30), True), ((15, 0, 30), True), ((0, -20, 30), False), ((-15, 0, 0), False)],
    ids=["in the bore", "below the surface", "underneath", "behind"],
)
def test_the_governing_place_is_in_sight_in_the_first_picture_and_the_close_up(at, is_hidden):
    result = tube(governing=replace(tube().governing, at=at))
    shots = {what: shot for what, shot, _ in pictures._shots(governing(result), model_of(result))}
    assert ("opened" in shots) == is_hidden
    for shot in (shots["opened" if is_hidden else "stress"], shots["close_up"]):
        (callout,) = shot.callouts
        assert not callout.hidden and (shot.cut is not None) == is_hidden
        if is_hidden:  # All that is nearer than the plane is taken away, and the place lies on it.
            assert shot.cut.normal @ shot.camera.toward > 0.9
            assert (at - shot.cut.origin) @ shot.cut.normal == pytest.approx(0, abs=0.01)


def test_crowded_labels_do_not_overlap():
    anchors = [tuple(point) for point in np.random.default_rng(1).normal((550, 390), 30, (28, 2))]
    boxes = place_labels(anchors, [(110, 33)] * 28, np.zeros((780, 1100), dtype=bool))
    for a, b in itertools.combinations(boxes, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]


def test_what_is_drawn_is_the_field(renderer):
    sound, sharp = (appearance_of(model_of(result), "von_mises") for result in (tube(), sharp_tube()))
    camera = Camera.looking(np.array([0.0, 1, 0]), np.array([1.0, 0, 0]))
    cut, _ = section(sound, camera, np.array(sound.model.hot_spot))
    sliced, marked = renderer.draw([cut, shot_of(sharp, main_view(sharp))])
    # Stress grows with the radius, from half its peak at the bore: the upper five bands, equally wide.
    shares = [share_of(colour, sliced) for colour in BANDS]
    assert max(shares[:4]) < 0.001 and min(shares[5:]) > 0.02
    assert share_of(SINGULAR, marked) > 0.001 > share_of(SINGULAR, sliced)


def test_screenshots_need_no_display(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    folder.write_results(modal_tube(), tmp_path, html=False)
    view_result(tmp_path, "Mode 2", tmp_path / "mode.png")
    setup = tube().setup
    view_case(
        [CaseView(HOSTILE, tube().fields.mesh, setup.supports, setup.loads, ())], None, tmp_path / "case.jpg"
    )
    for name in ("mode.png", "case.jpg"):
        assert (np.asarray(Image.open(tmp_path / name).convert("L")) < 240).mean() > 0.1


def test_the_viewer_refuses_with_a_remedy(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="not a result folder"):
        view_result(tmp_path, None, None)
    folder.write_results(tube(), tmp_path, html=False)
    with pytest.raises(InputError, match='Did you mean "von_mises"'):
        view_result(tmp_path, "von_misses", None)
    with pytest.raises(InputError, match=r"\.png"):
        view_result(tmp_path, None, tmp_path / "result.json")
    if sys.platform == "linux":
        monkeypatch.delenv("DISPLAY", raising=False)
        with pytest.raises(ComputeError, match="--screenshot"):
            view_result(tmp_path, None, None)
    (tmp_path / "result.vtu").write_bytes((tmp_path / "result.vtu").read_bytes()[:5000])
    with pytest.raises(InputError, match="damaged"):
        view_result(tmp_path, None, None)


@pytest.mark.skipif(sys.platform != "linux", reason="hides OpenGL as only Linux can")
def test_without_opengl_the_numbers_and_the_report_are_written(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setenv("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")
    monkeypatch.setenv("__EGL_VENDOR_LIBRARY_FILENAMES", str(tmp_path / "none.json"))
    (warning,) = folder.write_results(tube(), tmp_path)
    assert "apt-get install libegl1" in warning
    assert json.loads((tmp_path / "result.json").read_text())["verdict"] == "pass"
    html = (tmp_path / "report.html").read_text("utf-8")
    assert "libegl1" in html and "view-canvas" in html and "<img" not in html


def test_the_numbers_are_written_even_if_the_page_fails(tmp_path, monkeypatch):
    folder.write_results(clutch_alone(), tmp_path)
    monkeypatch.setattr("clutchfea.report.html.page.report_html", lambda *_: 1 / 0)
    (warning,) = folder.write_results(clutch_alone("new"), tmp_path)
    assert "No report.html" in warning
    assert [path.name for path in tmp_path.iterdir()] == ["result.json"]


def test_a_child_that_takes_too_long_is_stopped():
    before = set(psutil.Process().children())
    look = appearance_of(model_of(tube()), "mesh")
    with Renderer(time_limit=0.01) as hurried:
        (child,) = set(psutil.Process().children()) - before
        with pytest.raises(ComputeError, match="longer than"):
            hurried.draw([shot_of(look, main_view(look))])
        assert not child.is_running()


def test_the_child_ends_with_its_parent():
    script = (
        "from clutchfea.report.render.renderer import Renderer\nwith Renderer(): print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as parent:
        parent.stdout.readline()
        (child,) = psutil.Process(parent.pid).children()
        parent.kill()
    for _ in range(600):
        # An orphan that has ended stays a zombie where no init process collects it.
        if psutil.wait_procs([child], timeout=0.1)[0] or child.as_dict(["status"])["status"] == "zombie":
            return
    child.kill()
    pytest.fail("The drawing process outlived its parent")


def test_many_pictures_are_made_to_fit(monkeypatch):
    noise = io.BytesIO()
    Image.fromarray(np.random.default_rng(0).integers(0, 255, (200, 300, 3), dtype=np.uint8)).save(
        noise, "PNG"
    )
    monkeypatch.setattr(pictures, "MAX_PICTURE_BYTES", 60_000)
    fitted = pictures.within_budget([noise.getvalue()] * 4)
    assert len(fitted) == 4 and sum(map(len, fitted)) <= 60_000


def test_a_clutch_alone_loads_nothing_heavy(tmp_path):
    script = (
        "import sys; from clutchfea.cli.main import main\n"
        "try: main(['run', 'fly_over_clutch', '--out', sys.argv[1]])\n"
        "finally: print('loaded:', *{'vtkmodules', 'matplotlib', 'gmsh', 'PIL', 'meshio'} & set(sys.modules))"
    )
    run = subprocess.run(
        [sys.executable, "-c", script, tmp_path], capture_output=True, text=True, timeout=120
    )
    assert run.stdout.splitlines()[-1] == "loaded:"
    assert "<svg" in (tmp_path / "fly_over_clutch" / "report.html").read_text("utf-8")


def test_a_notebook_gets_a_grid_and_a_picture(monkeypatch):
    result = tube()
    mesh = result.to_pyvista()
    assert mesh.active_scalars_name == "von_mises" and mesh["von_mises"].max() == pytest.approx(VON_MISES)
    mesh.points *= 2
    assert result.fields.mesh.points[:, 0].max() == OUTER
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    assert result.plot("displacement")._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="no part"):
        clutch_alone().to_pyvista()
