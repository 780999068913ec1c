"""Reading and writing finished meshes."""
