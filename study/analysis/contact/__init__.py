"""The contact analysis: from the first mesh, through each load case, to the result."""
