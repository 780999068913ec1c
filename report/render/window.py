"""The viewer's window. Only the drawing process imports this."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyvista as pv
from PIL import Image
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkCellPicker, vtkImageMapper

from ...core.errors import ComputeError
from ...core.quantities.display import significant
from ..scene.camera import Camera, Sight
from ..scene.layers import Appearance, appearance_of
from ..scene.primitives import LEGEND_WIDTH, Callout
from ..scene.scene import Scene
from ..scene.shots import callout_of, main_view, shot_of
from . import annotations as annotations
from .plotter import LayerPlotter
from .renderer import NO_DISPLAY

_SIZE = (1200, 760)
_HELP = "← → field    ↑ ↓ deformation    c clip    , . move it    e edges    a animate    r reset    q quit"
_MOST_DEFORMED = 2.0
"""Times the field's own scale. Beyond it a twisted shaft would seem to swell."""


def show_window(models: Sequence[Scene], field: str | None, say: Callable[[str], None]) -> None:
    """Returns when the window is closed. `say` gets what each click finds."""
    plotter: Any = pv.Plotter(off_screen=False, notebook=False, window_size=list(_SIZE), lighting="none")
    if plotter.render_window.GetClassName() in ("vtkEGLRenderWindow", "vtkOSOpenGLRenderWindow"):
        raise ComputeError(NO_DISPLAY)
    window = Window(plotter, models, field, say)
    plotter.show(title=window.title, auto_close=False)


