"""Lotwise tunes MRP parameters by simulating the plant."""
