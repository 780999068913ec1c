"""Static and fatigue strength."""
