"""A picture as plain arrays: composed in the main process, and drawn by the child that has OpenGL."""

from dataclasses import dataclass

import numpy as np

from .camera import Camera

BANDS = (
    *("#3f4788", "#355e8d", "#2c738e", "#23878e", "#1e9c89"),
    *("#2cb17e", "#50c46a", "#84d44b", "#c0df25", "#fde725"),
)
"""Viridis without its darkest end, in which a part's shape is lost. Its lightness rises all the way."""
STEEL, SET_ASIDE, INK = "#cfd6de", "#d2d2d2", "#1c2530"
PALENESS = 0.76
"""How far the colours of a zone that is set aside fade towards grey."""
# From Okabe and Ito's palette for the colour-blind.
SUPPORT, LOAD, SINGULAR = "#0072b2", "#e69f00", "#d55e00"
TINTS = ("#9ccbee", "#f3cd80", "#86d0bc", "#e6b9d3", "#f6ee9b", "#eab08a", "#86b0d4", "#c5c0e6")

PICTURE_SIZE = (1100, 780)
LEGEND_WIDTH = 210


@dataclass(frozen=True, eq=False)
class Triangles:
    points: np.ndarray
    triangles: np.ndarray
    normals: np.ndarray
    tones: np.ndarray
    """(points, 2): the place in `colours`, from 0 to 1; and over a half where the point is set aside."""
    colours: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Lines:
    segments: np.ndarray
    """(n, 2, 3)."""
    colour: str
    width: float


@dataclass(frozen=True, eq=False)
class ClipPlane:
    """Takes away the side that `normal` points to, and closes the part from the elements that it crosses."""

    origin: np.ndarray
    normal: np.ndarray
    nodes: np.ndarray
    """(elements, 10, 3)."""
    tones: np.ndarray
    """(elements, 10, 2)."""
    colours: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Callout:
    point: np.ndarray
    text: str
    colour: str = INK
    hidden: bool = False
    """The point is behind or inside the part; its leader is then dashed."""


@dataclass(frozen=True)
class Legend:
    title: str = ""
    ticks: tuple[str, ...] = ()
    """One more than `BANDS`, from the bottom; none where the colours are not a scale."""
    keys: tuple[tuple[str, str], ...] = ()
    """Colours with their meanings."""


Layer = Triangles | Lines


@dataclass(frozen=True, eq=False)
class Shot:
    camera: Camera
    layers: tuple[Layer, ...]
    cut: ClipPlane | None = None
    callouts: tuple[Callout, ...] = ()
    legend: Legend | None = None
    title: str = ""
    footnote: str = ""

    @property
    def view_size(self) -> tuple[int, int]:
        return view_size(self.legend is not None)


def view_size(with_legend: bool) -> tuple[int, int]:
    return PICTURE_SIZE[0] - LEGEND_WIDTH * with_legend, PICTURE_SIZE[1]


def tones_of(place: np.ndarray, set_aside: np.ndarray | float = 0.0) -> np.ndarray:
    return np.stack(np.broadcast_arrays(place, set_aside), axis=-1).astype(np.float32)
