"""A part's faces and edges, and the selectors that make regions of them."""
