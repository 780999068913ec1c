"""Section forces from equilibrium, and the deflection that they cause."""
