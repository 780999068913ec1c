"""Stress recovery and error indicators."""
