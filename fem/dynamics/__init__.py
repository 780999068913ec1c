"""Modal analysis, and transient analysis by mode acceleration."""
