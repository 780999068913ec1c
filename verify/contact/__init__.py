"""Closed forms for bodies that touch. Each raises `OutOfRangeError` where it does not apply."""
