"""The report's section on contact."""
