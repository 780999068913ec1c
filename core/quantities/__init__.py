"""Quantities with units: reading them, computing with them and showing them."""
