"""Regression runs and their baselines."""
