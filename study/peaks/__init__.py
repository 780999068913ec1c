"""Singular edges, hot spots and the governing stress."""
