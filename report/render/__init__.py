"""Drawing with pyvista, in a child process."""
