"""Element sizes, element validity, and the repair of inverted elements."""
