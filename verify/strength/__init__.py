"""Static and fatigue strength: which stress governs, and the verdict on it."""
