"""The discrete model: materials, constraints and nodal loads on a mesh."""
