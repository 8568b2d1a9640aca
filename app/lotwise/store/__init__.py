"""Holds all the code that touches PostgreSQL."""
