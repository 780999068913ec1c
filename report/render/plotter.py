"""Puts layers on a pyvista plotter. Only the drawing process imports this: without OpenGL, VTK crashes."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkActor, vtkPolyDataMapper

from ..scene.camera import Camera
from ..scene.primitives import INK, PALENESS, SET_ASIDE, ClipPlane, Layer, Lines, Triangles


class LayerPlotter:
    def __init__(self, plotter: Any) -> None:
        self.plotter = plotter
        self._solids: list[Any] = []
        self._lines: list[Any] = []
        plotter.set_background("white")
        plotter.enable_parallel_projection()
        # Weak shading, so that a band's colour can still be matched with the legend.
        for position, intensity in (((-0.35, 0.55, 1.0), 0.75), ((0.8, -0.4, 0.6), 0.3)):
            plotter.add_light(pv.Light(position=position, light_type="camera light", intensity=intensity))
        plotter.renderer.AddObserver("StartEvent", self._lift_lines)

    def show(self, layers: Sequence[Layer], cut: ClipPlane | None = None) -> None:
        for actor in (*self._solids, *self._lines):
            self.plotter.renderer.RemoveActor(actor)
        self._solids, self._lines = [], []
        for layer in layers:
            if isinstance(layer, Triangles):
                surface = _clipped(_surface(layer), cut)
                self._add_solid(surface, layer.colours).SetPickable(layer is layers[0])
            elif len(layer.segments):
                self._add_lines(_clipped(_segments(layer.segments), cut), layer)
        if cut is not None and len(cut.nodes):
            self._add_cap(cut)

    def aim(self, camera: Camera) -> None:
        eye = self.plotter.camera
        eye.focal_point = camera.focus
        eye.position = camera.focus + 200 * camera.half_height * camera.toward
        eye.up = camera.axes[1]
        eye.parallel_scale = camera.half_height
        self.plotter.camera_set = True

    def _add_solid(self, surface: Any, colours: tuple[str, ...], shading: float = 0.46) -> Any:
        actor = self._add(surface, self._solids)
        actor.SetTexture(_texture(colours))
        draw = actor.GetProperty()
        draw.SetColor(1, 1, 1)
        draw.SetAmbient(1 - 0.8 * shading)
        draw.SetDiffuse(shading)
        draw.SetInterpolationToPhong()
        return actor

    def _add_lines(self, lines: Any, style: Lines) -> None:
        actor = self._add(lines, self._lines)
        actor.PickableOff()
        draw = actor.GetProperty()
        draw.SetColor(pv.Color(style.colour).float_rgb)
        draw.SetLineWidth(style.width)
        draw.LightingOff()

    def _add(self, data: Any, group: list[Any]) -> Any:
        # pyvista's add_mesh would take longer to weigh its options than the drawing takes.
        mapper = vtkPolyDataMapper()
        mapper.SetInputData(data)
        mapper.ScalarVisibilityOff()
        actor = vtkActor()
        actor.SetMapper(mapper)
        self.plotter.renderer.AddActor(actor)
        group.append(actor)
        return actor

    def _add_cap(self, cut: ClipPlane) -> None:
        points, shared = np.unique(cut.nodes.reshape(-1, 3), axis=0, return_inverse=True)
        tones = np.empty((len(points), 2), dtype=np.float32)
        tones[shared.ravel()] = cut.tones.reshape(-1, 2)
        grid = pv.UnstructuredGrid({pv.CellType.QUADRATIC_TETRA: shared.reshape(-1, 10)}, points)
        grid.point_data["tones"] = tones
        cap: Any = grid.slice(normal=cut.normal, origin=cut.origin)
        if cap.n_points:
            cap.GetPointData().SetActiveTCoords("tones")
            cap.point_data.active_normals = np.tile(cut.normal, (cap.n_points, 1)).astype(np.float32)
            self._add_solid(cap, cut.colours, shading=0.0)
            rim = cap.extract_feature_edges(
                feature_edges=False, non_manifold_edges=False, manifold_edges=False
            )
            self._add_lines(rim, Lines(np.empty(0), INK, 2.0))

    def _lift_lines(self, *_: object) -> None:
        """A few pixels towards the eye, so that the surface that they lie in does not hide them."""
        eye = self.plotter.renderer.GetActiveCamera()
        lift = -np.array(eye.GetDirectionOfProjection()) * eye.GetParallelScale() / 390
        for actor in self._lines:
            actor.SetPosition(*lift * (1 + actor.GetProperty().GetLineWidth()))
        self.plotter.renderer.ResetCameraClippingRange()


def _surface(solid: Triangles) -> Any:
    surface = pv.PolyData.from_regular_faces(solid.points, solid.triangles.astype(np.int64))
    surface.point_data.active_normals = solid.normals.astype(np.float32)
    surface.point_data.set_array(solid.tones.astype(np.float32), "tones")
    surface.GetPointData().SetActiveTCoords("tones")
    surface.cell_data.set_array(np.arange(len(solid.triangles), dtype=np.int32), "piece")
    return surface


def _segments(segments: np.ndarray) -> Any:
    ends = np.arange(2 * len(segments)).reshape(-1, 2)
    return pv.PolyData(segments.reshape(-1, 3), lines=pv.CellArray.from_regular_cells(ends))


def _clipped(data: Any, cut: ClipPlane | None) -> Any:
    return data if cut is None else data.clip(normal=cut.normal, origin=cut.origin)


@lru_cache
def _texture(colours: tuple[str, ...]) -> Any:
    """Colours are looked up for each pixel, so the bands have sharp borders inside an element."""
    full = np.array([pv.Color(each).int_rgb for each in colours])
    pale = full + PALENESS * (np.array(pv.Color(SET_ASIDE).int_rgb) - full)
    texture = pv.Texture(np.array([pale, full], dtype=np.uint8))
    texture.interpolate = False
    texture.wrap = pv.Texture.WrapType.CLAMP_TO_EDGE
    return texture
