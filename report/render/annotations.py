"""Puts legend, labels and axes on a rendered view, so that a picture that is passed on explains itself."""

import math
from collections.abc import Sequence
from functools import lru_cache
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ...core.io.text import printable
from ..scene.camera import Camera
from ..scene.primitives import BANDS, INK, LEGEND_WIDTH, PICTURE_SIZE, Callout, Legend, Shot

Point = tuple[float, float]
Box = tuple[float, float, float, float]

_MUTED = "#56616e"
_TITLE_HEIGHT = 56


def font_file() -> Path:
    """DejaVu Sans, which matplotlib brings along on every system."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"


@lru_cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(font_file(), size)


def annotated(view: np.ndarray, shot: Shot) -> Image.Image:
    picture = Image.new("RGB", PICTURE_SIZE, "white")
    picture.paste(Image.fromarray(view))
    width, height = shot.view_size
    _axes(picture, shot)
    if shot.footnote:
        draw_line(
            picture, (width - 4 - _font(23).getlength(shot.footnote), height - 18), shot.footnote, 23, _MUTED
        )
    if shot.legend is not None:
        draw_legend(picture, shot.legend)
    draw_callouts(picture, shot.callouts, shot.camera, shot.view_size, _interest(view))
    if not shot.title:
        return picture
    headed = Image.new("RGB", (picture.width, picture.height + _TITLE_HEIGHT), "white")
    headed.paste(picture, (0, _TITLE_HEIGHT))
    draw_line(headed, (20, 32), shot.title, 26)
    return headed


def _interest(view: np.ndarray) -> np.ndarray:
    """0 on the white ground, little on the dark end of the scale, and 1 elsewhere."""
    return (view[..., 2] < 254) * np.where(view[..., 1] < 95, np.float32(0.15), np.float32(1))


def draw_line(picture: Image.Image, at: Point, text: str, size: int, colour: str = INK) -> None:
    """One line of text on white, from the middle of its left end."""
    pen, text = ImageDraw.Draw(picture), _shortened(text, size, picture.width - at[0])
    if text:
        pen.rectangle(
            (at[0] - 8, at[1] - 0.8 * size, at[0] + _font(size).getlength(text) + 6, at[1] + 0.8 * size),
            "white",
        )
        pen.text(at, text, colour, _font(size), anchor="lm")


def _shortened(text: str, size: int, width: float) -> str:
    text = printable(text[:200].replace("\n", " ").replace("\t", " "))
    while _font(size).getlength(text) > width:
        text = text[:-2] + "…"
    return text


def _stroke(picture: Image.Image, points: list[Point], colour: str, width: float) -> None:
    """Pillow's lines have steps, so this one is drawn three times as large and then reduced."""
    corner = np.floor(np.min(points, axis=0) - width - 1)
    columns, rows = (int(n) for n in np.max(points, axis=0) + width + 2 - corner)
    mask = Image.new("L", (3 * columns, 3 * rows))
    ImageDraw.Draw(mask).line((3 * (points - corner)).ravel().tolist(), 255, round(3 * width), joint="curve")
    picture.paste(colour, (int(corner[0]), int(corner[1])), mask.reduce(3))


def _axes(picture: Image.Image, shot: Shot) -> None:
    x, y = 70, picture.height - 70
    pen = ImageDraw.Draw(picture)
    for name, (right, up, _) in zip("xyz", shot.camera.axes.T, strict=True):
        if (length := math.hypot(right, up)) > 0.15:
            for colour, width in (("white", 5), (_MUTED, 2)):
                _stroke(picture, [(x, y), (x + 40 * right, y - 40 * up)], colour, width)
            reach = 40 + 14 / length
            at = (x + reach * right, y - reach * up)
            pen.text(at, name, _MUTED, _font(22), anchor="mm", stroke_width=3, stroke_fill="white")


