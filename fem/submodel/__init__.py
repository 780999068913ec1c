"""A notch on its plane section, finely meshed and driven by the 3D solution round it."""
