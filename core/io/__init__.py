"""Reading and writing users' text and CSV files."""
