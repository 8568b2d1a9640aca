"""Checks edits and imports, and merges them into a stored plant."""