class Window:
    def __init__(
        self, plotter: Any, models: Sequence[Scene], field: str | None, say: Callable[[str], None]
    ) -> None:
        self._plotter, self._models, self._say = plotter, list(models), say
        self._layer_plotter = LayerPlotter(plotter)
        self._name = self._model.name_of(field)
        self._edges: bool | None = None
        self._deformed: float | None = None
        self._clip_axis: int | None = None
        self._clip_at = 0.5
        self._timer: int | None = None
        self._reading: tuple[np.ndarray, str] | None = None
        self._pressed_at: tuple[int, int] | None = None
        self._labelled = True
        self._overlay = vtkActor2D()
        self._overlay.SetMapper(vtkImageMapper())
        plotter.renderer.AddViewProp(self._overlay)
        plotter.add_axes(color="#56616e", viewport=(0, 0.04, 0.14, 0.24))
        self._listen()
        self._appearance = appearance_of(self._model, self._name)
        self._reset_camera()
        self._refresh()

    @property
    def _model(self) -> Scene:
        return self._models[0]

    @property
    def title(self) -> str:
        states = [self._name, self._appearance.footnote.replace("×", "x")]
        states += ["" if self._clip_axis is None else f"clipped on {'xyz'[self._clip_axis]}"]
        states += ["edges" * self._appearance.edges, "animated" * (self._timer is not None)]
        return "clutchfea: " + ", ".join(state for state in states if state)

    def _listen(self) -> None:
        self._plotter.iren.clear_key_event_callbacks()
        events = self._plotter.iren.interactor
        events.RemoveObservers("CharEvent")  # VTK's own keys: stereo, wireframe, and e for exit.
        events.AddObserver("KeyPressEvent", lambda *_: self._on_key(events.GetKeySym()))
        events.AddObserver("LeftButtonPressEvent", lambda *_: self._on_press(events.GetEventPosition()), 1.0)
        events.AddObserver("InteractionEvent", lambda *_: self._on_drag())
        events.AddObserver("EndInteractionEvent", lambda *_: self._on_release(events.GetEventPosition()))
        events.AddObserver("ConfigureEvent", lambda *_: self._letter())
        events.AddObserver("TimerEvent", lambda *_: self._on_timer())

    def _on_key(self, key: str) -> None:
        events, names = self._plotter.iren.interactor, self._model.names
        match key:
            case "q" | "Escape":
                events.TerminateApp()
                return
            case "Left" | "Right":
                self._name = names[(names.index(self._name) + (1 if key == "Right" else -1)) % len(names)]
            case "Up" | "Down":
                step = 0.25 if key == "Up" else -0.25
                self._deformed = min(max(self._appearance.deformed + step, 0.0), _MOST_DEFORMED)
            case "c":
                self._clip_axis = {None: 0, 0: 1, 1: 2, 2: None}[self._clip_axis]
                self._clip_at = 0.5
            case "comma" | "period":
                self._clip_at = min(max(self._clip_at + (0.05 if key == "period" else -0.05), 0.05), 0.95)
            case "e":
                self._edges = not self._appearance.edges
            case "a" if self._timer is None:
                self._timer = events.CreateRepeatingTimer(50)
                self._deformed = self._appearance.deformed or 1.0
            case "a":
                events.DestroyTimer(self._timer)
                self._timer = None
            case "n":
                self._models = [*self._models[1:], self._model]
                self._name = self._name if self._name in self._model.names else self._model.names[0]
                self._appearance = appearance_of(self._model, self._name)
                self._reset_camera()
            case "r":
                self._reset_camera()
            case _:
                return
        self._reading = None
        self._refresh()
        self._plotter.render_window.SetWindowName(self.title)
        self._plotter.render()

    def _reset_camera(self) -> None:
        camera = shot_of(self._appearance, main_view(self._appearance)).camera
        # To the left of the legend, and clear of the lines of text.
        aside = camera.axes[0] * camera.half_height * LEGEND_WIDTH / _SIZE[1]
        self._layer_plotter.aim(
            replace(camera, focus=camera.focus + aside, half_height=1.12 * camera.half_height)
        )

    def _refresh(self) -> None:
        self._appearance = appearance_of(self._model, self._name, self._edges, self._deformed)
        self._show(self._appearance)
        self._letter()

    def _show(self, appearance: Appearance) -> None:
        cut = None
        if self._clip_axis is not None:
            points, normal = self._model.mesh.points, np.eye(3)[self._clip_axis]
            origin = points.min(axis=0) + self._clip_at * np.ptp(points, axis=0)
            cut = appearance.cut(origin, normal if normal @ self._camera().toward >= 0 else -normal)
        self._layer_plotter.show(appearance.layers, cut)

    def _on_timer(self) -> None:
        field = self._appearance.field
        if self._timer is not None and field is not None and field.displacement is not None:
            swing = math.sin(4 * time.monotonic())
            share = self._appearance.deformed * (swing if field.is_mode else (1 + swing) / 2)
            self._show(appearance_of(self._model, self._name, self._appearance.edges, share))
            self._plotter.render()

    def _camera(self) -> Camera:
        eye = self._plotter.renderer.GetActiveCamera()
        camera = Camera.looking(-np.array(eye.GetDirectionOfProjection()), np.array(eye.GetViewUp()))
        return replace(camera, focus=np.array(eye.GetFocalPoint()), half_height=eye.GetParallelScale())

    def _on_press(self, position: tuple[int, int]) -> None:
        self._pressed_at = position

    def _on_drag(self) -> None:
        """Labels are placed for one view, so they go while it rotates."""
        if self._labelled:
            self._letter(labels=False)

    def _on_release(self, position: tuple[int, int]) -> None:
        if self._pressed_at is not None and math.dist(position, self._pressed_at) < 4:
            self._reading = self._read(position)
            if self._reading is not None:
                self._say(self._reading[1])
        self._pressed_at = None
        self._letter()
        self._plotter.render()

    def _read(self, position: tuple[int, int]) -> tuple[np.ndarray, str] | None:
        """The point under the pointer, with the value there and the selector of its face."""
        picker = vtkCellPicker()
        picker.SetTolerance(1e-6)
        if not picker.Pick(*position, 0, self._plotter.renderer):
            return None
        model, field, words = self._model, self._appearance.field, []
        surface: Any = pv.wrap(picker.GetDataSet())
        point, cell = np.array(picker.GetPickPosition()), surface.get_cell(picker.GetCellId())
        if field is not None:
            steps = np.linalg.lstsq((cell.points[1:] - cell.points[0]).T, point - cell.points[0])[0]
            tones = np.asarray(surface.point_data["tones"])[cell.point_ids]
            place, set_aside = tones[0] + steps @ (tones[1:] - tones[0])
            value = f"{significant(field.low + place * (field.high - field.low), 3)} {field.unit}".rstrip()
            words.append(f"{field.label}: {'set aside, next to a singularity' if set_aside > 0.5 else value}")
        if not self._appearance.deformed:
            rounded = point.round(4 - math.ceil(math.log10(model.mesh.diagonal)))
            words.append(f"at {model.units.point(rounded)}")
        if "piece" in surface.cell_data:
            triangle = model.surface.triangle_of(int(surface.cell_data["piece"][picker.GetCellId()]))
            regions = [name for name, region in model.mesh.regions.items() if triangle in region.triangles]
            words += [f"on {', '.join(regions)}"] if regions else []
            words += model.selectors[model.mesh.triangle_face[triangle] :][:1]
        return point, "  ".join(words)

    def _letter(self, labels: bool = True) -> None:
        """All text is drawn as an image, like that of the report, so none of it is ever read as markup."""
        self._labelled = labels
        appearance, (width, height) = self._appearance, self._plotter.render_window.GetSize()
        picture = Image.new("RGBA", (max(width, 400), max(height, 300)), (255, 255, 255, 0))
        if appearance.legend is not None:
            annotations.draw_legend(picture, appearance.legend)
        if labels:
            camera, callouts = self._camera(), []
            if appearance.labels and self._timer is None and self._clip_axis is None:
                sight = Sight(replace(self._model.mesh, points=appearance.positions), camera)
                callouts = [callout_of(label, sight) for label in appearance.labels]
            callouts += [Callout(self._reading[0], "here")] if self._reading else []
            room = np.zeros((picture.height, picture.width - LEGEND_WIDTH), dtype=bool)
            annotations.draw_callouts(picture, callouts, camera, (width, height), room)
        others = "    n next part" * (len(self._models) > 1)
        annotations.draw_line(picture, (14, 24), self._model.title, 21)
        annotations.draw_line(picture, (14, 54), appearance.footnote, 17)
        annotations.draw_line(picture, (14, picture.height - 18), _HELP + others, 16)
        hint = "Click for the value there, and the selector of that face."
        annotations.draw_line(picture, (14, 82), self._reading[1] if self._reading else hint, 17)
        image = pv.ImageData(dimensions=(*picture.size, 1))
        image.point_data["colours"] = np.asarray(picture)[::-1].reshape(-1, 4)
        mapper: Any = self._overlay.GetMapper()
        mapper.SetInputData(image)
        mapper.SetColorWindow(255)
        mapper.SetColorLevel(127.5)
