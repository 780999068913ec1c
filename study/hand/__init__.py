"""Joins the automatic hand check of verify/ to a part's CAD model and its FE solution."""
