"""The result files that programs read."""
