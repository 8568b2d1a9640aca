"""A real Tryton on loopback, and a small plant that its own planning runs."""
