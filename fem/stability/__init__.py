"""Linear buckling, and the growth of bending near it."""
