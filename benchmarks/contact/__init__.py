"""Contact against closed forms, over seeded families, and against CalculiX."""
