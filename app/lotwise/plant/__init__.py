"""Declares a plant's frozen master data, and calculates what follows from it."""
