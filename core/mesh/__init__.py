"""The mesh of 10-node tetrahedra, its element, its topology and its surface."""
