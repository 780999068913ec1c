"""The models, programs and tables of speed.py."""
