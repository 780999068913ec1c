"""The two ways to the stiffness and mass of a mesh: by scikit-fem, or matrix-free."""
