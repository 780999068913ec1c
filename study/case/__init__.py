"""Reading and checking a case."""
