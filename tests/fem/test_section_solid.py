"""The Fourier terms of a section."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from skfem import Basis, ElementTriP2, MeshTri

from clutchfea.core.mesh.element import shape_values
from clutchfea.core.mesh.section import SectionMesh
from clutchfea.core.tables.materials import Material
from clutchfea.fem.solver import superlu
from clutchfea.fem.submodel.section_solid import SectionSolid

STEEL = Material(youngs_modulus="210 GPa", poisson_ratio=0.3)


def test_terms_that_share_a_factor_agree_with_their_own_direct_solutions():
    basis, none = Basis(MeshTri().refined(3), ElementTriP2()), np.zeros(0, int)
    mesh = SectionMesh(basis.doflocs.T.copy(), basis.element_dofs.T.copy(), *[none] * 5)
    holds = (mesh.points[:, 1] == 0)[:, None, None] * np.eye(3)
    solid = SectionSolid(mesh, 0.2, STEEL, 0 * holds, holds)
    waves = 0.2 * np.arange(40)
    forces = np.random.default_rng(0).normal(size=(len(waves), len(mesh.points), 3, 2)) @ [1, 1j]
    forces[20] = 0
    for term, found in enumerate(solid.solve(waves, forces, False)):
        (direct,) = solid.solve(waves[[term]], forces[[term]], False)
        # The iteration's own tolerance.
        assert np.abs(found - direct).max() <= 1e-3 * np.abs(direct).max()


def test_a_point_is_found_in_a_large_element_beside_many_small_ones():
    grid = MeshTri.init_tensor(np.append(np.linspace(0, 0.1, 11), 1), np.linspace(0, 0.1, 3))
    basis, none = Basis(grid, ElementTriP2()), np.zeros(0, int)
    mesh = SectionMesh(basis.doflocs.T.copy(), basis.element_dofs.T.copy(), *[none] * 5)
    free, points = np.zeros((len(mesh.points), 3, 3)), np.array([[0.2, 0.03], [0.25, 0.09]])
    elements, local = SectionSolid(mesh, 0.0, STEEL, free, free).locate(points)
    found = np.einsum("pa,pai->pi", shape_values(local), mesh.points[mesh.triangles[elements]])
    assert np.allclose(found, points)


def test_a_factor_is_freed_in_the_thread_that_made_it(monkeypatch):
    made, freed = [], []

    class Factor:
        def __init__(self, *_, **__):
            made.append(threading.get_ident())

        def __del__(self):
            freed.append(threading.get_ident())

    monkeypatch.setattr(superlu, "splu", Factor)
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(superlu.SuperLU, None, "NATURAL").result()
        del first
        second = pool.submit(superlu.SuperLU, None, "NATURAL").result()
        assert second and freed == made[:1]
