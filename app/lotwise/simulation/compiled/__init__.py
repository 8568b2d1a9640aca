"""The Numba engine: the same model, built for speed."""
