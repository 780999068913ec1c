"""`clutchfea view`, and the picture of `clutchfea faces`. OpenGL is only ever touched by a child process."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from PIL import Image
from PIL.PngImagePlugin import PngInfo

from ..core.errors import ComputeError, InputError
from ..core.io.files import SIGNATURE, write_output
from ..core.io.text import printable
from ..core.mesh.mesh import Mesh
from ..study.analysis.preview import CaseView
from .files.saved import read_models
from .render.renderer import NO_DISPLAY, Renderer
from .scene.face_shots import face_shots
from .scene.layers import appearance_of
from .scene.primitives import Shot
from .scene.scene import Scene
from .scene.shots import both_sides, main_view, shot_of

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG"}


def view_result(folder: Path, field: str | None = None, screenshot: Path | None = None) -> None:
    """From the saved files alone. A screenshot shows the governing part; the window offers all."""
    models = read_models(folder)
    view_models(models[:1] if screenshot else models, field, screenshot)


def view_case(views: Sequence[CaseView], field: str | None = None, screenshot: Path | None = None) -> None:
    """Parts before solving. The fields are setup, regions, mesh and quality."""
    models = [
        Scene(title=v.name, mesh=v.mesh, supports=v.supports, loads=v.loads, selectors=v.selectors)
        for v in views
    ]
    view_models(models, field, screenshot)


def view_models(models: Sequence[Scene], field: str | None, screenshot: Path | None) -> None:
    if not models:
        raise InputError("There is no part to show", "A clutch alone has only its report")
    models[0].name_of(field)
    if screenshot is not None:
        _save([shot for model in models for shot in shots_of(model, field)], screenshot)
        return
    if not has_display():
        raise ComputeError(NO_DISPLAY)
    with Renderer(role="window") as renderer:
        renderer.ask((models, field), on_line=_print_reading)


def has_display() -> bool:
    return sys.platform in ("win32", "darwin") or bool(os.environ.get("DISPLAY"))


def _print_reading(line: str) -> None:
    """On the terminal too, from where a selector can be pasted into a case."""
    encoding = sys.stdout.encoding or "ascii"
    print(printable(line).encode(encoding, "replace").decode(encoding), flush=True)


def shots_of(model: Scene, field: str | None) -> list[Shot]:
    """One view; or two, where labels lie all round the part."""
    name = model.name_of(field)
    appearance = appearance_of(model, name, edges=True if name == "setup" else None)
    camera = main_view(appearance)
    first, *rest = (
        both_sides(appearance, camera) if name in ("setup", "regions") else [shot_of(appearance, camera)]
    )
    behind = (replace(shot, title="From the opposite side") for shot in rest)
    return [replace(first, title=model.title), *behind]


def draw_faces(mesh: Mesh, labels: Sequence[str], path: Path, renderer: Renderer) -> None:
    """`labels` go by the face numbers of `Mesh.triangle_face`. An empty one is not drawn."""
    _save(face_shots(Scene(title="", mesh=mesh), labels), path, renderer)


def _save(shots: Sequence[Shot], path: Path, renderer: Renderer | None = None) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError("This is not the name of a picture", "End it in .png or .jpg", file=str(path))
    write_output(path, sheet_of(shots, _FORMATS[path.suffix.lower()], renderer))


def sheet_of(shots: Sequence[Shot], file_format: str = "PNG", renderer: Renderer | None = None) -> bytes:
    """One image with the shots side by side."""
    with nullcontext(renderer) if renderer else Renderer(role="screenshot") as drawing:
        images = [Image.open(io.BytesIO(file)) for file in drawing.draw(shots)]
    across = min(len(images), 2 if len(images) < 9 else 3)
    width, height = images[0].size
    sheet = Image.new("RGB", (across * width, -(-len(images) // across) * height), "white")
    for index, image in enumerate(images):
        sheet.paste(image, (index % across * width, index // across * height))
    file = io.BytesIO()
    signed = PngInfo()
    signed.add_text("Software", SIGNATURE)
    sheet.save(file, file_format, quality=92, compress_level=3, pnginfo=signed, comment=SIGNATURE)
    return file.getvalue()
