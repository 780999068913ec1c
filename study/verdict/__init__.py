"""Beyond the governing stress: fatigue at each place, sections, and the model's limits."""
