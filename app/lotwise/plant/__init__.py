"""A plant's frozen master data, and what follows from it."""