def draw_legend(picture: Image.Image, legend: Legend) -> None:
    pen, left, top = ImageDraw.Draw(picture), picture.width - LEGEND_WIDTH + 18, 24
    pen.rectangle((left - 18, 0, *picture.size), "white")
    lines: list[str] = []
    for phrase in legend.title.split(", "):
        lines.append("")
        for word in phrase.split():
            if lines[-1] and _font(24).getlength(f"{lines[-1]} {word}") > LEGEND_WIDTH - 20:
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".strip()
    pen.multiline_text((left, top), "\n".join(lines), INK, _font(24), spacing=6)
    top, step = top + 30 * len(lines) + 30, 44
    bands = BANDS if legend.ticks else ()
    for index, colour in enumerate(reversed(bands)):
        pen.rectangle((left, top + index * step, left + 30, top + (index + 1) * step), colour)
    for index, tick in enumerate(reversed(legend.ticks)):
        pen.text((left + 42, top + index * step), tick, INK, _font(24), anchor="lm")
    top += len(bands) * step + 44
    for index, (colour, meaning) in enumerate(legend.keys):
        pen.rectangle((left, top + 34 * index - 8, left + 30, top + 34 * index + 8), colour)
        pen.text((left + 42, top + 34 * index), meaning, INK, _font(19), anchor="lm")


def draw_callouts(
    picture: Image.Image,
    callouts: Sequence[Callout],
    camera: Camera,
    view_size: tuple[int, int],
    part: np.ndarray,
) -> None:
    """`part` covers the area that labels may lie in, and says from 0 to 1 what each pixel is worth."""
    size = 25 if len(callouts) < 12 else 21
    anchors = [camera.pixel(callout.point, view_size) for callout in callouts]
    texts = [
        _shortened(callout.text + " (hidden)" * callout.hidden, size, min(520, part.shape[1] - 40))
        for callout in callouts
    ]
    sizes = [(_font(size).getlength(text) + 16, size + 12.0) for text in texts]
    boxes = place_labels(anchors, sizes, part)
    for callout, anchor, box in zip(callouts, anchors, boxes, strict=True):
        if 0 <= anchor[0] < picture.width and 0 <= anchor[1] < picture.height:
            _leader(picture, callout, anchor, box)
    pen = ImageDraw.Draw(picture)
    for callout, text, box in zip(callouts, texts, boxes, strict=True):
        pen.rectangle(box, "white", callout.colour, 2)
        pen.text(((box[0] + box[2]) / 2, (box[1] + box[3]) / 2), text, INK, _font(size), anchor="mm")


def _leader(picture: Image.Image, callout: Callout, anchor: Point, box: Box) -> None:
    start, end = np.array(anchor), np.clip(anchor, box[:2], box[2:])
    count = 2 * int(np.linalg.norm(end - start) / 16) + 2 if callout.hidden else 2
    dashes = np.linspace(start, end, count).reshape(-1, 2, 2)
    ring = [(anchor[0] + 6 * math.cos(t), anchor[1] + 6 * math.sin(t)) for t in np.linspace(0, 6.6, 16)]
    for colour, width in (("white", 4.6), (INK, 2.4)):
        for line in (*(dash.tolist() for dash in dashes), ring):
            _stroke(picture, line, colour, width)


def place_labels(anchors: list[Point], sizes: list[Point], part: np.ndarray) -> list[Box]:
    """A box near each anchor that covers no other box or anchor, and hides little of the `part`."""
    height, width = part.shape
    reach, angle = (
        grid.ravel()
        for grid in np.meshgrid(
            np.arange(26 if len(anchors) > 3 else 70, 420, 16), np.arange(24) * np.pi / 12
        )
    )
    way = np.stack([np.cos(angle), np.sin(angle)], axis=1)
    taken: list[Box] = [(0, height - 130, 135, height), (0, height - 44, width, height)]
    taken += [(x - 8, y - 8, x + 8, y + 8) for x, y in anchors]
    for anchor, size in zip(anchors, sizes, strict=True):
        half = np.array(size) / 2
        centres = np.clip(anchor + way * (reach[:, None] + half), half + 4, (width, height) - half - 4)
        low, high = centres - half, centres + half
        others = np.array(taken)
        clashes = (
            ((low[:, None] < others[:, 2:] + 3) & (high[:, None] > others[:, :2] - 3)).all(axis=2).sum(axis=1)
        )
        spots = (centres[:, None] + half * list(product((-1, -0.5, 0, 0.5, 1), (-1, 1)))).astype(int)
        covered = part[spots[..., 1], spots[..., 0]].mean(axis=1)
        # A slanted leader is not mistaken for an edge. With many labels, short leaders matter most.
        cost = 1e4 * clashes + reach + 1200 / len(anchors) ** 1.3 * covered - 25 * np.abs(np.sin(2 * angle))
        best = int(cost.argmin())
        taken.append((*low[best].tolist(), *high[best].tolist()))
    return taken[len(taken) - len(anchors) :]
