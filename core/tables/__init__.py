"""The tables of a case that several packages read."""
