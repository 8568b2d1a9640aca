"""Searches that propose policies, and budget rules that ration their replications."""
