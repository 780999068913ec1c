"""Reading a solution at a point, on a region or on a section."""
