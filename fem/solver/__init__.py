"""Linear algebra: multigrid-preconditioned conjugate gradients, Cholesky factors and eigenvalues."""
