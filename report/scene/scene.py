"""One part with what can be shown on it. The same whether it comes from a run, a saved file or a case."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from dataclasses import field as default
from functools import cached_property
from typing import Any

import numpy as np

from ...core.errors import InputError, suggestion
from ...core.mesh.mesh import Mesh
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits, significant
from ...core.stress import stress_measure
from ...core.tables.loads import Load
from ...core.tables.probes import STRESS_COMPONENTS, STRESS_MEASURES
from ...core.tables.supports import Support
from ...study.result import Result
from ..summary import wording as w
from ..summary.contents import Solved
from .primitives import BANDS
from .surface import Surface

DISPLACEMENTS = ("displacement", "displacement_x", "displacement_y", "displacement_z")
MAX_DRAWN_ROTATION = 0.14
"""In radians. Magnified, a rotation t follows the tangent, and widens a shaft by t^2/2: here, by 1 %."""
MAX_DRAWN_DISPLACEMENT = 0.08
"""As a share of the part's diagonal."""


def band_ticks(low: float, high: float) -> tuple[str, ...]:
    places = 2 - math.floor(math.log10(max(abs(low), abs(high))))
    levels = np.linspace(low, high, len(BANDS) + 1).round(places) + 0.0
    texts = (f"{level:.{max(places, 0)}f}" if -4 < places < 7 else significant(level, 3) for level in levels)
    return tuple(text.replace("-", "−") for text in texts)


