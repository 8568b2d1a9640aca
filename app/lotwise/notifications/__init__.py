"""Tells people what a night has proposed, or that it has failed."""
