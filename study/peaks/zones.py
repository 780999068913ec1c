"""The zones round the singular edges on one mesh, in which stress is set aside."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ...core.mesh.mesh import Mesh
from ...core.stress import StressMeasure, stress_measure
from ...core.tables.materials import Material
from ...core.tables.supports import Support
from ...fem import Solution, locate, stress_in, surface_patch
from .singular_edges import SingularEdge

# Of the elements under a line support, as a share of half the wall.
_SUPPORT_WIDTH = 0.2
# Where the way to an edge is looked at.
_ON_THE_WAY = np.array([0.15, 0.3, 0.45, 0.6, 0.75])
# The dip on it that still counts as level, by the nearness of its start. Close to a clamp its own von Mises
# stress has humps, and the elements on the edge itself cannot follow its stress at all.
_NEARNESS, _DIP, _DIP_AT_EDGE = (0.1, 0.5), (0.25, 0.03), 0.6


class Cover(Protocol):
    """Where a submodel's stress stands for that of the mesh."""

    def nearness(self, points: np.ndarray) -> np.ndarray: ...

    def covered(self, mesh: Mesh) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class Zones:
    mesh: Mesh
    edges: Sequence[SingularEdge]
    supports: Sequence[Support]
    materials: Sequence[Material]
    covers: Sequence[Cover] = ()

    @cached_property
    def covered(self) -> np.ndarray:
        """A mask of nodes."""
        return np.any(
            [np.zeros(len(self.mesh.points), bool), *(c.covered(self.mesh) for c in self.covers)], axis=0
        )

    @cached_property
    def nodes(self) -> list[np.ndarray]:
        """For each edge, the nodes in its zone. Those of a material that does not touch it are not."""
        found = []
        for edge in self.edges:
            points, reach = self.mesh.points, edge.radii.max()
            low, high = edge.samples.mins - reach, edge.samples.maxes + reach
            boxed = ((points >= low) & (points <= high)).all(axis=1)
            own = [self.materials[body] for body in edge.bodies]
            if (is_foreign := np.array([each not in own for each in self.materials])).any():
                boxed[self.mesh.tets[is_foreign[self.mesh.tet_body]]] = False
            if edge.is_confined:
                is_own = np.zeros(len(points), bool)
                is_own[self.mesh.tets[np.isin(self.mesh.tet_body, edge.bodies)]] = True
                boxed &= is_own
            found.append(np.flatnonzero(boxed)[edge.nearness(points[boxed]) < 1])
        return found

    def depths(self, nodes: np.ndarray) -> np.ndarray:
        """In the zones of edges with infinite stress: 1 on an edge, and 0 from the border on."""
        found = np.zeros(len(nodes))
        for edge, inside in zip(self.edges, self.nodes, strict=True):
            if edge.kind != "load_rim":
                is_reached = np.isin(nodes, inside) if edge.is_confined else True
                found = np.maximum(found, (1 - edge.nearness(self.mesh.points[nodes])) * is_reached)
        return found

    def mask(self, edges: Sequence[int] | None = None) -> np.ndarray:
        """The nodes in the zones of `edges`, or else in any zone or under a submodel."""
        inside = self.covered & (edges is None)
        for i in range(len(self.edges)) if edges is None else edges:
            inside[self.nodes[i]] = True
        return inside

    def exposed(self, solution: Solution, measure: StressMeasure, nodes: np.ndarray) -> np.ndarray:
        """Those of the split `nodes`, all in zones, whose stress is not shown to be an edge's own."""
        own = solution.split_nodes.nodes[nodes]
        values, is_real = stress_measure(solution.split_stress[nodes], measure), ~self.covered[own]
        for edge, inside in zip(self.edges, self.nodes, strict=True):
            if len(rows := np.flatnonzero(is_real & np.isin(own, inside))):
                least = values[rows] - solution.split_jump[nodes[rows]]
                is_real[rows] = ~self.rises_to(edge, solution, measure, self.mesh.points[own[rows]], least)
        return nodes[is_real]

    def rises_to(
        self,
        edge: SingularEdge,
        solution: Solution,
        measure: StressMeasure,
        points: np.ndarray,
        least: np.ndarray,
    ) -> np.ndarray:
        """Whether stress is the edge's own: all the way from a point to the edge, it stays over `least`."""
        first, second = edge.samples.data[np.transpose(edge.samples.query(points, 2)[1])]
        step = second - first
        along = ((points - first) * step).sum(axis=1) / ((step**2).sum(axis=1) + 1e-300)
        feet = first + step * along.clip(0, 1)[:, None]
        way = points + _ON_THE_WAY[:, None, None] * (feet - points)
        found = locate(self.mesh, way)
        values = stress_measure(stress_in(solution, found), measure) * found.inside
        is_at_edge = self.on_edges[self.mesh.tets[found.elements]].any(axis=1)
        nearness = edge.nearness(points)
        dips = np.where(is_at_edge.reshape(len(way), -1), _DIP_AT_EDGE, np.interp(nearness, _NEARNESS, _DIP))
        return (values.reshape(len(way), -1) >= (1 - dips) * least).all(axis=0) | (nearness < 0.1)

    @cached_property
    def on_edges(self) -> np.ndarray:
        """A mask of the nodes on a singular edge, or on a notch that has a submodel."""
        found, points = np.zeros(len(self.mesh.points), bool), self.mesh.points
        covered = [np.flatnonzero(cover.covered(self.mesh)) for cover in self.covers]
        for each, nodes in zip((*self.edges, *self.covers), (*self.nodes, *covered), strict=True):
            found[nodes[each.nearness(points[nodes]) < 0.1]] = True
        return found

    def touching(self) -> np.ndarray:
        """A mask of the elements on a singular edge, or under a submodel."""
        return np.logical_or.reduce((self.covered | self.on_edges)[self.mesh.tets], axis=1)

    @cached_property
    def under_lines(self) -> np.ndarray:
        """A mask of the elements in the zone of a line or a point that is held or loaded."""
        lines = [i for i, edge in enumerate(self.edges) if edge.kind in ("line_support", "line_load")]
        return np.logical_or.reduce(self.mask(lines)[self.mesh.tets], axis=1)

    def reducible_error(self, element_error: np.ndarray) -> np.ndarray:
        """Without that under lines and points, whose energy is infinite and whose error never falls."""
        return element_error if self.under_lines.all() else element_error * ~self.under_lines

    def nearness(self, points: np.ndarray) -> np.ndarray:
        return np.min(
            [self.edge_nearness(points), *(cover.nearness(points) for cover in self.covers)], axis=0
        )

    def edge_nearness(self, points: np.ndarray) -> np.ndarray:
        return np.min([edge.nearness(points) for edge in self.edges] or [np.full(len(points), 3.0)], axis=0)

    def shared_nodes(self, region: str) -> np.ndarray:
        shared = np.zeros(len(self.mesh.points), bool)
        for other in {support.on for support in self.supports} - {region}:
            shared[self.mesh.region_nodes(other)] = True
        return shared

    @property
    def line_supports(self) -> set[str]:
        """The regions that are held along a line or at a point."""
        return {edge.region for edge in self.edges if edge.kind == "line_support"}

    def narrowing_factors(self, volume: float) -> np.ndarray:
        """For each element, wanted size over present size, to make line supports narrow beside the wall."""
        mesh = self.mesh
        wanted = np.full(len(mesh.points), np.inf)
        # Half the mean wall. Under a line on a plate's rim, the zone goes by the plate's width instead.
        half_wall = volume / surface_patch(mesh, np.arange(len(mesh.triangles)), order=2).size
        for edge in self.edges:
            if edge.kind == "line_support":
                wanted[mesh.region_nodes(edge.region)] = _SUPPORT_WIDTH * min(edge.radii.min(), half_wall)
        return np.clip(wanted[mesh.tets].min(axis=1) / mesh.element_sizes(), 0.2, 1.0)
