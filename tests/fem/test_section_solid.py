"""The Fourier terms of a section."""

import numpy as np
from skfem import Basis, ElementTriP2, MeshTri

from clutchfea.core.mesh.section import SectionMesh
from clutchfea.core.tables.materials import Material
from clutchfea.fem.submodel.section_solid import SectionSolid


def test_terms_that_share_a_factor_agree_with_their_own_direct_solutions():
    basis, none = Basis(MeshTri().refined(3), ElementTriP2()), np.zeros(0, int)
    mesh = SectionMesh(basis.doflocs.T.copy(), basis.element_dofs.T.copy(), *[none] * 5)
    holds = (mesh.points[:, 1] == 0)[:, None, None] * np.eye(3)
    solid = SectionSolid(mesh, 0.2, Material(youngs_modulus="210 GPa", poisson_ratio=0.3), 0 * holds, holds)
    waves = 0.2 * np.arange(40)
    forces = np.random.default_rng(0).normal(size=(len(waves), len(mesh.points), 3, 2)) @ [1, 1j]
    forces[20] = 0
    for term, found in enumerate(solid.solve(waves, forces, False)):
        (direct,) = solid.solve(waves[[term]], forces[[term]], False)
        # The iteration's own tolerance.
        assert np.abs(found - direct).max() <= 1e-3 * np.abs(direct).max()
