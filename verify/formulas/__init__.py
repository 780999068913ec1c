"""The closed-form calculations that a probe can name."""
