"""The simulated plant: random streams and two engines."""
