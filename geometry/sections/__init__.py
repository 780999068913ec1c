"""Plane sections of a part: for beam theory, and for the submodels of its notches."""
