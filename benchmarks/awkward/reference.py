"""The true peak of a problem, each body by its own criterion. Answers are kept on disk."""

import hashlib
import json
import os
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from .problem import Problem
from .section_mesh import mesh_of
from .section_stress import Section

UNCERTAINTY = 0.001
"""From benchmarks/verdict_references.py."""
CACHE = Path(tempfile.gettempdir()) / "clutchfea-awkward-references"
_SOURCES = ("outline", "problem", "solids", "section_mesh", "section_stress", "reference")


@dataclass(frozen=True)
class Peak:
    usage: float
    """Stress over strength: the inverse of the safety factor."""
    body: int
    rivals: list[float]
    """The usage about each of the problem's rivals."""
    is_clear: bool
    """Whether it exceeds the stress beside each rim by that rim's margin."""


def _equivalent(stress: np.ndarray, is_brittle: np.ndarray) -> np.ndarray:
    """Von Mises stress, or the greatest principal stress by the cosine solution of its cubic."""
    mean = stress[..., :3].mean(-1)
    (a, b, c), (ac, ab, bc) = np.moveaxis(stress[..., :3], -1, 0) - mean, np.moveaxis(stress[..., 3:], -1, 0)
    von_mises = np.sqrt(1.5 * (a * a + b * b + c * c) + 3 * (ab * ab + ac * ac + bc * bc)) + 1e-30
    if not is_brittle.any():
        return von_mises
    third = a * b * c + 2 * ab * ac * bc - a * bc**2 - b * ac**2 - c * ab**2
    angle = np.arccos(np.clip(13.5 * third / von_mises**3, -1, 1)) / 3
    return np.where(is_brittle, mean + 2 / 3 * von_mises * np.cos(angle), von_mises)


def peak_of(
    problem: Problem,
    bodies: np.ndarray,
    points: np.ndarray,
    steady: np.ndarray,
    bent: np.ndarray | None = None,
) -> Peak:
    """From stresses as (element, point, component): those that are the same all round, and the bending."""
    strength, is_brittle = np.array([(m.strength, m.is_brittle) for _, m in problem.bodies])[bodies].T[
        ..., None
    ]
    usage = np.zeros(points.shape)
    # Only torsion moves the peak of bending out of its plane.
    for angle in np.radians([0] if bent is None else range(0, 360, 4 if problem.twist else 30)):
        stress = steady if bent is None else steady + bent * np.repeat([np.cos(angle), np.sin(angle)], (4, 2))
        usage = np.maximum(usage, _equivalent(stress, is_brittle) / strength)
    needed = 0.0
    for at, radius, margin in problem.rims():
        usage[abs(points - at) < radius] = 0
        needed = max(needed, margin * usage[abs(points - at) < 2 * radius].max())
    rivals = []
    if problem.rivals:
        nearest = abs(points[..., None] - problem.rivals).argmin(-1)
        rivals = [float(usage[nearest == i].max()) for i in range(len(problem.rivals))]
    return Peak(float(usage.max()), int(bodies[usage.max(1).argmax()]), rivals, bool(usage.max() >= needed))


def solve(problem: Problem, fineness: float = 1.0) -> Peak:
    sources = [Path(__file__).with_name(f"{name}.py").read_text("utf-8") for name in _SOURCES]
    path = CACHE / hashlib.sha256(repr((problem, fineness, sources)).encode()).hexdigest()
    if not path.exists():
        mesh = mesh_of(problem, fineness)
        section = Section(problem, mesh)
        bent = section.stress(1) if problem.bend else None
        peak = peak_of(problem, mesh.bodies, section.points, section.stress(0), bent)
        CACHE.mkdir(exist_ok=True)
        # Renamed once whole, since other processes may be reading.
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(asdict(peak)))
        draft.replace(path)
    return Peak(**json.loads(path.read_text()))