@dataclass(frozen=True, eq=False)
class Field:
    """Nodal values in the unit shown, and the range of the colour scale."""

    label: str
    unit: str
    values: np.ndarray
    low: float
    high: float
    set_aside: np.ndarray | None = None
    displacement: np.ndarray | None = None
    scale: float = 0.0
    """The magnification at which `displacement` is plain to see."""
    is_mode: bool = False
    is_stress: bool = False

    @property
    def title(self) -> str:
        return f"{self.label}, {self.unit}" if self.unit else self.label

    @property
    def ticks(self) -> tuple[str, ...]:
        return band_ticks(self.low, self.high)

    def scale_text(self, scale: float) -> str:
        if not scale:
            return "Undeformed shape"
        return "Mode shape, arbitrarily scaled" if self.is_mode else f"Deformation × {significant(scale, 3)}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    title: str
    mesh: Mesh
    stress: np.ndarray | None = None
    displacement: np.ndarray | None = None
    set_aside: np.ndarray | None = None
    mode_shapes: Sequence[np.ndarray] = ()
    units: DisplayUnits = default(default_factory=DisplayUnits)
    frequencies: Sequence[str] = ()
    """For each mode shape, its frequency or its buckling factor."""
    singular_edges: Sequence[Any] = ()
    hot_spot: Sequence[float] | None = None
    hot_spot_label: str = ""
    governing_von_mises: float = 0.0
    """The colour scale reaches it, even where it is a linearised stress in a zone that is set aside."""
    selectors: Sequence[str] = ()
    supports: Sequence[Support] = ()
    loads: Mapping[str, Load] = default(default_factory=dict)
    factors: Mapping[str, float] = default(default_factory=dict)

    @classmethod
    def of(cls, solved: Solved, whole: Result) -> "Scene":
        result, fields, units = solved.result, solved.result.fields, whole.units
        assert fields is not None
        stress, setup = result.governing, result.setup
        label, top = "Singular corner", 0.0
        if stress is not None and stress.convergence != "singular":
            label = "Governing: " + w.typeset(w.governing_text(result, units))
            top = stress.value if stress.criterion == "von_mises" else 0.0
        return cls(
            title=f"{whole.title}: {solved.name}" if solved.name else whole.title,
            mesh=fields.mesh,
            stress=fields.stress,
            displacement=fields.displacement,
            set_aside=fields.set_aside,
            mode_shapes=() if fields.mode_shapes is None else list(fields.mode_shapes),
            units=units,
            frequencies=[
                *(w.frequency_text(mode, units) for mode in result.modes),
                *(f"buckling factor {w.estimate_text(each, k.NUMBER, units)}" for each in result.buckling),
            ],
            singular_edges=[edge for each in result.singularities for edge in each.edges],
            hot_spot=stress.at if stress and stress.value else None,
            hot_spot_label=label,
            governing_von_mises=top,
            selectors=fields.selectors,
            supports=setup.supports if setup else (),
            loads=setup.loads if setup else {},
            factors=setup.factors if setup else {},
        )

    @cached_property
    def surface(self) -> Surface:
        return Surface(self.mesh)

    @property
    def result_names(self) -> list[str]:
        """The nodal fields, the most telling first."""
        stresses = [] if self.stress is None else [*STRESS_MEASURES, *STRESS_COMPONENTS]
        displacements = [] if self.displacement is None else list(DISPLACEMENTS)
        modes = [f"mode_{number + 1}" for number in range(len(self.mode_shapes))]
        return stresses[:1] + displacements[:1] + stresses[1:] + displacements[1:] + modes

    @property
    def names(self) -> list[str]:
        """All that can be shown: the fields, then the views of the mesh."""
        setup = ["setup"] if self.supports or self.loads else []
        return [*self.result_names, *setup, *(["regions"] if self.mesh.regions else []), "mesh", "quality"]

    def name_of(self, typed: str | None) -> str:
        name = self.names[0] if typed is None else "_".join(typed.lower().replace("-", " ").split())
        name = {"stress": "von_mises", "deformation": "displacement"}.get(name, name)
        if name not in self.names:
            raise InputError(f'There is no field "{typed}" to show', suggestion(name, self.names), "--field")
        return name

    def field(self, name: str) -> Field:
        if name not in self._fields:
            self._fields[name] = self.field_at(name, slice(None))
        return self._fields[name]

    @cached_property
    def _fields(self) -> dict[str, Field]:
        return {}

    def field_at(self, name: str, nodes: np.ndarray | slice) -> Field:
        """With the values, and so the range, of `nodes` alone. Its displacement is still that of all."""
        if name.startswith("mode_"):
            number = int(name.removeprefix("mode_"))
            shape = self.mode_shapes[number - 1]
            sizes = np.linalg.norm(shape, axis=1)
            label = f"Mode {number}, {self.frequencies[number - 1]}"
            scale = self._magnification(shape)
            return Field(label, "", sizes[nodes] / sizes.max(), 0.0, 1.0, None, shape, scale, is_mode=True)
        if name in DISPLACEMENTS:
            assert self.displacement is not None
            axis = DISPLACEMENTS.index(name) - 1
            moved = self.displacement[nodes]
            values = np.linalg.norm(moved, axis=1) if axis < 0 else moved[:, axis]
            kind, set_aside = k.LENGTH, None
        else:
            assert self.stress is not None
            values, kind = stress_measure(self.stress[nodes], name), k.STRESS
            set_aside = None if self.set_aside is None else self.set_aside[nodes]
        values = values * self.units.convert(1.0, kind)
        if set_aside is not None and (set_aside.all() or not set_aside.any()):
            set_aside = None
        counted = values if set_aside is None else values[~set_aside]
        top = self.units.convert(self.governing_von_mises, k.STRESS) if name == "von_mises" else 0.0
        low, high = min(float(counted.min()), 0.0), max(float(counted.max()), top)
        label = "von Mises stress" if name == "von_mises" else w.capital(w.spoken(name))
        unit = w.typeset(self.units.unit(kind))
        high = high if high > low else 1.0
        scale, is_stress = self._scale, kind == k.STRESS
        return Field(label, unit, values, low, high, set_aside, self.displacement, scale, is_stress=is_stress)

    @cached_property
    def _scale(self) -> float:
        """A round number, and never one that makes the displacement look smaller than it is."""
        most = 0.0 if self.displacement is None else self._magnification(self.displacement)
        if most <= 1:
            return 1.0
        decade = 10.0 ** math.floor(math.log10(most))
        return decade * max(step for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8) if step * decade <= most * 1.001)

    def _magnification(self, displacement: np.ndarray) -> float:
        greatest = float(np.linalg.norm(displacement, axis=1).max())
        if greatest == 0:
            return 0.0
        a, b, _ = self.surface.edges.T
        lengths = np.linalg.norm(self.mesh.points[a] - self.mesh.points[b], axis=1)
        relative = np.linalg.norm(displacement[a] - displacement[b], axis=1)
        rotation = float(np.quantile(relative / lengths, 0.995))
        by_rotation = MAX_DRAWN_ROTATION / rotation if rotation else math.inf
        return min(MAX_DRAWN_DISPLACEMENT * self.mesh.diagonal / greatest, by_rotation)
