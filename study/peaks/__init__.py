"""Finds the singular edges and the hot spots of a solution, for verify/strength/ to judge."""
