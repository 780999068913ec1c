"""Joins the hand calculations of verify/ to a case and its FE solution."""
