"""The two ways to the stiffness and mass of a mesh: assembled by scikit-fem, or matrix-free."""
