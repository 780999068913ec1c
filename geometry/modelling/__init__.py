"""What the parametric parts are built from."""
