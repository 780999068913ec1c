"""A CAD model in gmsh, and its meshing. Runs in the mesher's child process."""
