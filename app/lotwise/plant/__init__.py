"""Frozen master data, and what follows from it."""
