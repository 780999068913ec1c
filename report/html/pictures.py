"""Which pictures a report has, and what their captions say."""

import base64
import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from markupsafe import Markup

from ...study.result import Result
from ..render.renderer import Renderer
from ..scene.camera import Camera, shows
from ..scene.contact_shots import contact_shots
from ..scene.layers import Appearance, appearance_of, setup_appearance
from ..scene.primitives import Shot
from ..scene.scene import Scene
from ..scene.shots import both_sides, close_up, main_view, section, shot_of
from ..summary.contents import Solved, solved
from .markup import tag

MAX_PICTURES = 48
MAX_MODE_PICTURES = 12
MAX_PICTURE_BYTES = 3_200_000

Slot = tuple[str, str, str]
"""Part, load case, and what is shown."""


@dataclass(frozen=True)
class Pictures:
    images: Mapping[Slot, tuple[bytes, str]] = field(default_factory=dict)
    """Each file with its caption."""
    missing: str = ""
    """Why some or all are not there."""

    def of_governing_place(self, of: Solved) -> Markup:
        """The stress; in section if its governing place cannot be seen from outside."""
        return self.figure(of, "opened") or self.figure(of, "stress")

    def figure(self, of: Solved, what: str) -> Markup:
        if (of.part, of.load_case, what) not in self.images:
            return Markup()
        data, caption = self.images[of.part, of.load_case, what]
        kind = "png" if data.startswith(b"\x89PNG") else "jpeg"
        source = Markup(f"data:image/{kind};base64,{base64.b64encode(data).decode()}")
        return tag("figure", tag("img", src=source, alt=caption), tag("figcaption", caption))


def take_pictures(result: Result, renderer: Renderer) -> Pictures:
    """Raises `ComputeError` where nothing can be drawn."""
    every = sorted(solved(result), key=lambda each: (not each.governs, not each.governs_part))
    planned: dict[Slot, tuple[Shot, str]] = {}
    missing = ""
    for each in (each for each in every if each.result.fields is not None):
        if len(planned) >= MAX_PICTURES:
            missing = (
                "To keep this file small, not every part and load case has pictures. The viewer shows all."
            )
            break
        for what, shot, caption in _shots(each, Scene.of(each, result)):
            planned[each.part, each.load_case, what] = shot, caption
    files = within_budget(renderer.draw([shot for shot, _ in planned.values()]))
    return Pictures(
        {slot: (file, planned[slot][1]) for slot, file in zip(planned, files, strict=True)}, missing
    )


def _shots(each: Solved, model: Scene) -> Iterator[tuple[str, Shot, str]]:
    """A part has all of them for its governing load case, and the two main ones for the others."""
    plain = appearance_of(model, "mesh")
    camera = main_view(plain)
    if model.supports or model.loads:
        front, back = both_sides(setup_appearance(model, names=False), camera)
        yield "setup", front, "Supports in blue, loads in orange."
        yield "setup_back", back, "The same, from the opposite side."
    if each.governs_part:
        yield "mesh", shot_of(plain, camera), "The last mesh, with the true curved edges of its elements."
    if model.stress is not None:
        field = model.field("von_mises")
        stress = appearance_of(model, "von_mises")
        aside = (
            " The scale leaves out the pale zone around a singularity." if field.set_aside is not None else ""
        )
        yield (
            "stress",
            shot_of(stress, camera),
            f"Von Mises stress{': ' + each.name if each.name else ''}.{aside}",
        )
        moved = appearance_of(model, "displacement")
        yield (
            "deformation",
            shot_of(moved, camera),
            f"Displacement. {moved.footnote}; grey outline: undeformed.",
        )
        if model.hot_spot is not None:
            yield from _of_governing_place(each, stress, camera, np.array(model.hot_spot))
    yield from contact_shots(each.result, model)
    for number, frequency in enumerate(
        model.frequencies[: min(len(model.mode_shapes), MAX_MODE_PICTURES)], 1
    ):
        appearance = appearance_of(model, f"mode_{number}")
        yield f"mode_{number}", shot_of(appearance, main_view(appearance)), f"Mode {number}, at {frequency}."


def _of_governing_place(
    each: Solved, stress: Appearance, camera: Camera, spot: np.ndarray
) -> Iterator[tuple[str, Shot, str]]:
    is_hidden = not shows(camera, stress.model.mesh, spot)
    if is_hidden:
        caption = f"Von Mises stress{': ' + each.name if each.name else ''}, cut open at the governing place."
        yield "opened", section(stress, camera, spot)[0], f"{caption} It is hidden from outside."
    elif each.governs_part:
        cut, through = section(stress, camera, spot)
        yield "section", cut, "Section through the governing place." if through else "Section along the part."
    if each.governs_part:
        near = close_up(appearance_of(stress.model, "von_mises", edges=True), camera, spot)
        how = "in section" if is_hidden else "with its elements"
        yield "close_up", near, f"Close-up of the governing place, {how}."


def within_budget(files: list[bytes]) -> list[bytes]:
    """PNG where it fits; else JPEG, and then smaller."""
    fitted, shrink = files, 1.0
    while sum(map(len, fitted)) > MAX_PICTURE_BYTES:
        fitted, shrink = [_as_jpeg(file, shrink) for file in files], shrink * 0.75
    return fitted


def _as_jpeg(file: bytes, shrink: float) -> bytes:
    from PIL import Image

    image, smaller = Image.open(io.BytesIO(file)), io.BytesIO()
    image.resize((round(image.width * shrink), round(image.height * shrink))).save(
        smaller, "JPEG", quality=82
    )
    return smaller.getvalue()
