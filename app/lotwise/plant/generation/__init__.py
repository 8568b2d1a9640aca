"""Generates synthetic plants of any size, for benchmarks and tests."""
