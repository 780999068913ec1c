"""The machine that we run on: its memory, its cores and our child processes."""
